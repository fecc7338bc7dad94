"""One input, STEP or RDF, behind one interface."""

import hashlib
from collections.abc import Iterable

from stepgraph import files
from stepgraph.errors import FormatError, UsageError
from stepgraph.express import catalog
from stepgraph.inputs.rdf import RdfSource
from stepgraph.inputs.source import Level, ReadOptions, Source
from stepgraph.inputs.step import StepSource
from stepgraph.part21 import encoding as encodings
from stepgraph.part21 import recognition
from stepgraph.rdf import reading

__all__ = ["Level", "ReadOptions", "Source", "open_source", "prepare", "source_of"]

SUFFIXES = (*files.STEP_SUFFIXES, ".ttl", ".jsonld", ".nt", ".nq", ".trig")
"""The files that are taken from a folder."""


def prepare(
    names: Iterable[str], base: str | None, schema: str | None, encoding: str | None
) -> tuple[list[str], ReadOptions]:
    """The files that the names stand for, and how to read them. A wrong option fails here, and not for each file."""
    found = files.expand(names, SUFFIXES)
    if not found:
        raise UsageError("no input is named")
    options = ReadOptions(base, catalog.find(schema) if schema else None, encoding, is_one_of_several=len(found) > 1)
    options.base_for("")
    encodings.to_narrow(b"", "", encoding)
    return found, options


def open_source(name: str, options: ReadOptions) -> Source:
    return source_of(files.read_bytes(name), name, options)


def source_of(data: bytes, name: str, options: ReadOptions) -> Source:
    """The content tells what the input is."""
    sha256 = hashlib.sha256(data).hexdigest()
    base = options.base_for(sha256)
    narrow, _ = encodings.to_narrow(data, name, options.encoding)
    if not recognition.is_part21(narrow):
        if cause := recognition.lookalike(narrow):
            raise FormatError(cause, file=name, line=1 if narrow.strip() else None)
        if (text := reading.text_of(data, name)) is not None:
            return RdfSource(text, name, base, sha256, options)
    return StepSource(data, name, base, sha256, options)
