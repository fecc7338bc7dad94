"""The entity names of a complex record, found without parsing its values (ISO 10303-21, 12.2.5.3)."""

import re

from stepgraph.part21.syntax import KEYWORD, record_body, without_strings_and_comments

COMPLEX = b"("
"""What the spelling of a complex record starts with. That of a simple one is its keyword."""

_PART_KEYWORD = re.compile(rb"(?:=\s*\(|^\s*\(|\))\s*(" + KEYWORD + rb")\s*(?=\()")
_REFERENCE_OR_FRACTION = re.compile(rb"[#.][0-9]+")
_MAX_OUTLINES = 1000
_MAX_OUTLINE_BYTES = 10_000

_spellings_by_outline: dict[bytes, bytes] = {}


def complex_spelling(record: bytes) -> bytes:
    """The keywords of the parts. Most records differ from an earlier one only in their numbers, and are looked up.

    >>> complex_spelling(b"#1=(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT($,.METRE.));")
    b'(LENGTH_UNIT NAMED_UNIT SI_UNIT'
    """
    outline = _REFERENCE_OR_FRACTION.sub(b"#", record)
    spelling = _spellings_by_outline.get(outline)
    if spelling is None:
        spelling = COMPLEX + b" ".join(_PART_KEYWORD.findall(without_strings_and_comments(record_body(record))))
        if len(_spellings_by_outline) > _MAX_OUTLINES:
            _spellings_by_outline.clear()
        if len(outline) <= _MAX_OUTLINE_BYTES:
            _spellings_by_outline[outline] = spelling
    return spelling
