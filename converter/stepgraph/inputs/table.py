"""A spreadsheet as an input. Its rows become facts, which are then read like RDF."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pyoxigraph as ox

from stepgraph import files
from stepgraph.errors import FormatError, TableError
from stepgraph.findings import Finding, Severity
from stepgraph.inputs import code_pages
from stepgraph.inputs.options import ReadOptions
from stepgraph.inputs.rdf import RdfSource
from stepgraph.rdf import lines
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import ARM, RDF
from stepgraph.sheets import delimited
from stepgraph.sheets.cells import Sheet
from stepgraph.tables import headers
from stepgraph.tables.facts import RowPlace, Surroundings, TableFacts

_IDENTIFYING = tuple(map(ox.NamedNode, (RDF.type, ARM.id, ARM.name, ARM.description, ARM.language_code)))


class TableSource(RdfSource):
    def __init__(
        self, data: bytes, name: str, base: str, options: ReadOptions, surroundings: Surroundings | None
    ) -> None:
        sheets, of_decoding = _sheets_of(data, name, options)
        is_alone = surroundings is None
        if surroundings is None:
            surroundings = Surroundings([], _objects_made_in(sheets, name, base, options, []))
        self._facts = TableFacts(name, base, sheets, options.modules.tables, surroundings, is_alone)
        self._facts.read()
        if faults := self._facts.faults:
            raise TableError("the table cannot be read", faults, name)
        self._of_foreign = list(self._of_foreign_objects())
        subjects = {triple.subject for triple in self._facts.triples}  # without a class, theirs would be guessed
        classes = [each for each in self._of_foreign if each.predicate.value == RDF.type and each.subject in subjects]
        super().__init__([*self._facts.triples, *classes], name, base, options)
        of_terms = (finding for finding in self._findings if finding.rule != "rdf.no-objects")
        self._findings = [*of_decoding, *self._facts.findings, *of_terms]
        self._foreign = {triple.subject.value for triple in self._of_foreign}  # type: ignore[union-attr]

    def row_of(self, iri: str) -> RowPlace | None:
        return self._facts.place_of(iri)

    def placed(self, finding: Finding) -> Finding | None:
        """An object of another input is checked with that input."""
        if finding.node in self._foreign:
            return None
        if (place := self.row_of(finding.node or "")) is None:
            return finding
        message = f"sheet {place.sheet!r}: {finding.message}" if place.sheet else finding.message
        return replace(finding, message=message, line=place.row)

    def _stated_triples(self) -> list[ox.Quad]:
        return [*self.triples, *self._of_foreign]

    def _of_foreign_objects(self) -> Iterator[ox.Quad]:
        """The class and the names of what the facts say something of or refer to, and do not make."""
        stated = {(triple.subject, triple.predicate) for triple in self._facts.triples}
        nodes = {term for triple in self._facts.triples for term in (triple.subject, triple.object)}
        for node in nodes:
            if isinstance(node, ox.NamedNode | ox.BlankNode) and (node, _IDENTIFYING[0]) not in stated:
                for predicate in _IDENTIFYING:
                    if (node, predicate) not in stated:
                        yield from self._facts.store.quads_for_pattern(node, predicate, None)


def objects_made_by(data: bytes, name: str, base: str, options: ReadOptions, arm: Lines) -> Lines:
    """The classes and names of the new objects of a table, which its own rows and other tables may name."""
    sheets, _ = _sheets_of(data, name, options)
    return _objects_made_in(sheets, name, base, options, arm)


def _objects_made_in(sheets: list[Sheet], name: str, base: str, options: ReadOptions, arm: Lines) -> Lines:
    found = (headers.header_of(sheet, options.modules.tables) for sheet in sheets if sheet.rows)
    if not any(header and header.kind.makes_objects for header in found):
        return []
    facts = TableFacts(name, base, sheets, options.modules.tables, Surroundings(arm, []), is_alone=True)
    facts.read(only_making_objects=True)
    new = {triple.subject for triple in facts.triples if triple.predicate.value == ARM.id}
    return lines.of(triple for triple in facts.triples if triple.subject in new and triple.predicate in _IDENTIFYING)


def _sheets_of(data: bytes, name: str, options: ReadOptions) -> tuple[list[Sheet], list[Finding]]:
    if name.lower().endswith(files.OTHER_WORKBOOK_SUFFIXES):
        raise FormatError("this kind of workbook is not read; save it as .xlsx or .csv", file=name)
    if name.lower().endswith(files.WORKBOOK_SUFFIX):
        from stepgraph.sheets import workbooks

        return workbooks.sheets_of(data, name), []
    kinds = options.modules.tables
    read = partial(delimited.sheet_of, file=name, rate_header=partial(headers.rating, kinds=kinds))
    text, guess = code_pages.decoded(data, name, options.encoding, lambda text: _languages_in(read(text), options))
    message = f"the file is not in UTF-8, and is read as {guess}; if that is wrong, give --encoding"
    return [read(text)], [Finding("table.encoding", Severity.WARNING, message)] if guess else []


def _languages_in(sheet: Sheet, options: ReadOptions) -> set[str]:
    header = headers.header_of(sheet, options.modules.tables)
    if header is None:
        return set()
    positions = [position for column, position in header.positions.items() if "language" in column.words]
    rows = (row for row in sheet.rows[header.row_index + 1 :] if not all(cell.text.isascii() for cell in row.cells))
    return {row.cell(position).text for row in rows for position in positions}
