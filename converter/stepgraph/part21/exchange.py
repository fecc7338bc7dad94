"""An exchange structure: its records, which are parsed when asked for, and the checks that need no schema."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import compress

from stepgraph import forking
from stepgraph.errors import FormatError
from stepgraph.findings import Finding
from stepgraph.part21 import apostrophes, faults, header, recognition
from stepgraph.part21 import encoding as encodings
from stepgraph.part21.faults import Fault, Place
from stepgraph.part21.index import Index
from stepgraph.part21.lines import remove_line_breaks
from stepgraph.part21.records import ParsedRecord, parse_record
from stepgraph.part21.scanning import UnreadableError, scan
from stepgraph.part21.syntax import record_body, without_strings_and_comments
from stepgraph.part21.table import Span
from stepgraph.part21.values import Part, Value

_REFERENCE = re.compile(rb"#([0-9]{1,40}+)(?! ?=)")
"""The number that starts a record is left out, which halves the work."""
_WRITTEN_AS_IT_IS = re.compile(r"[ -&(-\[\]-~]*")
"""Printable ASCII less the apostrophe and the backslash, which a file doubles."""
_ROWS_AT_ONCE = 50_000


class ExchangeFile:
    """A Part 21 file that has been indexed. A record is asked for by its row in `index.table`.

    It keeps no findings: a method that meets a fault returns it.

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

        entities = {span: self._parse_header_entity(span) for span in self.index.header}
        openings = {span: self._parse_data_opening(span) for span in self.index.data_sections}
        self._statements = entities | openings
        self.header = [part for statement in entities.values() for part in statement.parts or ()]
        """The entities of the HEADER section."""
        self.data_sections = {span.start: opening.parts or [] for span, opening in openings.items()}
        """The `DATA(...)` that opens each section, by its offset. A bare `DATA;` has no parts."""
        self.unread = [
            *(duplicate.span for duplicate in self.index.duplicates),
            *self.index.stray,
            *(span for span, statement in self._statements.items() if statement.parts is None),
        ]
        """Text outside the table's records that could not be read. It is kept as it stands."""
        self.external = {
            int(link.name[1:]): self.decode(link.target) for link in self.index.references if link.name.startswith(b"#")
        }
        """The addresses of the instances that the REFERENCE section places in other files. They are never followed."""
        self._external_values = {int(link.name[1:]) for link in self.index.references if link.name.startswith(b"@")}

    @property
    def schema_identifiers(self) -> list[str]:
        """The names in FILE_SCHEMA (ISO 10303-21, clause 8), whether or not they stand in a list as they should."""
        identifiers: list[Value] = []
        for part in self.header:
            if part.keyword == "file_schema":
                for value in part.values:
                    identifiers += value if isinstance(value, list) else [value]
        return [identifier for identifier in identifiers if isinstance(identifier, str) and identifier.strip()]

    def parse(self, row: int) -> ParsedRecord:
        """The values of a record, and its fault if it has one."""
        return self._parse_record(self._record_bytes(row))

    def parts(self, row: int) -> list[Part] | None:
        """The values of a record, or None if it cannot be parsed. `parse` also tells why."""
        return self.parse(row).parts

    def try_parse(self, record: bytes) -> list[Part] | None:
        """The values in the text of any record, or None if it has a fault."""
        parts, fault = self._parse_record(record)
        return None if fault else parts

    def only_reading(self, row: int, fits: Callable[[list[Part]], bool]) -> list[Part] | None:
        """The values of a record with an apostrophe that is not doubled, if only one way to read it fits."""
        return _only_fitting(self._respellings(self._record_bytes(row).partition(b"=")[2]).values(), fits)

    @cached_property
    def samples(self) -> list[list[Part] | None]:
        """The values of the first record of each kind, in the order of `index.kinds`."""
        first_rows = self.index.table.first_rows()
        return [self.parts(first_rows[kind]) for kind in range(len(first_rows))]

    def is_defined_elsewhere(self, name: str) -> bool:
        """Whether `#12`, `@12` or `#CONSTANT` stands for something that another file or the schema defines (6.4.4)."""
        if not name[1:].isdecimal():
            return name.startswith(("#", "@")) and self._is_edition_3
        return int(name[1:]) in (self.external if name.startswith("#") else self._external_values)

    def may_hold(self, string: str) -> bool:
        """Whether some value may be this string. A no is certain, and a yes is not: no record is parsed."""
        if not _WRITTEN_AS_IT_IS.fullmatch(string):  # it has many spellings, which depend on the encoding
            return True
        return self._may_escape_ascii or string.encode() in self.text or string in self._text_in_named_encoding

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

    def finding(self, fault: Fault, row: int) -> Finding:
        """The finding that a fault of a record makes."""
        table = self.index.table
        return self._finding_at(fault, Place(table.numbers[row], table.starts[row]))

    def check_outline(self) -> Iterator[Finding]:
        """The findings that show without parsing the table's records: in the encoding, the header and the index."""
        if self._encoding.guessed_at is not None:
            fault = faults.guessed_encoding(self._encoding.name)
            yield self._finding_at(fault, Place(number=None, offset=self._encoding.guessed_at))
        for span, statement in self._statements.items():
            if statement.fault:
                yield self._finding_at(statement.fault, Place(number=None, offset=span.start))
            for part in statement.parts or ():
                if causes := header.misfits(part):
                    fault = faults.wrong_kinds_in_header(part.keyword, causes)
                    yield self._finding_at(fault, Place(number=None, offset=span.start))
        yield from self._check_duplicates()
        yield from self._check_malformed_records()
        yield from self._check_stray_text()

    def check_references(self) -> Iterator[Finding]:
        """A finding for each record with a dangling reference. No record is parsed."""
        table = self.index.table
        chunks = [range(len(table))[first : first + _ROWS_AT_ONCE] for first in range(0, len(table), _ROWS_AT_ONCE)]
        for rows in compress(chunks, list(forking.map_shared(self._mentions_undefined_number, chunks))):
            # Only now is it worth telling references from numbers in strings and comments.
            for row in rows:
                yield from self.check_targets(row, self._targets_of(row))

    def check_targets(self, row: int, targets: Iterable[int]) -> list[Finding]:
        """One finding if any of the numbers that a record refers to is not defined, and otherwise none."""
        undefined = [number for number in dict.fromkeys(targets) if not self._is_defined(number)]
        return [self.finding(faults.dangling_references(undefined), row)] if undefined else []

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
    def _is_edition_3(self) -> bool:
        """Its implementation levels start with 4 (ISO 10303-21, 8.2.2)."""
        levels = (value for part in self.header if part.keyword == "file_description" for value in part.values[1:])
        return any(isinstance(level, str) and level.startswith("4") for level in levels)

    @cached_property
    def _may_escape_ascii(self) -> bool:
        r"""Whether an escape may hide an ASCII string from a search of the text (ISO 10303-21, 6.4.3).

        `\X\`, `\X2\` and `\X4\` can spell any character, and `\PA\` can stand between two. `\S\` gives no ASCII.
        """
        return b"\\" in self.text and (b"\\X" in self.text or b"\\P" in self.text)

    @cached_property
    def _text_in_named_encoding(self) -> str:
        """The decoded text, if the user names its encoding: a few, such as mac-arabic, have two codes for a space."""
        is_named = self._encoding.guessed_at is None and self._encoding.name != "utf-8"
        return self.text.decode(self._encoding.name, "replace") if is_named else ""

    def _record_bytes(self, row: int) -> bytes:
        start = self.index.table.starts[row]
        return self.text[start : start + self.index.table.lengths[row]]

    def _parse_record(self, record: bytes) -> ParsedRecord:
        parsed = parse_record(record_body(record), self._encoding.decode)
        if parsed.parts is None and self._respellings(record.partition(b"=")[2]):
            return ParsedRecord(None, faults.lone_apostrophe())
        return parsed

    def _parse_statement(self, span: Span) -> ParsedRecord:
        """Parse a statement that has no `#12=`, as those of the header have not."""
        return parse_record(self.text[span.start : span.end], self._encoding.decode)

    def _parse_header_entity(self, span: Span) -> ParsedRecord:
        parsed = self._parse_statement(span)
        if parsed.parts is None and (respellings := self._respellings(self.text[span.start : span.end])):
            parts = _only_fitting(respellings.values(), lambda parts: not header.misfits(parts[0]))
            return ParsedRecord(parts, faults.lone_apostrophe())
        return parsed

    def _respellings(self, body: bytes) -> dict[bytes, list[Part]]:
        """Each way to double the apostrophes of a faulty body that can be parsed, with its values."""
        with suppress(apostrophes.TooManyReadingsError):
            parsed = {text: parse_record(text, self._encoding.decode) for text in apostrophes.respellings(body)}
            return {text: parts for text, (parts, _) in parsed.items() if parts}
        return {}

    def _parse_data_opening(self, span: Span) -> ParsedRecord:
        has_parameters = b"(" in self.text[span.start : span.end]
        return self._parse_statement(span) if has_parameters else ParsedRecord([], None)

    def _check_duplicates(self) -> Iterator[Finding]:
        for number, span in self.index.duplicates:
            first_row = self.index.table.row(number)
            assert first_row is not None
            yield self._finding_at(faults.duplicate_number(number, self.line(first_row)), Place(number, span.start))

    def _check_malformed_records(self) -> Iterator[Finding]:
        for number, span in self.index.malformed.items():
            parts, fault = self._parse_record(self.text[span.start : span.end])
            if fault:
                yield self._finding_at(fault, Place(number, span.start))
            if parts is not None:  # then all that kept its end from being found is the semicolon
                yield self._finding_at(faults.unterminated_record(), Place(number, span.start))

    def _targets_of(self, row: int) -> list[int]:
        """The numbers that a record refers to. Where its strings are in doubt, those that it does in every reading."""
        record = self._record_bytes(row)
        is_malformed = self.index.table.numbers[row] in self.index.malformed
        texts = self._respellings(record.partition(b"=")[2]) if is_malformed else [record]
        readings = [_REFERENCE.findall(without_strings_and_comments(text)) for text in texts]
        if not readings:
            return []
        first, *others = readings
        return [int(number) for number in first if all(number in other for other in others)]

    def _check_stray_text(self) -> Iterator[Finding]:
        for span in self.index.stray:
            text = self.excerpt(span)
            fault = faults.trailing_text(text) if span.end == len(self.text) else faults.stray_text(text)
            yield self._finding_at(fault, Place(number=None, offset=span.start))

    def _mentions_undefined_number(self, rows: range) -> bool:
        """Whether the text of some rows, with its strings and comments, has a `#12` that the file does not define."""
        table = self.index.table
        spellings = set(_REFERENCE.findall(self.text, table.starts[rows[0]], table.span(rows[-1]).end))
        from_other_rows = set(map(int, spellings)).difference(table.numbers[rows.start : rows.stop])
        return not all(map(self._is_defined, from_other_rows))

    def _is_defined(self, number: int) -> bool:
        return self.index.table.row(number) is not None or number in self.external

    def _finding_at(self, fault: Fault, place: Place) -> Finding:
        return Finding(fault.rule, fault.severity, fault.message, place.number, self._line_at(place.offset))


def _only_fitting(readings: Iterable[list[Part]], fits: Callable[[list[Part]], bool]) -> list[Part] | None:
    fitting = list(filter(fits, readings))
    return fitting[0] if len(fitting) == 1 else None
