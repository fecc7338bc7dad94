"""The languages of ISO 639, as people name them."""

import re
from functools import lru_cache
from typing import NamedTuple

_WITH_COUNTRY = re.compile(r"(?P<language>[A-Za-z]{2,3})(?:[-_][A-Za-z]{4})?(?:[-_](?P<country>[A-Za-z]{2}))?")
_FOR_LOCAL_USE = re.compile("q[a-t][a-z]")
_EVERYDAY_NAMES = {"greek": "el"}


class Language(NamedTuple):
    code: str
    """The bibliographic one of ISO 639-2, which ISO/TS 10303-1105 asks for."""
    country: str | None


@lru_cache(maxsize=256)
def language_named(text: str) -> Language | None:
    """A country that only repeats the language says nothing.

    >>> {language_named(text) for text in ("de", "ger", "DEU", "de-DE", "german")}, language_named("pt_BR").country
    ({Language(code='ger', country=None)}, 'BR')
    """
    from iso639 import Lang, is_language

    if _FOR_LOCAL_USE.fullmatch(text):
        return Language(text, None)
    tag = _WITH_COUNTRY.fullmatch(text)
    name = tag["language"].lower() if tag else _EVERYDAY_NAMES.get(text.lower(), text.title())
    if not is_language(name) or not (language := Lang(name)).pt2b:
        return None
    country = tag["country"].upper() if tag and tag["country"] else None
    return Language(language.pt2b, None if country == language.pt1.upper() else country)


def tag_for(text: str) -> str:
    """The language tag that a user means, in lower case.

    >>> [tag_for(text) for text in ("ger", "en_GB")]
    ['de', 'en-gb']
    """
    from iso639 import Lang

    language = language_named(text) if len(text) == 3 else None
    return (language and Lang(language.code).pt1) or text.lower().replace("_", "-")
