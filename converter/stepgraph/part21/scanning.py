"""One pass over a file that finds its sections and records, and parses no values (ISO 10303-21, clauses 8 to 11)."""

import re
from array import array
from collections import defaultdict
from contextlib import closing
from functools import partial
from itertools import compress, count, repeat
from operator import itemgetter, sub
from typing import NamedTuple

from stepgraph import forking, progress
from stepgraph.part21 import simple_blocks
from stepgraph.part21.index import Index, Link, Signature
from stepgraph.part21.keywords import COMPLEX, complex_spelling
from stepgraph.part21.syntax import (
    COMMENT,
    END_OF_SCOPE,
    GAP,
    KEYWORD,
    MAX_NESTING,
    MAX_RECORD_BYTES,
    STRING,
    without_comments,
    without_strings_and_comments,
)
from stepgraph.part21.table import NumberedSpan, Span

# A string must be followed by a delimiter and '=' may not occur: so a stray apostrophe or a lost semicolon
# spoils one record and not all those after it.
_UP_TO_SEMICOLON = rb"[^';/=]*+(?:(?:" + STRING + rb"(?=\s*+[,)/]|\s*+\\[NF]\\)|" + COMMENT + rb")[^';/=]*+)*+;"
_NUMBER_AND_EQUALS = rb"#(?P<number>[0-9]{1,18}+)\s*+=\s*+"
_OPTIONAL_KEYWORD = rb"(?P<keyword>" + KEYWORD + rb"|)"

_PLAIN_RECORD_OR_NOTHING = re.compile(
    GAP + rb"(?P<start>)" + _NUMBER_AND_EQUALS + _OPTIONAL_KEYWORD + rb"\s*\(" + _UP_TO_SEMICOLON + rb"|"
)
"""A well-formed record with no comment before its values. The empty alternative keeps a search from skipping text."""
# The hot loop asks for groups by number, which is faster than by name.
_START_GROUP = _PLAIN_RECORD_OR_NOTHING.groupindex["start"]
_NUMBER_GROUP = _PLAIN_RECORD_OR_NOTHING.groupindex["number"]
_KEYWORD_GROUP = _PLAIN_RECORD_OR_NOTHING.groupindex["keyword"]

_GAP = re.compile(GAP)
_STATEMENT = re.compile(rb"(?:(?:[^';/=]++|" + COMMENT + rb")*+=)?" + _UP_TO_SEMICOLON)
_RECORD_START = re.compile(_NUMBER_AND_EQUALS + _OPTIONAL_KEYWORD)
_HEADER_ENTITY_START = re.compile(KEYWORD + rb"\s*\(")
_STANDARD_HEADER_ENTITY = re.compile(rb"FILE_(?:NAME|SCHEMA|DESCRIPTION)\s*\(", re.IGNORECASE)
_LINK = re.compile(
    rb"(?P<name><[^<>]*>|[#@][0-9]{1,18})" + GAP + rb"=(?P<target>(?:[^';<]++|<[^<>]*>|" + STRING + rb")*+);"
)
_START_OF_SCOPE = re.compile(_NUMBER_AND_EQUALS + GAP + rb"&SCOPE", re.IGNORECASE)
_SECTION_BOUNDARY = re.compile(rb"(?P<keyword>HEADER|DATA|ANCHOR|REFERENCE|ENDSEC)\s*(?:\(.*\))?\s*;", re.IGNORECASE)
_SIGNATURE_SECTION = re.compile(GAP + rb"SIGNATURE\s*;?(?P<content>.*?)ENDSEC\s*;", re.IGNORECASE)
_END_OF_FILE = re.compile(rb"END-ISO-10303-21" + GAP + rb";?", re.IGNORECASE)
_LIKELY_STATEMENT = re.compile(
    _NUMBER_AND_EQUALS + rb"[A-Za-z(!&]|ENDSEC\s*;|END-ISO-10303-21|FILE_(?:NAME|SCHEMA|DESCRIPTION)\s*\(",
    re.IGNORECASE,
)

_PADDING = b" \t\f\0\x1a"
"""What may follow the end of a file. Old tools pad it with NULs, or end it with Ctrl-Z."""
_ALL_BUT_PARENTHESES = bytes(set(range(256)) - set(b"()"))
_SHARED_ABOVE = 16
"""Fewer blocks are not worth another process."""
_MIB = 1 << 20


class UnreadableError(Exception):
    """The file has a fault past which it cannot be read."""

    def __init__(self, cause: str, offset: int) -> None:
        self.cause = cause
        self.offset = offset


def scan(text: bytes, start: int) -> Index:
    """Index the statements from `start`, which is just past `ISO-10303-21;`."""
    return _Scanner(text).scan(start)


class _OpenScope(NamedTuple):
    """An &SCOPE whose ENDSCOPE is still to come."""

    owner_number: int
    start: int


class _Scanner:
    """The state of one pass. Its methods return the offset at which the pass goes on."""

    def __init__(self, text: bytes) -> None:
        self._text = text
        self._index = Index()
        self._kind_of_spelling: defaultdict[bytes, int] = defaultdict(count().__next__)
        """A provisional kind for each keyword, or all of a complex record, as spelled, until `_settle_kinds`."""
        self._section = b"HEADER"
        self._malformed: list[NumberedSpan] = []
        self._open_scopes: list[_OpenScope] = []

    def scan(self, position: int) -> Index:
        position = self._scan_sections(position)
        if self._open_scopes:
            raise UnreadableError("this &SCOPE has no ENDSCOPE", self._open_scopes[-1].start)
        self._scan_trailer(position)

        index = self._index
        index.duplicates = index.table.close()
        duplicates = set(index.duplicates)
        index.malformed = {record.number: record.span for record in self._malformed if record not in duplicates}
        self._settle_kinds()
        return index

    def _scan_sections(self, position: int) -> int:
        """Scan up to and including `END-ISO-10303-21;`."""
        text, blocks = self._text, simple_blocks.cut(self._text, position)
        with closing(forking.map_shared(partial(simple_blocks.columns_of, text), blocks, _SHARED_ABOVE)) as all_columns:
            for block, columns in zip(blocks, all_columns, strict=True):
                if columns and position == block.start:
                    self._add_block(columns)
                    position = block.end
                while (position := self._scan_plain_records(position, block.end)) < block.end:
                    position = self._skip_gap(position)
                    if end := _END_OF_FILE.match(text, position):
                        return end.end()
                    position = self._scan_statement(position)
                progress.report("reading", position, len(text))
        raise AssertionError("the last block reaches past the end of the text")

    def _add_block(self, columns: simple_blocks.Columns) -> None:
        table, kinds = self._index.table, [self._kind_of_spelling[keyword] for keyword in columns.keywords]
        table.numbers += columns.numbers
        table.starts += columns.starts
        table.lengths += columns.lengths
        table.kinds.fromlist(list(map(kinds.__getitem__, columns.keyword_places)))

    def _scan_plain_records(self, position: int, end: int) -> int:
        """Scan the plain records that follow one another here, until one reaches `end`."""
        records = []
        for record in _PLAIN_RECORD_OR_NOTHING.finditer(self._text, position) if position < end else ():
            if record.lastindex is None:  # the empty alternative has no groups
                break
            records.append(record)
            if (position := record.end()) >= end:
                break
        self._add_plain_records(records)
        return position

    def _add_plain_records(self, records: list[re.Match[bytes]]) -> None:
        """Add records to the table a column at a time, with `map`, so that the loops run in C."""
        starts = list(map(re.Match.start, records, repeat(_START_GROUP)))
        ends = list(map(re.Match.end, records))
        lengths = list(map(sub, ends, starts))

        # A shorter record has no room for too many pairs of parentheses.
        is_long = map((2 * MAX_NESTING).__lt__, lengths)
        for start, end in compress(zip(starts, ends, strict=True), is_long):
            if end - start > MAX_RECORD_BYTES or self._text.count(b"(", start, end) > MAX_NESTING:
                self._check_limits(Span(start, end))

        numbers = map(itemgetter(_NUMBER_GROUP), records)
        keywords = [record[_KEYWORD_GROUP] or complex_spelling(record[0]) for record in records]
        table = self._index.table
        table.numbers.fromlist(list(map(int, numbers)))
        table.kinds.fromlist(list(map(self._kind_of_spelling.__getitem__, keywords)))
        table.starts.fromlist(starts)
        table.lengths.fromlist(lengths)

    def _scan_statement(self, start: int) -> int:
        """Scan one statement of any kind."""
        text, index = self._text, self._index
        if self._section in (b"ANCHOR", b"REFERENCE") and (link := _LINK.match(text, start)):
            links = index.anchors if self._section == b"ANCHOR" else index.references
            links.append(Link(link["name"], link["target"].strip()))
            return link.end()
        if signature := _SIGNATURE_SECTION.match(text, start):
            index.signatures.append(Span(*signature.span("content")))
            return signature.end()
        if scope_start := _START_OF_SCOPE.match(text, start):
            self._open_scopes.append(_OpenScope(int(scope_start["number"]), start))
            return scope_start.end()
        if self._open_scopes and (scope_end := END_OF_SCOPE.match(text, start)):
            return self._close_scope(scope_end)
        if statement := _STATEMENT.match(text, start):
            return self._add_statement(Span(start, statement.end()))
        return self._recover(start, len(text))

    def _add_statement(self, span: Span) -> int:
        """Index a statement whose semicolon has been found: a record, a section's boundary or a header's entity."""
        statement = without_comments(self._text[span.start : span.end])
        if record := _RECORD_START.match(statement):
            self._add_record(int(record["number"]), record["keyword"], span)
        elif boundary := _SECTION_BOUNDARY.fullmatch(statement):
            self._check_limits(span)
            self._section = boundary["keyword"].upper()
            if self._section == b"DATA":
                self._index.data_sections.append(span)
        elif self._section == b"HEADER" and _HEADER_ENTITY_START.match(statement):
            self._check_limits(span)
            self._index.header.append(span)
        else:
            return self._recover(span.start, span.end)
        return span.end

    def _close_scope(self, scope_end: re.Match[bytes]) -> int:
        """Index the innermost open scope, and its owner, whose values follow the ENDSCOPE."""
        scope = self._open_scopes.pop()
        owner = _STATEMENT.match(self._text, scope_end.start("keyword"))
        if owner is None:
            raise UnreadableError("the record after this ENDSCOPE cannot be parsed", scope_end.start())
        self._index.scopes[scope.owner_number] = Span(scope.start, scope_end.start())
        self._add_record(scope.owner_number, scope_end["keyword"], Span(scope_end.start(), owner.end()))
        return owner.end()

    def _recover(self, start: int, latest_end: int) -> int:
        """Set aside the text up to the next thing that looks like a statement, as a malformed record or stray text."""
        following = _LIKELY_STATEMENT.search(self._text, start + 1)
        record = _RECORD_START.match(self._text, start)
        if following is None:
            where = "inside an instance" if record else "before 'END-ISO-10303-21;'"
            raise UnreadableError(f"the file ends {where}: it is cut short", min(start, len(self._text) - 1))
        span = Span(start, min(following.start(), latest_end))
        if record is None and self._section == b"HEADER" and _STANDARD_HEADER_ENTITY.match(self._text, start):
            self._check_limits(span)
            self._index.header.append(span)
        elif record is None:
            self._index.stray.append(span)
        else:
            number = int(record["number"])
            self._add_record(number, record["keyword"], span)
            self._malformed.append(NumberedSpan(number, span))
        return span.end

    def _add_record(self, number: int, keyword: bytes, span: Span) -> None:
        self._check_limits(span)
        spelling = keyword or complex_spelling(self._text[span.start : span.end])
        self._index.table.append(number, span, self._kind_of_spelling[spelling])

    def _check_limits(self, span: Span) -> None:
        """Refuse a statement that is too large, or whose lists are nested too deeply."""
        start, end = span
        if end - start > MAX_RECORD_BYTES:
            raise UnreadableError(f"this record is larger than the limit of {MAX_RECORD_BYTES // _MIB} MiB", start)
        if self._text.count(b"(", start, end) > MAX_NESTING and _nests_too_deeply(self._text[start:end]):
            raise UnreadableError(f"lists are nested past the limit of {MAX_NESTING} levels", start)

    def _skip_gap(self, position: int) -> int:
        gap = _GAP.match(self._text, position)
        position = gap.end() if gap else position
        if self._text.startswith(b"/*", position):
            raise UnreadableError("the file ends inside a comment: it is cut short, or '*/' is missing", position)
        return position

    def _scan_trailer(self, position: int) -> None:
        """Scan what follows `END-ISO-10303-21;`, where only SIGNATURE sections belong."""
        while signature := _SIGNATURE_SECTION.match(self._text, position):
            self._index.signatures.append(Span(*signature.span("content")))
            position = signature.end()
        if without_comments(self._text[position:]).strip(_PADDING):
            self._index.stray.append(Span(position, len(self._text)))

    def _settle_kinds(self) -> None:
        """Replace the provisional kinds by one for each signature that some record has, however it is spelled."""
        table = self._index.table
        kind_of_signature: defaultdict[Signature, int] = defaultdict(count().__next__)
        kinds_in_use = set(table.kinds)  # a spelling may have been a duplicate's alone
        settled_kinds = [0] * len(self._kind_of_spelling)
        simple_first = sorted(self._kind_of_spelling.items(), key=lambda entry: entry[0].startswith(COMPLEX))
        for spelling, kind in simple_first:
            if kind in kinds_in_use:
                keywords = tuple(spelling.removeprefix(COMPLEX).decode().lower().split())
                settled_kinds[kind] = kind_of_signature[Signature(keywords, spelling.startswith(COMPLEX))]
        table.kinds = array("I", list(map(settled_kinds.__getitem__, table.kinds)))
        self._index.kinds = list(kind_of_signature)


def _nests_too_deeply(record: bytes) -> bool:
    parentheses = without_strings_and_comments(record).translate(None, _ALL_BUT_PARENTHESES)
    for _ in range(MAX_NESTING):
        if b"()" not in parentheses:
            return parentheses.count(b"(") > MAX_NESTING
        parentheses = parentheses.replace(b"()", b"")  # takes off the innermost level
    return b"(" in parentheses
