"""The answer to a query: a table for SELECT, a truth value for ASK, and triples for CONSTRUCT and DESCRIBE."""

from dataclasses import dataclass

import pyoxigraph as ox

from stepgraph.rdf.oxigraph import Term

Row = tuple[Term | None, ...]
"""None stands for a variable that is not bound."""


@dataclass(frozen=True, slots=True)
class Table:
    columns: list[str]
    rows: list[Row]


Answer = Table | bool | list[ox.Triple]
