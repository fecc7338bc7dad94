"""The ontology and the shapes that ship with the package."""

import json
import re
from functools import cache
from importlib import resources
from pathlib import Path

import pyoxigraph as ox

from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.ontology import Ontology

ONTOLOGY = Path(str(resources.files("stepgraph.ontology")))
ALIGNMENTS = ONTOLOGY / "alignments"
SHAPES = Path(str(resources.files("stepgraph.shapes")))
ADVICE = SHAPES / "advice"

_PREFIX = re.compile(r"^@prefix .*\n", re.MULTILINE)


def turtle_files(*folders: Path) -> list[Path]:
    """The files of each folder by name, but for core.ttl, which has the header and comes first."""
    return [
        path
        for folder in folders
        for path in sorted(folder.glob("*.ttl"), key=lambda path: (path.stem != "core", path.stem))
    ]


def as_one_file(*folders: Path) -> str:
    """The files joined as they are written, comments included. They name no blank node, and agree on prefixes."""
    texts = [path.read_text("utf-8") for path in turtle_files(*folders)]
    prefixes = dict.fromkeys(line for text in texts for line in _PREFIX.findall(text))
    bodies = (re.sub(r"\n{3,}", "\n\n", _PREFIX.sub("", text)).strip() for text in texts)
    return "".join(prefixes) + "\n" + "\n\n\n".join(bodies) + "\n"


@cache
def triples(*folders: Path) -> tuple[ox.Quad, ...]:
    return tuple(ox.parse(as_one_file(*folders), ox.RdfFormat.TURTLE))


@cache
def bundled_ontology() -> Ontology:
    return Ontology(triples(ONTOLOGY))


def terms() -> frozenset[str]:
    return bundled_ontology().terms


def supertypes() -> dict[str, tuple[str, ...]]:
    return bundled_ontology().supertypes


def context() -> Context:
    """The JSON-LD context of the bundled ontology."""
    document: dict[str, Context] = json.loads((ONTOLOGY / "context.jsonld").read_bytes())
    return document["@context"]
