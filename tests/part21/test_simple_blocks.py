"""A file has the same index whether it is taken by blocks or record by record."""

import random

import pytest

from stepgraph.errors import FormatError
from stepgraph.part21 import simple_blocks
from stepgraph.part21.exchange import ExchangeFile
from support import EXAMPLES

SLIPS = [
    ";",
    "'",
    "''",
    "=",
    "/",
    "/*",
    "*/",
    "/* ; */",
    " ",
    "\\S\\",
    "\\",
    "#7=A(",
    "(",
    ")",
    "(" * 70,
    "2",
    "';#9=B('",
]


def index_of(text):
    try:
        index = ExchangeFile(text.encode(), "a.stp").index
    except FormatError as error:
        return str(error)
    table = index.table
    kinds = [index.kinds[kind] for kind in table.kinds]
    return table.numbers, table.starts, table.lengths, kinds, index.malformed, index.stray, index.duplicates


@pytest.mark.parametrize("seed", range(5))
def test_blocks_change_nothing(seed, monkeypatch):
    chance, sound = random.Random(seed), (EXAMPLES / "hinge.stp").read_text()[:6000].rpartition(";")[0]
    columns_of, simple = simple_blocks.columns_of, []
    monkeypatch.setattr(simple_blocks, "BLOCK_BYTES", 150)
    for _ in range(60):
        text = sound
        for _ in range(3):
            at = chance.randrange(500, len(text))
            text = text[:at] + chance.choice(SLIPS) + text[at + chance.randrange(2) :]
        text += ";ENDSEC;END-ISO-10303-21;"
        monkeypatch.setattr(simple_blocks, "columns_of", lambda *block: simple.append(columns_of(*block)) or simple[-1])
        by_blocks = index_of(text)
        monkeypatch.setattr(simple_blocks, "columns_of", lambda *block: None)
        assert by_blocks == index_of(text)
    assert sum(map(bool, simple)) > len(simple) / 3
