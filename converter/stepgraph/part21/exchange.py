"""An exchange structure: its records, parsed when asked for, and the faults met on the way."""

import re
from functools import cached_property

from stepgraph.errors import FormatError
from stepgraph.findings import Finding, Severity
from stepgraph.part21 import encoding as encodings
from stepgraph.part21 import recognition
from stepgraph.part21.index import UnreadableError, body_of, scan
from stepgraph.part21.lines import Unbroken
from stepgraph.part21.records import RecordParser, RecordSyntaxError
from stepgraph.part21.syntax import without_text
from stepgraph.part21.table import Span
from stepgraph.part21.values import Part

_NUMBER = re.compile(rb"#([0-9]{1,40})")
_ROWS_AT_ONCE = 50_000


class ExchangeFile:
    """An instance is asked for by its row in `index.table`.

    >>> file = ExchangeFile(b"ISO-10303-21;HEADER;ENDSEC;DATA;#1=BOLT('M8',(#1,2.5));ENDSEC;END-ISO-10303-21;", "a.stp")
    >>> file.parts(0)
    [Part(keyword='bolt', values=['M8', [#1, 2.5]])]
    """

    def __init__(self, data: bytes, name: str, encoding: str | None = None) -> None:
        self.name = name
        data, known_encoding = encodings.to_narrow(data, name, encoding)
        unbroken = Unbroken(data)
        self.text, self._line_at = unbroken.text, unbroken.line_at
        """The file without its line breaks. All offsets are into this."""
        self._findings: dict[tuple[str, int | None, int | None], Finding] = {}
        start = recognition.START.match(self.text)
        if start is None:
            raise FormatError(recognition.refusal(data), file=name, line=1 if self.text.strip() else None)
        try:
            self.index = scan(self.text, start.end())
        except UnreadableError as error:
            raise FormatError(error.cause, file=name, line=self._line_at(error.offset)) from None
        self._encoding = self._choose_encoding(known_encoding)
        self._parser = RecordParser(self._encoding.decode)
        self.unread = [span for _, span in self.index.duplicates] + self.index.stray
        """Text outside the instances that could not be read. It is kept as it stands."""
        self.header = self._parse_statements(self.index.header)
        self.data_sections = {
            span.start: self._parse_statements([span]) if b"(" in self.text[slice(*span)] else []
            for span in self.index.data_sections
        }
        self.external = {
            int(link.name[1:]): self.decode(link.target) for link in self.index.references if link.name[:1] == b"#"
        }
        """The instances that the REFERENCE section places in other files. They are never followed."""
        self._report_scan()

    @property
    def findings(self) -> list[Finding]:
        """The faults met so far. Those inside a record are met when it is parsed."""
        return list(self._findings.values())

    @property
    def schema_identifiers(self) -> list[str]:
        named = (value for part in self.header if part.keyword == "file_schema" for value in part.values)
        listed = (each for value in named for each in (value if isinstance(value, list) else [value]))
        return [each for each in listed if isinstance(each, str) and each.strip()]

    def parts(self, row: int) -> list[Part] | None:
        """The values of an instance, or None if its record cannot be parsed."""
        span = self.index.table.span(row)
        return self._parse(body_of(self.text[span.start : span.end]), span.start, self.index.table.numbers[row])

    def try_parse(self, record: bytes) -> list[Part] | None:
        """Like `parts`, but no fault is reported."""
        try:
            return self._parser.parse(body_of(record))
        except RecordSyntaxError:
            return None

    @cached_property
    def samples(self) -> list[list[Part] | None]:
        """The first record of each kind."""
        table = self.index.table
        rows = dict(zip(reversed(table.kinds), reversed(range(len(table))), strict=True))
        return [self.try_parse(self.text[slice(*table.span(rows[kind]))]) for kind in range(len(rows))]

    def may_hold(self, string: str) -> bool:
        """Whether some value may be this string of letters, digits and spaces. Escapes can spell any."""
        return string.encode() in self.text or self._has_escapes

    @cached_property
    def _has_escapes(self) -> bool:
        return b"\\" in self.text and (b"\\X" in self.text or b"\\P" in self.text)

    def line(self, row: int) -> int:
        return self._line_at(self.index.table.starts[row])

    def record_text(self, row: int, line: int | None = None) -> str:
        """Where an id is defined twice, the definition on that line."""
        number = self.index.table.numbers[row]
        repeats = (span for each, span in self.index.duplicates if each == number and self._line_at(span.start) == line)
        return self.excerpt((next(repeats, None) if line else None) or self.index.table.span(row))

    def excerpt(self, span: Span) -> str:
        return self.decode(self.text[span.start : span.end]).strip()

    def decode(self, text: bytes) -> str:
        return self._encoding.decode(text)

    def report(self, rule: str, severity: Severity, message: str, row: int | None = None) -> None:
        table = self.index.table
        place = (None, None) if row is None else (table.numbers[row], table.starts[row])
        self._report(rule, severity, message, *place)

    def report_dangling(self, row: int, targets: list[int]) -> None:
        if missing := [f"#{int(each)}" for each in dict.fromkeys(targets) if not self._is_defined(each)]:
            listed = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
            message = f"refers to {listed}, which the file does not define"
            self.report("part21.dangling-reference", Severity.VIOLATION, message, row)

    def check_references(self) -> None:
        """Look for dangling references in the whole file, without parsing it."""
        table = self.index.table
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = range(first, min(first + _ROWS_AT_ONCE, len(table)))
            mentioned = set(map(int, set(_NUMBER.findall(self.text, table.starts[first], table.span(rows[-1]).end))))
            if all(map(self._is_defined, mentioned.difference(table.numbers[first : rows.stop]))):
                continue
            # Only now is it worth telling references from numbers in strings and comments.
            for row in rows:
                if table.numbers[row] not in self.index.malformed:
                    record = without_text(self.text[slice(*table.span(row))])
                    self.report_dangling(row, [int(digits) for digits in _NUMBER.findall(record)])

    def _is_defined(self, number: int) -> bool:
        return self.index.table.row(number) is not None or number in self.external

    def _choose_encoding(self, known: str | None) -> encodings.Encoding:
        if known:
            if (offset := encodings.first_misfit(self.text, known)) is not None:
                raise FormatError(f"this string is not valid {known}", file=self.name, line=self._line_at(offset))
            return encodings.Encoding(known)
        encoding = encodings.detect(self.text)
        if encoding.guessed_at is not None:
            message = f"text that is not UTF-8 was read as {encoding.name}, a guess; --encoding overrides it"
            self._report("part21.encoding", Severity.WARNING, message, None, encoding.guessed_at)
        return encoding

    def _parse_statements(self, spans: list[Span]) -> list[Part]:
        parts = []
        for span in spans:
            if parsed := self._parse(self.text[span.start : span.end], span.start, None):
                parts += parsed
            else:
                self.unread.append(span)
        return parts

    def _parse(self, body: bytes, offset: int, number: int | None) -> list[Part] | None:
        try:
            parts = self._parser.parse(body)
        except RecordSyntaxError as error:
            self._report("part21.syntax", Severity.VIOLATION, f"the record cannot be parsed: {error}", number, offset)
            return None
        if self._parser.unsound_strings:
            message = f"a backslash that starts no valid escape was kept in '{self._parser.unsound_strings[0][:200]}'"
            self._report("part21.string", Severity.WARNING, message, number, offset)
        return parts

    def _report_scan(self) -> None:
        for number, span in self.index.duplicates:
            line = self.line(self.index.table.row(number) or 0)
            message = f"#{number} is already defined at line {line}; the first definition is used"
            self._report("part21.duplicate-id", Severity.VIOLATION, message, number, span.start)
        for number, span in self.index.malformed.items():
            if self._parse(body_of(self.text[span.start : span.end]), span.start, number) is not None:
                message = "the record does not end with ';'"
                self._report("part21.syntax", Severity.VIOLATION, message, number, span.start)
        for span in self.index.stray:
            shown = self.excerpt(span)[:60]
            if span.end == len(self.text):
                message = f"text after 'END-ISO-10303-21;' was not read: {shown}"
                self._report("part21.trailing-text", Severity.WARNING, message, None, span.start)
            else:
                self._report("part21.syntax", Severity.VIOLATION, f"this cannot be parsed: {shown}", None, span.start)

    def _report(self, rule: str, severity: Severity, message: str, number: int | None, offset: int | None) -> None:
        if (key := (rule, number, offset)) not in self._findings:
            line = None if offset is None else self._line_at(offset)
            self._findings[key] = Finding(rule, severity, message, number, line)
