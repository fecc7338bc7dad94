"""Fragments of regular expressions for the tokens of ISO 10303-21, clause 6, and the limits of the reader.

They apply to text without line breaks, which mean nothing anywhere in a file (5.6).
"""

import re

MAX_NESTING = 64
"""Real files nest lists three or four deep."""
MAX_RECORD_BYTES = 128 << 20

COMMENT = rb"/\*.*?\*/"
GAP = rb"\s*+(?:" + COMMENT + rb"\s*+)*+"
KEYWORD = rb"!?[A-Za-z_][A-Za-z0-9_-]*+"

# The apostrophe in \S\' does not end a string (6.4.3.2), so every directive has to be passed whole.
# Some writers double that apostrophe all the same.
STRING = rb"'[^'\\]*+(?:(?:''|\\(?:S\\(?:''(?!\s*[,)'/])|.)|P[A-I]\\|X[024]?\\|\\)?)[^'\\]*+)*+'"

_STRING_OR_COMMENT = re.compile(rb"(" + STRING + rb")|" + COMMENT)


def without_comments(text: bytes) -> bytes:
    return _STRING_OR_COMMENT.sub(rb"\1", text) if b"/*" in text else text


def without_text(text: bytes) -> bytes:
    """Without strings and comments, so that all the punctuation left is syntax."""
    return _STRING_OR_COMMENT.sub(b"", text)
