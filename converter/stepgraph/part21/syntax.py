"""Fragments of regular expressions for the tokens of ISO 10303-21, clause 6, and the limits of the reader.

They apply to text without line breaks, which mean nothing anywhere in a file (5.6).
"""

import re

MAX_NESTING = 64
"""The deepest nesting of lists that is read. Real files nest them three or four deep."""
MAX_RECORD_BYTES = 128 << 20

COMMENT = rb"(?:/\*.*?\*/|\\[NF]\\)"
"""The directives for a printer count as comments: they may stand in the same places, and mean as little."""
GAP = rb"\s*+(?:" + COMMENT + rb"\s*+)*+"
"""What may stand between two tokens: spaces and comments, or nothing."""
KEYWORD = rb"!?[A-Za-z_][A-Za-z0-9_-]*+"

# The apostrophe in \S\' does not end a string (6.4.3.2), so every directive has to be passed whole.
# Some writers double that apostrophe all the same.
STRING = rb"'[^'\\]*+(?:(?:''|\\(?:S\\(?:''(?!\s*[,)'/])|.)|P[A-I]\\|[NF]\\|X[024]?\\|\\)?)[^'\\]*+)*+'"

STRING_OR_COMMENT = re.compile(rb"(?P<string>" + STRING + rb")|" + COMMENT)
"""Both are looked for at once, since each may hold what would start the other."""

END_OF_SCOPE = re.compile(
    rb"ENDSCOPE" + GAP + rb"(?:/[#0-9,\s]*/)?" + GAP + rb"(?P<keyword>" + KEYWORD + rb"|)", re.IGNORECASE
)
"""ENDSCOPE, its export list, and the entity name of the record that owns the scope, which is empty if it is complex."""


def without_comments(text: bytes) -> bytes:
    return STRING_OR_COMMENT.sub(rb"\g<string>", text) if b"/*" in text or b"\\" in text else text


def without_strings_and_comments(text: bytes) -> bytes:
    """The text with only that punctuation left which is syntax."""
    return STRING_OR_COMMENT.sub(b"", text)


def record_body(record: bytes) -> bytes:
    """A record without its comments, and without the `#12=` or the ENDSCOPE before its entity name."""
    record = without_comments(record)
    if scope_end := END_OF_SCOPE.match(record):
        return record[scope_end.start("keyword") :]
    _, _, body = record.partition(b"=")
    return body
