"""The text of a table that was saved in a code page of Windows."""

from collections.abc import Callable
from contextlib import suppress

from stepgraph.arm.languages import language_named
from stepgraph.errors import FormatError
from stepgraph.part21 import encoding

_LANGUAGES_BY_CODE_PAGE = {
    "cp1250": "alb bos cze hrv hun pol rum slo slv",
    "cp1251": "bel bul kaz mac rus ukr",
    "cp1252": "baq cat dan dut fin fre ger ice ita nob nor por spa swe",
    "cp1253": "gre",
    "cp1254": "tur",
    "cp1255": "heb",
    "cp1256": "ara per urd",
    "cp1257": "est lav lit",
    "cp1258": "vie",
    "cp874": "tha",
    "cp932": "jpn",
    "cp949": "kor",
}
_CODE_PAGES = {code: page for page, codes in _LANGUAGES_BY_CODE_PAGE.items() for code in codes.split()}


def decoded(data: bytes, file: str, forced: str | None, languages_in: Callable[[str], set[str]]) -> tuple[str, str]:
    """The text, and the code page if that was guessed. A few words are too little for a guess, so languages help."""
    narrow, known = encoding.to_narrow(data, file, forced)
    try:
        return narrow.decode(known or "utf-8"), ""
    except UnicodeDecodeError as error:
        if known:
            line = narrow.count(b"\n", 0, error.start) + 1
            raise FormatError(f"the file is not valid {known}", file=file, line=line) from None
    languages = filter(None, map(language_named, languages_in(narrow.decode("latin-1"))))
    pages = {_CODE_PAGES.get(language.code, "") for language in languages}
    if len(pages) == 1 and (page := pages.pop()):
        with suppress(UnicodeDecodeError):
            return narrow.decode(page), page
    page = encoding.guess_code_page([line for line in narrow.splitlines() if not line.isascii()])
    return narrow.decode(page), page
