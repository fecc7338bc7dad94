"""One input, STEP or RDF, behind one interface."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from stepgraph import files
from stepgraph.arm.modules import ModuleSet
from stepgraph.errors import FormatError, UsageError
from stepgraph.express import catalog
from stepgraph.inputs.options import Level, ReadOptions
from stepgraph.inputs.rdf import RdfSource
from stepgraph.inputs.source import Source
from stepgraph.inputs.step import StepSource
from stepgraph.part21 import encoding as encodings
from stepgraph.part21 import recognition
from stepgraph.rdf import reading

if TYPE_CHECKING:
    from stepgraph.tables.facts import Surroundings

__all__ = ["Level", "ReadOptions", "Source", "open_source", "prepare", "source_of", "starts_as_step"]

SUFFIXES = (*files.STEP_SUFFIXES, ".ttl", ".jsonld", ".nt", ".nq", ".trig", ".rdf")
"""The files that are taken from a folder."""
_START_BYTES = 4096


def prepare(
    arguments: Iterable[str],
    base: str | None,
    schema: str | None,
    encoding: str | None,
    modules: ModuleSet,
    may_be_empty: bool = False,
    measure: bool = False,
) -> tuple[list[str], ReadOptions]:
    """The inputs that the arguments stand for, and how to read them. A wrong option fails here, not for each input."""
    names = files.expand(arguments, SUFFIXES, skipped={module.path for module in modules.folders})
    if not names and not may_be_empty:
        raise UsageError("no input is named")
    options = ReadOptions(base, catalog.find(schema) if schema else None, encoding, len(names) > 1, modules, measure)
    if measure:
        from stepgraph import kernel

        kernel.check_installed()
    options.base_for("")
    encodings.to_narrow(b"", "", encoding)
    return names, options


def starts_as_step(name: str) -> bool:
    """Whether the first bytes of an input show it to be a STEP file. Those of a packed file do not."""
    with suppress(OSError):
        if files.is_regular_file(name):
            with Path(name).open("rb") as file:
                return recognition.is_part21(file.read(_START_BYTES))
    return False


def open_source(name: str, options: ReadOptions) -> Source:
    return source_of(files.read_bytes(name), name, options)


def source_of(data: bytes, name: str, options: ReadOptions, surroundings: "Surroundings | None" = None) -> Source:
    """Open an input that has been read. Its name tells whether it is a table, and its content what else it is."""
    sha256 = hashlib.sha256(data).hexdigest()
    base = options.base_for(sha256)
    if files.is_table(name):
        from stepgraph.inputs.table import TableSource

        return TableSource(data, name, base, options, surroundings)
    narrow, _ = encodings.to_narrow(data, name, options.encoding)
    if not recognition.is_part21(narrow):
        blank_stem = f"x{sha256[:12]}x"
        if reading.is_rdfxml(narrow):
            return RdfSource(reading.parse_rdfxml(data, base, name, blank_stem), name, base, options)
        if cause := recognition.lookalike(narrow):
            raise FormatError(cause, file=name, line=1 if narrow.strip() else None)
        if (text := reading.text_of(data, name)) is not None:
            return RdfSource(reading.parse(text, base, name, blank_stem), name, base, options)
    return StepSource(data, name, base, sha256, options)
