"""The escapes of a string (ISO 10303-21, 6.4.3)."""

import re

_ESCAPE = re.compile(
    r"""(?P<doubled>''|\\\\)
      | \\X\\(?P<latin>[0-9A-Fa-f]{2})
      | \\X2\\(?P<utf16>(?:[0-9A-Fa-f]{4})*)\\X0\\
      | \\X4\\(?P<utf32>(?:[0-9A-Fa-f]{8})*)\\X0\\
      | \\S\\(?P<upper>''(?!')|[ -~])
      | \\P(?P<page>[A-I])\\
      | \\""",
    re.VERBOSE,
)


def unescape(text: str) -> tuple[str, bool]:
    r"""The characters that the inside of a string stands for, and whether all its escapes were sound.

    What is no sound escape stays as it is written.

    >>> unescape(r"Geh\X\E4use, \PE\\S\2\S\P\S\[")
    ('Gehäuse, Вал', True)
    >>> unescape(r"D:\new")
    ('D:\\new', False)
    """
    page, sound = "iso8859-1", True

    def replace(escape: re.Match[str]) -> str:
        nonlocal page, sound
        try:
            match escape.lastgroup:
                case "doubled":
                    return escape[0][0]
                case "latin":
                    return chr(int(escape["latin"], 16))
                case "utf16":
                    return bytes.fromhex(escape["utf16"]).decode("utf-16-be")
                case "utf32":
                    return bytes.fromhex(escape["utf32"]).decode("utf-32-be")
                case "upper":
                    return bytes([ord(escape["upper"][0]) + 0x80]).decode(page)
                case "page":
                    page = f"iso8859-{ord(escape['page']) - ord('A') + 1}"
                    return ""
        except UnicodeDecodeError:
            pass
        sound = False
        return escape[0]

    return _ESCAPE.sub(replace, text), sound
