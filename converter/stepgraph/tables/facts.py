"""The facts of the sheets of one file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.arm import functions, table_kinds
from stepgraph.arm.table_kinds import TableKind
from stepgraph.findings import Finding, Severity
from stepgraph.rdf import lines
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import WORK
from stepgraph.rdf.oxigraph import Value
from stepgraph.sheets.cells import Sheet
from stepgraph.sparql import running
from stepgraph.tables.directory import Directory
from stepgraph.tables.headers import Header, header_of, why_no_header
from stepgraph.tables.rows import Fault, RowReader

_ROW_IRI = re.compile(r"sheet(?P<sheet>[0-9]+)-row(?P<row>[0-9]+)")


class Surroundings(NamedTuple):
    """What the rows of a table may name."""

    arm: Lines
    """The ARM graphs of the inputs that are no tables."""
    made_by_tables: Lines
    """The facts of those tables whose rows make objects."""


class RowPlace(NamedTuple):
    sheet: str | None
    row: int

    def spelled(self, file: str) -> str:
        return f"{file}:{self.row}" + (f": sheet {self.sheet!r}" if self.sheet else "")


@dataclass
class TableFacts:
    """Reads the sheets of a file."""

    file: str
    base: str
    sheets: list[Sheet]
    kinds: Sequence[TableKind]
    surroundings: Surroundings
    is_alone: bool
    """Whether there is no other input in which to look for what the rows name."""
    triples: list[ox.Quad] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    _rows_by_object: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.store = ox.Store()
        """The surroundings, with the names that rows know their objects by."""
        arm, made = self.surroundings
        lines.add_to(self.store, arm + made)
        lines.add_to(self.store, running.construct(self.store, table_kinds.step("names"), functions.GENERAL))
        of_files = {line.partition(" ")[0] for line in arm} if made else set()
        new = {triple.subject for triple in lines.parsed(made) if str(triple.subject) not in of_files}
        self.store.extend(ox.Quad(node, ox.NamedNode(WORK.is_new), ox.Literal(True)) for node in new)
        self._directory = Directory(self.store, new)

    def read(self, only_making_objects: bool = False) -> None:
        filled = [(position, sheet) for position, sheet in enumerate(self.sheets, 1) if sheet.rows]
        headers = [header_of(sheet, self.kinds) for _, sheet in filled]
        if not filled:
            self.faults.append(f"{self.file}: it is empty")
        for (position, sheet), header in zip(filled, headers, strict=True):
            if header is None and any(headers):
                self._tell("table.unknown", sheet, "it is not read, since it is none of the tables")
            elif header is None:
                self._refuse(sheet, Fault(sheet.rows[0].number, why_no_header(sheet, self.kinds)))
            elif header.kind.makes_objects or not only_making_objects:
                self._read_sheet(position, sheet, header)

    def place_of(self, iri: str) -> RowPlace | None:
        """The row that has made an object, or has said something of it."""
        iri = self._rows_by_object.get(iri, iri)
        match = _ROW_IRI.match(iri, len(self.base)) if iri.startswith(self.base) else None
        return RowPlace(self.sheets[int(match["sheet"]) - 1].name, int(match["row"])) if match else None

    def _read_sheet(self, position: int, sheet: Sheet, header: Header) -> None:
        line = sheet.rows[header.row_index].number
        if header.others:
            message = f"the table {header.kind.name} has no column {', '.join(map(repr, header.others))}; not read"
            self._tell("table.other-columns", sheet, message, line)
        reader = RowReader(sheet, header, self._directory, self.is_alone)
        reader.faults += (Fault(line, f"column {heading}: the header has it twice") for heading in header.repeated)
        nodes = (ox.NamedNode(f"{self.base}sheet{position}-row{row.number}") for row in reader.rows)
        rows = [triple for row, node in zip(reader.rows, nodes, strict=True) for triple in reader.triples_of(row, node)]
        constructed = self._constructed(header.kind, rows)
        self._keep(constructed, reader.faults, reader.skipped)
        if words := {str(triple.object) for triple in constructed if triple.predicate.value == WORK.unknown_unit}:
            self._tell(
                "table.unit", sheet, f"a unit that is not known is a word with no size: {', '.join(sorted(words))}"
            )
        for fault in sorted(set(reader.faults)):
            self._refuse(sheet, fault)
        for reason, count in reader.skipped.items():
            counted = "1 row is" if count == 1 else f"{count:,} rows are"
            self._tell("table.skipped", sheet, f"{counted} skipped, since {reason}")

    def _constructed(self, kind: TableKind, rows: list[ox.Quad]) -> list[ox.Quad]:
        self.store.extend(rows)
        facts = running.construct(self.store, kind.text, functions.GENERAL)
        for triple in rows:
            self.store.remove(triple)
        of_units = lines.parsed(line for line in facts if f" <{WORK.unit_text}> " in line)
        self.store.extend(of_units)
        facts += running.construct(self.store, table_kinds.step("units"), functions.GENERAL)
        for triple in of_units:
            self.store.remove(triple)
        return lines.parsed(dict.fromkeys(facts))

    def _keep(self, constructed: list[ox.Quad], faults: list[Fault], skipped: Counter[str]) -> None:
        for triple in constructed:
            subject, predicate = triple.subject, triple.predicate.value
            value: Value = triple.object  # type: ignore[assignment]
            if isinstance(subject, ox.Triple) or predicate not in WORK:
                self.triples.append(triple)
            elif predicate == WORK.row:
                self._rows_by_object.setdefault(subject.value, value.value)
            elif predicate == WORK.skip:
                skipped[value.value] += 1
            elif predicate == WORK.refusal:
                place = self.place_of(subject.value)
                faults.append(Fault(place.row if place else 1, value.value))

    def _refuse(self, sheet: Sheet, fault: Fault) -> None:
        self.faults.append(f"{RowPlace(sheet.name, fault.row).spelled(self.file)}: {fault.message}")

    def _tell(self, rule: str, sheet: Sheet, message: str, line: int | None = None) -> None:
        self.findings.append(
            Finding(rule, Severity.WARNING, f"sheet {sheet.name!r}: {message}" if sheet.name else message, line=line)
        )
