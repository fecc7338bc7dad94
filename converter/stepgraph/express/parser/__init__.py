"""A recursive-descent parser for EXPRESS, with one method for each production of ISO 10303-11, annex A."""

import codecs
from pathlib import Path

from stepgraph.errors import FileError
from stepgraph.express.nodes.declarations import Schema
from stepgraph.express.parser.schemas import SchemaParser


def parse(text: str, file: str | None = None) -> tuple[Schema, ...]:
    """The schemas in a text. `file` is for messages.

    >>> [schema] = parse("SCHEMA s; ENTITY Bolt; size : REAL; END_ENTITY; END_SCHEMA;")
    >>> schema.declarations[0].name
    'bolt'
    """
    return SchemaParser(text, file).parse()


def parse_file(path: Path) -> tuple[Schema, ...]:
    return parse(read_text(path), str(path))


def read_text(path: Path) -> str:
    """The text of an EXPRESS file, whatever its encoding, with a line feed for each line break."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FileError(f"cannot read the schema: {error.strerror}", file=str(path)) from error
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")  # the language is ASCII; only remarks hold anything else
    return text.replace("\r\n", "\n").replace("\r", "\n")
