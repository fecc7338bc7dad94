"""A recursive-descent parser for EXPRESS, with one method for each production of ISO 10303-11, annex A."""

from pathlib import Path

from stepgraph.errors import FileError
from stepgraph.express.nodes.declarations import Schema
from stepgraph.express.parser.schemas import SchemaParser


def parse(source: str, file: str | None = None) -> tuple[Schema, ...]:
    """The schemas in `source`.

    >>> [schema] = parse("SCHEMA s; ENTITY Bolt; size : REAL; END_ENTITY; END_SCHEMA;")
    >>> schema.declarations[0].name
    'bolt'
    """
    return SchemaParser(source, file).parse()


def parse_file(path: Path) -> tuple[Schema, ...]:
    return parse(text_of(path), str(path))


def text_of(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FileError(f"cannot read the schema: {error.strerror}", file=str(path)) from error
    try:
        source = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        source = data.decode("latin-1")  # the language is ASCII; only remarks hold anything else
    return source.replace("\r\n", "\n").replace("\r", "\n")
