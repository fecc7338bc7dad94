"""The escapes of a string (ISO 10303-21, 6.4.3)."""

import re
from typing import NamedTuple

_ESCAPE = re.compile(
    r"""(?P<doubled>''|\\\\)
      | \\X\\(?P<latin>[0-9A-Fa-f]{2})
      | \\X2\\(?P<utf16>(?:[0-9A-Fa-f]{4})*)\\X0\\
      | \\X4\\(?P<utf32>(?:[0-9A-Fa-f]{8})*)\\X0\\
      | \\S\\(?P<upper>''(?!')|[ -~])
      | \\P(?P<page>[A-I])\\
      | (?P<print>\\[NF]\\)
      | \\""",
    re.VERBOSE,
)
_DEFAULT_CODE_PAGE = "iso8859-1"
_UPPER_HALF = 0x80


class Unescaped(NamedTuple):
    """The characters of a string, and whether each of its backslashes started a valid escape."""

    characters: str
    is_valid: bool


def unescape(text: str) -> Unescaped:
    r"""Replace the escapes in the inside of a string. What is no valid escape stays as it is written.

    >>> unescape(r"Geh\X\E4use, \PE\\S\2\S\P\S\[")
    Unescaped(characters='Gehäuse, Вал', is_valid=True)
    >>> unescape(r"D:\new")
    Unescaped(characters='D:\\new', is_valid=False)
    """
    unescaped = _unescape(text, drops_print_directives=True)
    # In a Windows path that is written as it is, \N\ is a folder.
    return unescaped if unescaped.is_valid else _unescape(text, drops_print_directives=False)


def _unescape(text: str, drops_print_directives: bool) -> Unescaped:
    code_page, is_valid = _DEFAULT_CODE_PAGE, True

    def replace(escape: re.Match[str]) -> str:
        nonlocal code_page, is_valid
        if escape.lastgroup == "page":  # the letters A to I choose parts 1 to 9 of ISO 8859
            code_page = f"iso8859-{ord(escape['page']) - ord('A') + 1}"
            return ""
        if escape.lastgroup == "print" and drops_print_directives:
            return ""
        characters = _decode_escape(escape, code_page)
        if characters is None:
            is_valid = False
            return escape[0]
        return characters

    characters = _ESCAPE.sub(replace, text)
    return Unescaped(characters, is_valid)


def _decode_escape(escape: re.Match[str], code_page: str) -> str | None:
    """The characters that an escape stands for, or None for a lone backslash or a code that is no character's."""
    try:
        match escape.lastgroup:
            case "doubled":
                return escape["doubled"][0]
            case "latin":
                return chr(int(escape["latin"], 16))
            case "utf16":
                return bytes.fromhex(escape["utf16"]).decode("utf-16-be")
            case "utf32":
                return bytes.fromhex(escape["utf32"]).decode("utf-32-be")
            case "upper":
                return bytes([ord(escape["upper"][0]) + _UPPER_HALF]).decode(code_page)
            case _:
                return None
    except UnicodeDecodeError:
        return None
