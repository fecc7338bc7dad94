"""An exchange structure: its records, parsed when asked for, and the faults met on the way."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from stepgraph.errors import FormatError
from stepgraph.findings import Finding, Severity
from stepgraph.part21 import encoding as encodings
from stepgraph.part21 import faults, recognition
from stepgraph.part21.faults import Fault, Place
from stepgraph.part21.index import Index
from stepgraph.part21.lines import remove_line_breaks
from stepgraph.part21.records import ParsedRecord, parse_record
from stepgraph.part21.scanning import UnreadableError, scan
from stepgraph.part21.syntax import record_body, without_strings_and_comments
from stepgraph.part21.table import Span
from stepgraph.part21.values import Part, Value

_REFERENCE = re.compile(rb"#([0-9]{1,40})")
_ROWS_AT_ONCE = 50_000


class _PlacedFault(NamedTuple):
    fault: Fault
    place: Place


class ExchangeFile:
    """A Part 21 file that has been indexed. A record is asked for by its row in `index.table`.

    >>> file = ExchangeFile(b"ISO-10303-21;HEADER;ENDSEC;DATA;#1=BOLT('M8',(#1,2.5));ENDSEC;END-ISO-10303-21;", "a.stp")
    >>> file.parts(0)
    [Part(keyword='bolt', values=['M8', [#1, 2.5]])]
    """

    def __init__(self, data: bytes, name: str, encoding: str | None = None) -> None:
        self.name = name
        data, known_encoding = encodings.to_narrow(data, name, encoding)
        unbroken = remove_line_breaks(data)
        self.text = unbroken.text
        """The file without its line breaks. All offsets are into this."""
        self._line_at = unbroken.line_at
        self.index = self._scan(data)
        self._encoding = self._choose_encoding(known_encoding)

        header = {span: self._parse_statement(span) for span in self.index.header}
        openings = {span: self._parse_data_opening(span) for span in self.index.data_sections}
        statements = header | openings
        self.header = [part for statement in header.values() for part in statement.parts or ()]
        """The entities of the HEADER section."""
        self.data_sections = {span.start: opening.parts or [] for span, opening in openings.items()}
        """The `DATA(...)` that opens each section, by its offset. A bare `DATA;` has no parts."""
        self.unread = [
            *(duplicate.span for duplicate in self.index.duplicates),
            *self.index.stray,
            *(span for span, statement in statements.items() if statement.parts is None),
        ]
        """Text outside the table's records that could not be read. It is kept as it stands."""
        self.external = {
            int(link.name[1:]): self.decode(link.target) for link in self.index.references if link.name.startswith(b"#")
        }
        """The addresses of the instances that the REFERENCE section places in other files. They are never followed."""

        self._findings: dict[tuple[str, Place], Finding] = {}
        for fault, place in self._faults_on_opening(statements):
            self._keep_finding(fault, place)

    @property
    def findings(self) -> list[Finding]:
        """The findings so far. Those about the inside of a record are made when it is parsed."""
        return list(self._findings.values())

    @property
    def schema_identifiers(self) -> list[str]:
        """The names in FILE_SCHEMA (ISO 10303-21, clause 8), whether or not they stand in a list as they should."""
        identifiers: list[Value] = []
        for part in self.header:
            if part.keyword == "file_schema":
                for value in part.values:
                    identifiers += value if isinstance(value, list) else [value]
        return [identifier for identifier in identifiers if isinstance(identifier, str) and identifier.strip()]

    def parts(self, row: int) -> list[Part] | None:
        """The values of a record, or None if it cannot be parsed. A fault in it is added to `findings`."""
        parts, fault = self._parse_record(self._record_bytes(row))
        if fault:
            self._keep_finding(fault, self._place(row))
        return parts

    def try_parse(self, record: bytes) -> list[Part] | None:
        """The values in the text of any record, or None if it cannot be parsed. No finding is made."""
        return self._parse_record(record).parts

    @cached_property
    def samples(self) -> list[list[Part] | None]:
        """The values of the first record of each kind, in the order of `index.kinds`."""
        first_rows = self.index.table.first_rows()
        return [self.try_parse(self._record_bytes(first_rows[kind])) for kind in range(len(first_rows))]

    def may_hold(self, string: str) -> bool:
        """Whether some value may be this string of letters, digits and spaces. Escapes can spell any."""
        return string.encode() in self.text or self._has_escapes

    def line(self, row: int) -> int:
        """The line on which a record starts."""
        return self._line_at(self.index.table.starts[row])

    def record_text(self, row: int, line: int | None = None) -> str:
        """The text of a record. Where several have its number, `line` picks the one that starts there."""
        number = self.index.table.numbers[row]
        if line:
            for duplicate in self.index.duplicates:
                if duplicate.number == number and self._line_at(duplicate.span.start) == line:
                    return self.excerpt(duplicate.span)
        return self.excerpt(self.index.table.span(row))

    def excerpt(self, span: Span) -> str:
        """A stretch of the file as it is written, less the line breaks and the space around it."""
        return self.decode(self.text[span.start : span.end]).strip()

    def decode(self, text: bytes) -> str:
        """Decode some of the file's bytes by its encoding."""
        return self._encoding.decode(text)

    def report(self, rule: str, severity: Severity, message: str, row: int | None = None) -> None:
        """Add a finding about a record, or about the whole file."""
        self._keep_finding(Fault(rule, severity, message), Place() if row is None else self._place(row))

    def report_dangling(self, row: int, targets: list[int]) -> None:
        """Add a finding about a record if any of the numbers that it refers to is not defined."""
        if fault := self._dangling_fault(targets):
            self._keep_finding(fault, self._place(row))

    def check_references(self) -> None:
        """Add a finding for each record with a dangling reference, without parsing the file."""
        for fault, place in self._dangling_faults():
            self._keep_finding(fault, place)

    def _scan(self, data: bytes) -> Index:
        """Index the text. `data` still has its line breaks, and tells what a file that is not Part 21 is instead."""
        start = recognition.START.match(self.text)
        if start is None:
            raise FormatError(recognition.refusal_message(data), file=self.name, line=1 if self.text.strip() else None)
        try:
            return scan(self.text, start.end())
        except UnreadableError as error:
            raise FormatError(error.cause, file=self.name, line=self._line_at(error.offset)) from None

    def _choose_encoding(self, known_encoding: str | None) -> encodings.Encoding:
        """The known encoding, which every string must then be valid in, or else the one that the strings suggest."""
        if not known_encoding:
            return encodings.detect(self.text)
        offset = encodings.first_undecodable_string(self.text, known_encoding)
        if offset is not None:
            raise FormatError(f"this string is not valid {known_encoding}", file=self.name, line=self._line_at(offset))
        return encodings.Encoding(known_encoding)

    @cached_property
    def _has_escapes(self) -> bool:
        return b"\\" in self.text and (b"\\X" in self.text or b"\\P" in self.text)

    def _record_bytes(self, row: int) -> bytes:
        start = self.index.table.starts[row]
        return self.text[start : start + self.index.table.lengths[row]]

    def _place(self, row: int) -> Place:
        return Place(self.index.table.numbers[row], self.index.table.starts[row])

    def _parse_record(self, record: bytes) -> ParsedRecord:
        return parse_record(record_body(record), self._encoding.decode)

    def _parse_statement(self, span: Span) -> ParsedRecord:
        """Parse a statement that has no `#12=`, as those of the header have not."""
        return parse_record(self.text[span.start : span.end], self._encoding.decode)

    def _parse_data_opening(self, span: Span) -> ParsedRecord:
        has_parameters = b"(" in self.text[span.start : span.end]
        return self._parse_statement(span) if has_parameters else ParsedRecord([], None)

    def _faults_on_opening(self, statements: dict[Span, ParsedRecord]) -> Iterator[_PlacedFault]:
        """The faults that show without parsing the table's records: in the encoding, the header and the index."""
        if self._encoding.guessed_at is not None:
            yield _PlacedFault(faults.guessed_encoding(self._encoding.name), Place(offset=self._encoding.guessed_at))
        for span, statement in statements.items():
            if statement.fault:
                yield _PlacedFault(statement.fault, Place(offset=span.start))
        yield from self._duplicate_faults()
        yield from self._malformed_faults()
        yield from self._stray_faults()

    def _duplicate_faults(self) -> Iterator[_PlacedFault]:
        for number, span in self.index.duplicates:
            first_row = self.index.table.row(number)
            assert first_row is not None
            yield _PlacedFault(faults.duplicate_number(number, self.line(first_row)), Place(number, span.start))

    def _malformed_faults(self) -> Iterator[_PlacedFault]:
        for number, span in self.index.malformed.items():
            parts, fault = self._parse_record(self.text[span.start : span.end])
            if fault:
                yield _PlacedFault(fault, Place(number, span.start))
            if parts is not None:  # then all that kept its end from being found is the semicolon
                yield _PlacedFault(faults.unterminated_record(), Place(number, span.start))

    def _stray_faults(self) -> Iterator[_PlacedFault]:
        for span in self.index.stray:
            text = self.excerpt(span)
            fault = faults.trailing_text(text) if span.end == len(self.text) else faults.stray_text(text)
            yield _PlacedFault(fault, Place(offset=span.start))

    def _dangling_faults(self) -> Iterator[_PlacedFault]:
        table = self.index.table
        for first_row in range(0, len(table), _ROWS_AT_ONCE):
            rows = range(first_row, min(first_row + _ROWS_AT_ONCE, len(table)))
            if not self._mentions_undefined_number(rows):
                continue
            # Only now is it worth telling references from numbers in strings and comments.
            for row in rows:
                if table.numbers[row] in self.index.malformed:
                    continue
                syntax = without_strings_and_comments(self._record_bytes(row))
                if fault := self._dangling_fault(map(int, _REFERENCE.findall(syntax))):
                    yield _PlacedFault(fault, self._place(row))

    def _mentions_undefined_number(self, rows: range) -> bool:
        """Whether the text of some rows, with its strings and comments, has a `#12` that the file does not define."""
        table = self.index.table
        spellings = set(_REFERENCE.findall(self.text, table.starts[rows[0]], table.span(rows[-1]).end))
        from_other_rows = set(map(int, spellings)).difference(table.numbers[rows.start : rows.stop])
        return not all(map(self._is_defined, from_other_rows))

    def _dangling_fault(self, targets: Iterable[int]) -> Fault | None:
        undefined = [number for number in dict.fromkeys(targets) if not self._is_defined(number)]
        return faults.dangling_references(undefined) if undefined else None

    def _is_defined(self, number: int) -> bool:
        return self.index.table.row(number) is not None or number in self.external

    def _keep_finding(self, fault: Fault, place: Place) -> None:
        """Add a fault to `findings`, once for each rule and place: a record may be parsed many times."""
        key = (fault.rule, place)
        if key not in self._findings:
            line = None if place.offset is None else self._line_at(place.offset)
            self._findings[key] = Finding(fault.rule, fault.severity, fault.message, place.number, line)
