"""One input, STEP in either encoding, RDF or a table, behind one interface."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from stepgraph import files
from stepgraph.arm.modules import ModuleSet
from stepgraph.errors import FormatError, StepgraphError, UsageError
from stepgraph.express import catalog
from stepgraph.inputs.options import Level, ReadOptions
from stepgraph.inputs.rdf import RdfSource
from stepgraph.inputs.source import Source
from stepgraph.inputs.step import StepSource
from stepgraph.part21 import encoding as encodings
from stepgraph.part21 import recognition
from stepgraph.rdf import reading
from stepgraph.stpx.recognition import is_meant_as_ap242

if TYPE_CHECKING:
    from stepgraph.tables.facts import Surroundings

__all__ = ["Level", "ReadOptions", "Source", "open_source", "prepare", "source_of", "starts_as_step"]

SUFFIXES = (*files.STEP_SUFFIXES, ".xml", ".ttl", ".jsonld", ".nt", ".nq", ".trig", ".rdf")
"""The files that are taken from a folder. Of those that end in .xml, only AP242's are."""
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
    names = files.expand(arguments, SUFFIXES, {module.path for module in modules.folders}, _is_other_xml)
    if not names and not may_be_empty:
        raise UsageError("no input is named")
    options = _with_schema(ReadOptions(base, None, encoding, len(names) > 1, modules, measure), schema)
    if measure:
        from stepgraph import kernel

        kernel.check_installed()
    options.base_for("")
    encodings.to_narrow(b"", "", encoding)
    return names, options


def _with_schema(options: ReadOptions, schema: str | None) -> ReadOptions:
    if schema and files.has_suffix(schema, (files.XSD_SUFFIX,)):
        from stepgraph.stpx import xsds

        return replace(options, xsds=xsds.with_imports(Path(schema)))
    return replace(options, schema=catalog.find(schema)) if schema else options


def _is_other_xml(name: str) -> bool:
    """One that cannot be read is kept, so that its error is told."""
    with suppress(StepgraphError):
        if files.has_suffix(name, (".xml",)) and files.is_regular_file(name):
            return not is_meant_as_ap242(encodings.to_narrow(files.read_bytes(name), name).data)
    return False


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
    file = encodings.to_narrow(data, name, options.encoding)
    narrow = file.data
    if not recognition.is_part21(narrow):
        if is_meant_as_ap242(narrow):
            from stepgraph.inputs.xml import XmlSource

            return XmlSource(file, name, base, sha256, options)
        blank_stem = f"x{sha256[:12]}x"
        if reading.is_rdfxml(narrow):
            return RdfSource(reading.parse_rdfxml(data, base, name, blank_stem), name, base, options)
        if cause := recognition.lookalike(narrow):
            raise FormatError(cause, file=name, line=1 if narrow.strip() else None)
        if (text := reading.text_of(data, name)) is not None:
            return RdfSource(reading.parse(text, base, name, blank_stem), name, base, options)
    return StepSource(data, name, base, sha256, options)
