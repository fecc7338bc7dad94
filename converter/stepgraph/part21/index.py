"""One pass over a file that finds its sections and records, and parses no values (ISO 10303-21, clauses 8 to 11)."""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress, count, islice, repeat, takewhile
from operator import attrgetter, itemgetter, sub
from typing import NamedTuple

from stepgraph import progress
from stepgraph.part21.syntax import (
    COMMENT,
    GAP,
    KEYWORD,
    MAX_NESTING,
    MAX_RECORD_BYTES,
    STRING,
    without_comments,
    without_text,
)
from stepgraph.part21.table import RecordTable, Span

# A string must be followed by a delimiter and '=' may not occur: so a stray apostrophe or a lost semicolon
# spoils one record and not all those after it.
_BODY = rb"[^';/=]*+(?:(?:" + STRING + rb"(?=\s*+[,)/])|" + COMMENT + rb")[^';/=]*+)*+;"
_NUMBER = rb"#([0-9]{1,18}+)\s*+=\s*+"
_PLAIN_INSTANCE = re.compile(GAP + rb"()" + _NUMBER + rb"(" + KEYWORD + rb"|)\s*\(" + _BODY + rb"|")
_STATEMENT = re.compile(rb"(?:(?:[^';/=]++|" + COMMENT + rb")*+=)?" + _BODY)
_INSTANCE_START = re.compile(_NUMBER + rb"(" + KEYWORD + rb"|)")
_LINK = re.compile(rb"(<[^<>]*>|[#@][0-9]{1,18})" + GAP + rb"=((?:[^';<]++|<[^<>]*>|" + STRING + rb")*+);")
_SCOPE = re.compile(_NUMBER + GAP + rb"&SCOPE", re.IGNORECASE)
_END_OF_SCOPE = re.compile(rb"ENDSCOPE" + GAP + rb"(?:/[#0-9,\s]*/)?" + GAP + rb"(" + KEYWORD + rb"|)", re.IGNORECASE)
_SECTION = re.compile(rb"(HEADER|DATA|ANCHOR|REFERENCE|ENDSEC)\s*(\(.*\))?\s*;", re.IGNORECASE)
_END = re.compile(rb"END-ISO-10303-21" + GAP + rb";?", re.IGNORECASE)
_SIGNATURE = re.compile(GAP + rb"SIGNATURE\s*;?(.*?)ENDSEC\s*;", re.IGNORECASE)
_NEXT_STATEMENT = re.compile(
    _NUMBER + rb"[A-Za-z(!&]|ENDSEC\s*;|END-ISO-10303-21|FILE_(?:NAME|SCHEMA|DESCRIPTION)\s*\(", re.IGNORECASE
)
_PART_KEYWORD = re.compile(rb"(?:=\s*\(|^\s*\(|\))\s*(" + KEYWORD + rb")\s*(?=\()")
_NUMBERS = re.compile(rb"[#.][0-9]+")
_GAP = re.compile(GAP)
_RECORDS_AT_ONCE = 10_000
_ALL_BUT_PARENTHESES = bytes(set(range(256)) - set(b"()"))


class Signature(NamedTuple):
    """The entity names of a record, in lower case. All records with one signature are laid out alike."""

    keywords: tuple[str, ...]
    is_complex: bool


class Link(NamedTuple):
    """An entry of the ANCHOR or the REFERENCE section."""

    name: bytes
    target: bytes


class UnreadableError(Exception):
    def __init__(self, cause: str, offset: int) -> None:
        self.cause, self.offset = cause, offset


@dataclass
class Index:
    """Offsets are into the text without its line breaks."""

    table: RecordTable = field(default_factory=RecordTable)
    kinds: list[Signature] = field(default_factory=list)
    """What each kind in the table stands for."""
    header: list[Span] = field(default_factory=list)
    data_sections: list[Span] = field(default_factory=list)
    anchors: list[Link] = field(default_factory=list)
    references: list[Link] = field(default_factory=list)
    signatures: list[Span] = field(default_factory=list)
    scopes: dict[int, Span] = field(default_factory=dict)
    duplicates: list[tuple[int, Span]] = field(default_factory=list)
    malformed: dict[int, Span] = field(default_factory=dict)
    """Instances whose end had to be found by looking for the next one."""
    stray: list[Span] = field(default_factory=list)
    """Text that is no statement at all."""


def body_of(record: bytes) -> bytes:
    """A record without the `#12=` before its entity name."""
    record = without_comments(record)
    scope = _END_OF_SCOPE.match(record)
    return record[scope.start(1) :] if scope else record.partition(b"=")[2]


def scan(text: bytes, start: int) -> Index:
    """Index the statements from `start`, which is just past `ISO-10303-21;`."""
    return _Scanner(text).scan(start)


class _Scanner:
    def __init__(self, text: bytes) -> None:
        self._text = text
        self._index = Index()
        self._kinds: defaultdict[bytes, int] = defaultdict(count().__next__)
        """By keyword, as it is spelled. Complex records have an empty one until their parts are looked at."""
        self._section = b"HEADER"
        self._malformed: list[tuple[int, Span]] = []
        self._open_scopes: list[tuple[int, int]] = []

    def scan(self, position: int) -> Index:
        while True:
            position = self._skip_gap(self._scan_plain_instances(position))
            if end := _END.match(self._text, position):
                break
            position = self._scan_statement(position)
        if self._open_scopes:
            raise UnreadableError("this &SCOPE has no ENDSCOPE", self._open_scopes[-1][1])
        self._scan_trailer(end.end())
        index = self._index
        index.duplicates = index.table.close()
        repeated = {span for _, span in index.duplicates}
        index.malformed = {number: span for number, span in self._malformed if span not in repeated}
        self._settle_kinds()
        return self._index

    def _scan_plain_instances(self, position: int) -> int:
        """Nearly every record is met here, by loops that run in C. It stops at a statement of another kind."""
        table, text = self._index.table, self._text
        plain = takewhile(attrgetter("lastindex"), _PLAIN_INSTANCE.finditer(text, position))
        while matches := list(islice(plain, _RECORDS_AT_ONCE)):
            starts, ends = list(map(re.Match.start, matches, repeat(1))), list(map(re.Match.end, matches))
            lengths = list(map(sub, ends, starts))
            for place in compress(count(), map((2 * MAX_NESTING).__lt__, lengths)):
                if lengths[place] > MAX_RECORD_BYTES or text.count(b"(", starts[place], ends[place]) > MAX_NESTING:
                    self._check_limits(Span(starts[place], ends[place]))
            table.numbers.fromlist(list(map(int, map(itemgetter(2), matches))))
            table.kinds.fromlist(list(map(self._kinds.__getitem__, map(itemgetter(3), matches))))
            table.starts.fromlist(starts)
            table.lengths.fromlist(lengths)
            position = ends[-1]
            progress.report("reading", position, len(text))
        return position

    def _scan_statement(self, start: int) -> int:
        text, index = self._text, self._index
        if self._section in (b"ANCHOR", b"REFERENCE") and (link := _LINK.match(text, start)):
            links = index.anchors if self._section == b"ANCHOR" else index.references
            links.append(Link(link[1], link[2].strip()))
            return link.end()
        if signature := _SIGNATURE.match(text, start):
            index.signatures.append(Span(*signature.span(1)))
            return signature.end()
        if scope := _SCOPE.match(text, start):
            self._open_scopes.append((int(scope[1]), start))
            return scope.end()
        if self._open_scopes and (scope := _END_OF_SCOPE.match(text, start)):
            return self._close_scope(scope)
        match = _STATEMENT.match(text, start)
        if match is None:
            return self._recover(start)
        span, statement = Span(start, match.end()), without_comments(match[0])
        if instance := _INSTANCE_START.match(statement):
            self._add_instance(int(instance[1]), instance[2], span)
        elif section := _SECTION.fullmatch(statement):
            self._check_limits(span)
            self._section = section[1].upper()
            if self._section == b"DATA":
                index.data_sections.append(span)
        elif self._section == b"HEADER" and re.match(KEYWORD + rb"\s*\(", statement):
            self._check_limits(span)
            index.header.append(span)
        else:
            return self._recover(start, span.end)
        return span.end

    def _close_scope(self, scope: re.Match[bytes]) -> int:
        number, opened = self._open_scopes.pop()
        record = _STATEMENT.match(self._text, scope.start(1))
        if record is None:
            raise UnreadableError("the record after this ENDSCOPE cannot be parsed", scope.start())
        self._index.scopes[number] = Span(opened, scope.start())
        self._add_instance(number, scope[1], Span(scope.start(), record.end()))
        return record.end()

    def _recover(self, start: int, statement_end: int | None = None) -> int:
        """Set aside the text up to the next thing that looks like a statement."""
        following = _NEXT_STATEMENT.search(self._text, start + 1)
        instance = _INSTANCE_START.match(self._text, start)
        if following is None:
            where = "inside an instance" if instance else "before 'END-ISO-10303-21;'"
            raise UnreadableError(f"the file ends {where}: it is cut short", min(start, len(self._text) - 1))
        span = Span(start, min(following.start(), statement_end or len(self._text)))
        if instance is None:
            self._index.stray.append(span)
        else:
            self._add_instance(int(instance[1]), instance[2], span)
            self._malformed.append((int(instance[1]), span))
        return span.end

    def _add_instance(self, number: int, keyword: bytes, span: Span) -> None:
        self._check_limits(span)
        self._index.table.append(number, span, self._kinds[keyword])

    def _check_limits(self, span: Span) -> None:
        if span.end - span.start > MAX_RECORD_BYTES:
            raise UnreadableError(f"this record is larger than the limit of {MAX_RECORD_BYTES >> 20} MiB", span.start)
        if self._text.count(b"(", *span) > MAX_NESTING and _nests_too_deeply(self._text[span.start : span.end]):
            raise UnreadableError(f"lists are nested past the limit of {MAX_NESTING} levels", span.start)

    def _skip_gap(self, position: int) -> int:
        gap = _GAP.match(self._text, position)
        position = gap.end() if gap else position
        if self._text.startswith(b"/*", position):
            raise UnreadableError("the file ends inside a comment: it is cut short, or '*/' is missing", position)
        return position

    def _scan_trailer(self, position: int) -> None:
        while signature := _SIGNATURE.match(self._text, position):
            self._index.signatures.append(Span(*signature.span(1)))
            position = signature.end()
        # Old tools pad a file with NULs, or end it with Ctrl-Z.
        if without_comments(self._text[position:]).strip(b" \t\f\0\x1a"):
            self._index.stray.append(Span(position, len(self._text)))

    def _settle_kinds(self) -> None:
        """One kind for each signature that some record has, however its keywords are spelled."""
        table, spellings = self._index.table, list(self._kinds)
        settled: defaultdict[Signature, int] = defaultdict(count().__next__)
        complex_rows = list(table.rows_of({self._kinds[b""]}))
        simple = [kind for kind in sorted(set(table.kinds)) if spellings[kind]]
        kinds = {kind: settled[Signature((spellings[kind].decode().lower(),), False)] for kind in simple}
        table.kinds = array("I", map([kinds.get(kind, 0) for kind in range(len(self._kinds))].__getitem__, table.kinds))
        by_outline: dict[bytes, int] = {}
        for row in complex_rows:
            record = self._text[slice(*table.span(row))]
            if (outline := _NUMBERS.sub(b"#", record)) not in by_outline:
                keywords = _PART_KEYWORD.findall(without_text(body_of(record)))
                by_outline[outline] = settled[Signature(tuple(each.decode().lower() for each in keywords), True)]
            table.kinds[row] = by_outline[outline]
        self._index.kinds = list(settled)


def _nests_too_deeply(record: bytes) -> bool:
    parentheses = without_text(record).translate(None, _ALL_BUT_PARENTHESES)
    for _ in range(MAX_NESTING):
        if b"()" not in parentheses:
            return parentheses.count(b"(") > MAX_NESTING
        parentheses = parentheses.replace(b"()", b"")  # takes off the innermost level
    return b"(" in parentheses
