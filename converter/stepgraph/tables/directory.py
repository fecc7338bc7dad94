"""Finds the object that a cell names, among those of the other inputs."""

import re
from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

import pyoxigraph as ox

from stepgraph.arm.table_kinds import Column
from stepgraph.mim.iris import split_instance_iri
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import WORK
from stepgraph.rdf.oxigraph import Value
from stepgraph.sheets.cells import Cell
from stepgraph.sparql import running

_ENTRIES = """SELECT ?object ?kind ?role ?text {
  ?object work:kind ?kind ; ?role ?text FILTER(?role IN (work:known_as, work:known_by_name, work:hint))
}"""
_DIGITS = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
_BARE_NUMBER = re.compile(r"(?:0|[1-9][0-9]*)(?:[.,][0-9]*[1-9])?")
"""What a spreadsheet leaves of an id such as 007 or 7.10."""

_Index = defaultdict[tuple[str, object], set[Value]]


class Directory:
    """It reads what `tables/steps/names.rq` constructs."""

    def __init__(self, store: ox.Store, made_by_tables: Collection[object]) -> None:
        self._made_by_tables = made_by_tables
        self._by_id: _Index = defaultdict(set)
        self._by_value: _Index = defaultdict(set)
        self._by_name: _Index = defaultdict(set)
        self._by_iri: _Index = defaultdict(set)
        self._iris: set[str] = set()
        self._hints: defaultdict[Value, set[str]] = defaultdict(set)
        for node, kind, role, literal in running.select(store, _ENTRIES):
            text = literal.value.strip()
            self._by_iri[kind.value, node.value].add(node)
            self._iris.add(node.value)
            if role.value == WORK.known_as:
                self._by_id[kind.value, text].add(node)
                self._by_value[kind.value, _value_of(text)].add(node)
            elif role.value == WORK.known_by_name:
                self._by_name[kind.value, text].add(node)
            else:
                self._hints[node].add(text)

    def find(self, column: Column, cell: Cell, hints: list[str]) -> Value | None:
        """`hints` are other cells of the row, which may tell objects apart. Several that fit raise a ValueError."""

        def among(index: _Index, key: object) -> set[Value]:
            return {node for kind in column.named_kinds for node in index.get((kind, key), ())}

        if not cell.text:
            return next((node for hint in hints for node in among(self._by_iri, hint)), None)
        has_lost_digits = isinstance(cell.value, int | float) and not cell.is_formatted
        found = set() if has_lost_digits else among(self._by_id, cell.text)
        if (
            not found
            and (value := _value_of(cell.text)) is not None
            and (cell.value or _BARE_NUMBER.fullmatch(cell.text))
        ):
            found = among(self._by_value, value)
        found = found or among(self._by_id, cell.text)
        if not found and "by name too" in column.words:
            found = among(self._by_name, cell.text)
        for hint in hints if len(found) > 1 else ():
            found = {node for node in found if self._fits(node, hint)} or found
        if len(found) > 1 and not self._are_rows_of_one_object(found, among(self._by_id, cell.text)):
            hint_names = "a cell of text, or " if has_lost_digits else ""
            raise ValueError(f"fits {len(found)} objects; {hint_names}the columns of a stored query tell them apart")
        return min(found, key=lambda node: natural(node.value), default=None)

    def _fits(self, node: Value, hint: str) -> bool:
        """A record keeps its number when facts are added to its file, though its IRI changes."""
        own, hinted = split_instance_iri(node.value), split_instance_iri(hint)
        if hint == node.value or hint in self._hints.get(node, ()):
            return True
        return bool(own and hinted and own[1] == hinted[1] and hint not in self._iris)

    def _are_rows_of_one_object(self, found: set[Value], with_the_id: set[Value]) -> bool:
        return found == with_the_id and all(node in self._made_by_tables for node in found)


def _value_of(text: str) -> Decimal | None:
    return Decimal(text.replace(",", ".")) if _DIGITS.fullmatch(text) else None
