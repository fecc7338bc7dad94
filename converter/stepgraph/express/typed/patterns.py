"""The patterns of LIKE (ISO 10303-11, 12.2.5)."""

import re

_PATTERN_ELEMENT = re.compile(r"(?P<negation>!?)(?P<escape>\\?)(?P<character>.)", re.DOTALL)
_ASTERISKS = re.compile(r"(?<!\\)\*+")

_ANY_CHARACTER = r"[\s\S]"
_WILDCARDS = {"?": _ANY_CHARACTER, "*": _ANY_CHARACTER + "*", "&": _ANY_CHARACTER + "*$", "$": "[^ ]*"}
_CHARACTER_CLASSES = {"@": "A-Za-z", "^": "A-Z", "#": "0-9"}
_SPECIAL_IN_REGEX = "\\|.?*+(){}[]^-$"


def regex_for(pattern: str) -> str:
    r"""The regular expression that a whole string must match, in the syntax that Python and SPARQL share.

    >>> print(regex_for(r"!@#\?*"))
    [^A-Za-z][0-9]\?[\s\S]*
    """
    pattern = _ASTERISKS.sub("*", pattern)  # a run matches what one does, but backtracks far more
    return "".join(map(_regex_for_element, _PATTERN_ELEMENT.finditer(pattern)))


def _regex_for_element(element: re.Match[str]) -> str:
    character = element["character"]
    if not element["escape"]:
        if character in _WILDCARDS:
            return _WILDCARDS[character]
        if character in _CHARACTER_CLASSES:
            characters = _CHARACTER_CLASSES[character]
            return f"[^{characters}]" if element["negation"] else f"[{characters}]"
    literal = "\\" + character if character in _SPECIAL_IN_REGEX else character
    return f"[^{literal}]" if element["negation"] else literal
