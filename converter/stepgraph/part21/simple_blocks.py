"""The fast way to index records: a block at a time, where each semicolon ends a record.

That holds in a block without comments, gaps, faults, or strings that have a semicolon. What is found in one depends on
no other, so that several processes can share the blocks. `scanning` takes any other block record by record.
"""

import re
from array import array
from itertools import accumulate, compress, count, repeat
from operator import add, itemgetter, not_
from typing import NamedTuple

from stepgraph.part21.keywords import complex_spelling
from stepgraph.part21.syntax import KEYWORD, MAX_NESTING
from stepgraph.part21.table import Span

BLOCK_BYTES = 1 << 16

_HEAD = re.compile(rb";#([0-9]{1,18}+)\s*+=\s*+(" + KEYWORD + rb"|)\s*+\(")
_STRING = re.compile(rb"'[^';]*+(?:''[^';]*+)*+'(?=\s*+[,)])")


class Columns(NamedTuple):
    """The records of a block, as a `RecordTable` has them."""

    numbers: "array[int]"
    starts: "array[int]"
    lengths: "array[int]"
    keywords: list[bytes]
    """The distinct spellings of their entity names."""
    keyword_places: list[int]
    """For each record, the place of its spelling among those."""


def cut(text: bytes, start: int) -> list[Span]:
    """The text in blocks that end with a semicolon. The last has the rest, and reaches past the end."""
    blocks = []
    while end := text.find(b";", start + BLOCK_BYTES) + 1:
        blocks.append(Span(start, end))
        start = end
    return [*blocks, Span(start, len(text) + 1)]


def columns_of(text: bytes, span: Span) -> Columns | None:
    """None unless the block is simple."""
    if span.end > len(text) or span.end - span.start > 2 * BLOCK_BYTES or not text.startswith(b"#", span.start):
        return None
    block = text[span.start : span.end]
    syntax = _STRING.sub(b"", block)
    if b"'" in syntax or b"/" in syntax or b"\\" in syntax or b"\\S\\" in block:
        return None
    heads, records = _HEAD.findall(b";" + block), block.split(b";")[:-1]
    if not len(heads) == len(records) == syntax.count(b"="):
        return None
    lengths = list(map(add, map(len, records), repeat(len(b";"))))
    long_records = compress(records, map((2 * MAX_NESTING).__lt__, lengths))
    if any(record.count(b"(") > MAX_NESTING for record in long_records):
        return None
    keywords = list(map(itemgetter(1), heads))
    for position in compress(count(), map(not_, keywords)):
        keywords[position] = complex_spelling(records[position])
    places = dict(zip(dict.fromkeys(keywords), count()))
    return Columns(
        numbers=array("q", list(map(int, map(itemgetter(0), heads)))),
        starts=array("q", list(accumulate(lengths[:-1], initial=span.start))),
        lengths=array("I", lengths),
        keywords=list(places),
        keyword_places=list(map(places.__getitem__, keywords)),
    )
