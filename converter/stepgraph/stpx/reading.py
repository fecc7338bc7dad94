"""Bytes to elements, in one pass that builds no tree. No entity is expanded, and nothing is fetched."""

import io
import re
from collections.abc import Mapping
from functools import cache, lru_cache, partial
from typing import NoReturn

from lxml import etree

from stepgraph import progress
from stepgraph.errors import FormatError
from stepgraph.stpx.elements import NO_ELEMENT, Elements
from stepgraph.stpx.recognition import STEP_NAMESPACES, schema_name, split_name

_MIB = 1 << 20
MAX_FILE_BYTES = 1024 * _MIB
MAX_DEPTH = 200
MAX_TEXT_CHARACTERS = 10_000_000

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_XSI_TYPE = f"{{{_XSI}}}type"
_KNOWN_NAMESPACES = ("", _XSI, "http://www.w3.org/XML/1998/namespace")
_WHITE_SPACE = " \t\r\n"
_PLACE_IN_MESSAGE = re.compile(r",? *line \d+, column \d+$")
_LINES_PER_REPORT = 50_000
_SHARED_VALUES = 4096


def read(data: bytes, file: str, encoding: str | None = None) -> Elements:
    """The encoding overrides the one that the file declares. Either must extend ASCII."""
    if len(data) > MAX_FILE_BYTES:
        raise FormatError(f"the XML is larger than {MAX_FILE_BYTES // _MIB} MiB, which is the limit", file=file)
    if encoding:
        data = _in_utf8(data, encoding, file)
    builder = _Builder(file)
    parser = etree.XMLParser(target=builder, encoding=encoding and "utf-8")  # type: ignore[call-overload]
    stream = io.BytesIO(data if b"\n" in data else data.replace(b"\r", b"\n"))  # XML 1.0, 2.11
    try:
        # A line at a time, because libxml2 keeps the line of an element only up to 65,535.
        for piece in iter(partial(stream.readline, _MIB), b""):
            parser.feed(piece)
            if piece.endswith(b"\n"):
                builder.line += 1
                if builder.line % _LINES_PER_REPORT == 0:
                    progress.report("reading", stream.tell(), len(data))
        parser.close()
    except etree.XMLSyntaxError as error:
        raise _not_well_formed(error.msg, *error.position, file) from None
    for entry in parser.feed_error_log.filter_from_errors():  # an undeclared prefix does not stop the parser
        raise _not_well_formed(entry.message, entry.line, entry.column, file)
    return builder.elements


def _in_utf8(data: bytes, encoding: str, file: str) -> bytes:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FormatError(f"the file is not in {encoding}: {error.reason}", file=file, line=line) from None
    return data if encoding == "utf-8" else text.encode()


def _not_well_formed(message: str, line: int, column: int, file: str) -> FormatError:
    cause = " ".join(_PLACE_IN_MESSAGE.sub("", message).split())
    hint = "; --encoding names the right one" if "encoding" in cause.lower() else ""
    return FormatError(f"not well-formed XML: {cause}{hint}", file=file, line=line or 1, column=column or 1)


class _Builder:
    """The target of lxml's parser."""

    def __init__(self, file: str) -> None:
        self.elements = Elements()
        self.line = 1
        self._file = file
        self._open = [NO_ELEMENT]
        """The elements whose end is yet to come, the innermost last."""
        self._pieces: list[str] = []
        """The text since the last tag."""
        self._text_length = 0
        self._shared = lru_cache(_SHARED_VALUES)(lambda value: value)
        """Gives one object for recent ones that are equal: a file says the same again and again."""
        self._name = cache(_short_name)

    def doctype(self, *names: str | None) -> NoReturn:
        self._refuse("the file has a DTD, which AP242 XML never needs; entities are not expanded, so take it out")

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        parent = self._open[-1]
        if parent == NO_ELEMENT:
            self._note_root(tag)
        elif len(self._open) > MAX_DEPTH:
            self._refuse(f"elements are nested more than {MAX_DEPTH} deep, which is the limit")
        if self._pieces:
            self._keep_text(parent, is_alone=False)
        type = attributes.get(_XSI_TYPE)
        if type is not None:
            type = self._shared(type.strip(_WHITE_SPACE).rpartition(":")[2])
        others = sorted((self._name(name), value) for name, value in attributes.items() if name != _XSI_TYPE)
        self._open.append(self.elements.add(self._name(tag), type, self._shared(tuple(others)), parent, self.line))

    def data(self, text: str) -> None:
        self._pieces.append(text)
        self._text_length += len(text)
        if self._text_length > MAX_TEXT_CHARACTERS:
            self._refuse(f"a text is longer than {MAX_TEXT_CHARACTERS:,} characters, which is the limit")

    def end(self, tag: str) -> None:
        number = self._open.pop()
        self.elements.ends[number] = len(self.elements.tags)
        if self._pieces:
            self._keep_text(number, is_alone=number == len(self.elements) and not self.elements.attributes[number])

    def close(self) -> None:
        return

    def _keep_text(self, number: int, is_alone: bool) -> None:
        """Mere white space is layout, unless it is on one line and all that its element has."""
        text = "".join(self._pieces)
        self._pieces, self._text_length = [], 0
        if text.strip(_WHITE_SPACE) or (is_alone and "\n" not in text):
            self.elements.texts[number] = self._shared((self.elements.texts[number] or "") + text)

    def _note_root(self, tag: str) -> None:
        namespace, name = split_name(tag)
        if schema_name(namespace) is None:
            where = f"in the namespace {namespace}" if namespace else "in no namespace"
            self._refuse(f"the root {name} is {where}, and not in one of AP242's Business Object Model or Domain Model")
        self.elements.namespace = namespace

    def _refuse(self, message: str) -> NoReturn:
        raise FormatError(message, file=self._file, line=self.line)


def _short_name(name: str) -> str:
    """A name without its namespace, unless that is foreign to STEP."""
    namespace, local = split_name(name)
    return local if namespace in _KNOWN_NAMESPACES or namespace.startswith(STEP_NAMESPACES) else name
