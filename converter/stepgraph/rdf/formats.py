"""The RDF formats that are written, and how one is chosen."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import PurePath

from stepgraph.errors import UsageError
from stepgraph.files import WORKBOOK_SUFFIX
from stepgraph.rdf import reading
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.jsonld import Context, JsonLdWriter
from stepgraph.rdf.namespaces import DATA_PREFIXES, PREFIXES, PROJECT
from stepgraph.rdf.ntriples import NQuadsWriter, NTriplesWriter
from stepgraph.rdf.rdfxml import RdfXmlWriter
from stepgraph.rdf.terms import Section
from stepgraph.rdf.turtle import TrigWriter, TurtleWriter
from stepgraph.rdf.writer import Writer


class Format(StrEnum):
    TURTLE = "turtle"
    JSONLD = "jsonld"
    NTRIPLES = "ntriples"
    NQUADS = "nquads"
    TRIG = "trig"
    RDFXML = "rdfxml"


SUFFIXES = {
    ".ttl": Format.TURTLE,
    ".jsonld": Format.JSONLD,
    ".json": Format.JSONLD,
    ".nt": Format.NTRIPLES,
    ".nq": Format.NQUADS,
    ".trig": Format.TRIG,
    ".rdf": Format.RDFXML,
    ".owl": Format.RDFXML,
}
STEP_SUFFIXES = (".stp", ".step", ".p21")
"""The extensions that make `export` write STEP."""
_STEP_XML = ("stpx", "stpxz", "xml")


def is_step(name: str | None, path: PurePath | None) -> bool:
    """Whether an export is to be a STEP file, by the format that is named, else by the extension."""
    if name:
        return name == "step"
    return path is not None and path.suffix.lower() in STEP_SUFFIXES


def is_workbook(name: str | None, path: PurePath | None) -> bool:
    """Like `is_step`, for XLSX."""
    return name == "xlsx" if name else path is not None and path.suffix.lower() == WORKBOOK_SUFFIX


def choose(name: str | None, path: PurePath | None) -> Format:
    """The format that is named, else the one that the extension tells, else Turtle."""
    if name in _STEP_XML or (name is None and path is not None and path.suffix.lower()[1:] in _STEP_XML):
        raise UsageError("AP242 XML is read, but not written; use .stp for Part 21, or .rdf for RDF/XML")
    if name is not None:
        if name not in list(Format):
            raise UsageError(
                f"unknown format {name!r}; the formats are {', '.join(Format)}, and for data step and xlsx"
            )
        return Format(name)
    if path is None or not path.suffix:
        return Format.TURTLE
    if path.suffix.lower() not in SUFFIXES:
        raise UsageError(
            f"the extension tells no format; use {', '.join(SUFFIXES)}, for data .stp or .xlsx, or --format",
            file=str(path),
        )
    return SUFFIXES[path.suffix.lower()]


def writer_for(format: Format, context: Callable[[], Context], prefixes: dict[str, str] = DATA_PREFIXES) -> Writer:
    """`context` is called only for JSON-LD."""
    match format:
        case Format.TURTLE:
            return TurtleWriter(prefixes)
        case Format.TRIG:
            return TrigWriter(prefixes)
        case Format.NTRIPLES:
            return NTriplesWriter()
        case Format.NQUADS:
            return NQuadsWriter()
        case Format.RDFXML:
            return RdfXmlWriter(prefixes)
    return JsonLdWriter(context())


def converted(turtle: str, format: Format) -> str:
    """An ontology or a graph of shapes in another format. Turtle keeps its comments."""
    if format is Format.TURTLE:
        return turtle
    nodes = nodes_of(reading.parse(turtle, PROJECT, "", "b"))
    return "".join(writer_for(format, lambda: dict(PREFIXES), PREFIXES).document([Section(nodes)]))
