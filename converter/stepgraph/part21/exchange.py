"""An exchange structure: its records, parsed when asked for, and the faults met on the way."""

import re
from array import array
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate

from stepgraph.errors import FormatError
from stepgraph.findings import Finding, Severity
from stepgraph.part21 import encoding as encodings
from stepgraph.part21 import recognition
from stepgraph.part21.index import Span, UnreadableError, body_of, scan
from stepgraph.part21.records import RecordParser, RecordSyntaxError
from stepgraph.part21.syntax import without_text
from stepgraph.part21.values import Part

_NUMBER = re.compile(rb"#([0-9]{1,18})")


class ExchangeFile:
    """
    >>> file = ExchangeFile(b"ISO-10303-21;HEADER;ENDSEC;DATA;#1=BOLT('M8',(#1,2.5));ENDSEC;END-ISO-10303-21;", "a.stp")
    >>> file.parts(1)
    [Part(keyword='bolt', values=['M8', [#1, 2.5]])]
    """

    def __init__(self, data: bytes, name: str, encoding: str | None = None) -> None:
        self.name = name
        self._data, known_encoding = encodings.to_narrow(data, name, encoding)
        self._text = self._data.translate(None, b"\r\n")
        self._findings: dict[tuple[str, int | None, int | None], Finding] = {}
        start = recognition.START.match(self._text)
        if start is None:
            raise FormatError(recognition.refusal(self._data), file=name, line=1 if self._text.strip() else None)
        try:
            self.index = scan(self._text, start.end())
        except UnreadableError as error:
            raise FormatError(error.cause, file=name, line=self._line_at(error.offset)) from None
        self._encoding = self._choose_encoding(known_encoding)
        self._parser = RecordParser(self._encoding.decode)
        self.unread = [span for _, span in self.index.duplicates] + self.index.stray
        """Text outside the instances that could not be read. It is kept as it stands."""
        self.header = self._parse_statements(self.index.header)
        self.data_sections = {
            span.start: self._parse_statements([span]) if b"(" in self._text[slice(*span)] else []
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

    def __contains__(self, number: int) -> bool:
        return number in self.index.starts

    def parts(self, number: int) -> list[Part] | None:
        """The values of an instance, or None if its record cannot be parsed."""
        span = self.index.span(self._text, number)
        return self._parse(body_of(self._text[span.start : span.end]), span.start, number)

    def peek(self, number: int) -> list[Part] | None:
        """Like `parts`, but no fault is reported."""
        try:
            return self._parser.parse(body_of(self._text[slice(*self.index.span(self._text, number))]))
        except RecordSyntaxError:
            return None

    def line(self, number: int) -> int:
        return self._line_at(self.index.starts[number])

    def record_text(self, number: int) -> str:
        return self.text(self.index.span(self._text, number))

    def record_at(self, number: int, line: int | None) -> str:
        """Where an id is defined twice, the definition on that line."""
        repeats = (span for each, span in self.index.duplicates if each == number and self._line_at(span.start) == line)
        return self.text(next(repeats, None) or self.index.span(self._text, number))

    def text(self, span: Span) -> str:
        return self.decode(self._text[span.start : span.end]).strip()

    def decode(self, text: bytes) -> str:
        return self._encoding.decode(text)

    def report(self, rule: str, severity: Severity, message: str, number: int | None = None) -> None:
        self._report(rule, severity, message, number, None if number is None else self.index.starts[number])

    def report_dangling(self, number: int, targets: list[int]) -> None:
        if missing := [f"#{int(each)}" for each in dict.fromkeys(targets) if not self._is_defined(each)]:
            listed = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
            message = f"refers to {listed}, which the file does not define"
            self.report("part21.dangling-reference", Severity.VIOLATION, message, number)

    def check_references(self) -> None:
        """Look for dangling references in the whole file, without parsing it."""
        mentioned = {int(digits) for digits in set(_NUMBER.findall(self._text))}
        if all(map(self._is_defined, mentioned)):
            return
        # Only now is it worth telling references from numbers in strings and comments.
        for number in self.index.starts.keys() - self.index.malformed.keys():
            record = without_text(self._text[slice(*self.index.span(self._text, number))])
            self.report_dangling(number, [int(digits) for digits in _NUMBER.findall(record)])

    def _is_defined(self, number: int) -> bool:
        return number in self.index.starts or number in self.external

    def _choose_encoding(self, known: str | None) -> encodings.Encoding:
        if known:
            if (offset := encodings.first_misfit(self._text, known)) is not None:
                raise FormatError(f"this string is not valid {known}", file=self.name, line=self._line_at(offset))
            return encodings.Encoding(known)
        encoding = encodings.detect(self._text)
        if encoding.guessed_at is not None:
            message = f"text that is not UTF-8 was read as {encoding.name}, a guess; --encoding overrides it"
            self._report("part21.encoding", Severity.WARNING, message, None, encoding.guessed_at)
        return encoding

    def _parse_statements(self, spans: list[Span]) -> list[Part]:
        parts = []
        for span in spans:
            if parsed := self._parse(self._text[span.start : span.end], span.start, None):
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
            message = f"#{number} is already defined at line {self.line(number)}; the first definition is used"
            self._report("part21.duplicate-id", Severity.VIOLATION, message, number, span.start)
        for number, span in self.index.malformed.items():
            if self.parts(number) is not None:
                message = "the record does not end with ';'"
                self._report("part21.syntax", Severity.VIOLATION, message, number, span.start)
        for span in self.index.stray:
            shown = self.text(span)[:60]
            if span.end == len(self._text):
                message = f"text after 'END-ISO-10303-21;' was not read: {shown}"
                self._report("part21.trailing-text", Severity.WARNING, message, None, span.start)
            else:
                self._report("part21.syntax", Severity.VIOLATION, f"this cannot be parsed: {shown}", None, span.start)

    def _report(self, rule: str, severity: Severity, message: str, number: int | None, offset: int | None) -> None:
        if (key := (rule, number, offset)) not in self._findings:
            line = None if offset is None else self._line_at(offset)
            self._findings[key] = Finding(rule, severity, message, number, line)

    def _line_at(self, offset: int) -> int:
        return bisect_right(self._line_ends, offset) + 1

    @cached_property
    def _line_ends(self) -> "array[int]":
        return array("Q", accumulate(map(len, self._data.splitlines())))
