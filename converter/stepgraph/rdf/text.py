"""Users' text, made safe for the place where it is written."""

import json
import re
from json.encoder import encode_basestring

# Besides the controls: line separators, and the overrides that reorder what a terminal shows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
"""The characters that XML cannot hold, even as references (XML 1.0, 2.2)."""


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04X}"


def printable(text: str) -> str:
    r"""The text with an escape for each character that a terminal would obey and not show.

    >>> print(printable("red\x1b[31m"))
    red\u001B[31m
    """
    return text if text.isprintable() else _UNPRINTABLE.sub(_escape, text)


def quoted(text: str) -> str:
    r"""The text as a quoted string, in the syntax that JSON, Turtle and N-Triples share.

    >>> print(quoted('5" \\ \n\x9b'))
    "5\" \\ \n\u009B"
    """
    return printable(encode_basestring(text))


def json_text(value: object) -> str:
    """An indented JSON document whose only control characters are its own line breaks."""
    document = json.dumps(value, ensure_ascii=False, indent=2)
    if not document.replace("\n", "").isprintable():  # one test of the whole is faster than one of each line
        document = "\n".join(map(printable, document.split("\n")))
    return document + "\n"
