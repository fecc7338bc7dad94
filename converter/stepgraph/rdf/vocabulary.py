"""The ontology and the shapes that ship with the package."""

import json
import re
from functools import cache
from importlib import resources
from pathlib import Path

import pyoxigraph as ox

from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.namespaces import ARM, RDFS, SG
from stepgraph.rdf.sparql import select

ONTOLOGY = Path(str(resources.files("stepgraph.ontology")))
ALIGNMENTS = ONTOLOGY / "alignments"
SHAPES = Path(str(resources.files("stepgraph.shapes")))
ADVICE = SHAPES / "advice"

_PREFIX = re.compile(r"^@prefix .*\n", re.MULTILINE)


def turtle_files(*folders: Path) -> list[Path]:
    """The header, in core.ttl, comes first."""
    return [
        path
        for folder in folders
        for path in sorted(folder.glob("*.ttl"), key=lambda each: (each.stem != "core", each.stem))
    ]


def as_one_file(*folders: Path) -> str:
    """The sources joined as they are written, comments included. They name no blank node, and agree on prefixes."""
    texts = [path.read_text("utf-8") for path in turtle_files(*folders)]
    prefixes = dict.fromkeys(line for text in texts for line in _PREFIX.findall(text))
    bodies = (re.sub(r"\n{3,}", "\n\n", _PREFIX.sub("", text)).strip() for text in texts)
    return "".join(prefixes) + "\n" + "\n\n\n".join(bodies) + "\n"


@cache
def triples(*folders: Path) -> tuple[ox.Quad, ...]:
    return tuple(ox.parse(as_one_file(*folders), ox.RdfFormat.TURTLE))


@cache
def terms() -> frozenset[str]:
    """Every IRI that the ontology defines."""
    subjects = (triple.subject for triple in triples(ONTOLOGY))
    named = (subject.value for subject in subjects if isinstance(subject, ox.NamedNode))
    return frozenset(iri for iri in named if iri in ARM or iri in SG)


@cache
def supertypes() -> dict[str, tuple[str, ...]]:
    """The classes above each class. Selects are unions, and so are not among them."""
    store = ox.Store()
    store.extend(each for each in triples(ONTOLOGY) if each.predicate.value == RDFS.subClassOf)
    query = "SELECT DISTINCT ?class ?above { ?class rdfs:subClassOf+ ?above FILTER(isIRI(?class) && isIRI(?above)) }"
    found: dict[str, tuple[str, ...]] = {}
    for below, above in select(store, query):
        found[below.value] = (*found.get(below.value, ()), above.value)
    return found


def context() -> Context:
    document: dict[str, Context] = json.loads((ONTOLOGY / "context.jsonld").read_bytes())
    return document["@context"]
