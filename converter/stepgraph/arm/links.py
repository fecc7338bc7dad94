"""Links between inputs. The first query in linking/ runs on each input; the others on what all of those give."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import rules
from stepgraph.findings import Finding, Severity
from stepgraph.rdf import lines, sparql
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.namespaces import SG, WORK
from stepgraph.rdf.store import objects
from stepgraph.rdf.terms import IRI, Section
from stepgraph.rdf.text import printable

FOLDER = Path(__file__).with_name("linking")

_WARNINGS = """
SELECT DISTINCT ?input ?subject ?rule ?message {
  [] work:about ?subject ; work:rule ?rule ; work:warning ?message .
  ?subject work:offered_by ?input .
} ORDER BY ?subject ?message
"""


@dataclass(frozen=True, slots=True)
class Offer:
    """What one input has to say to the others. It is small, and can be kept or sent to another process."""

    file: str
    """The IRI of the input's own node."""
    path: str
    triples: str
    places: Mapping[str, tuple[int, int]]
    """The number and the line of the record of each subject."""


@dataclass(slots=True)
class Links:
    """What linking adds to each input, by the IRI of the input's own node."""

    triples: dict[str, list[ox.Quad]] = field(default_factory=dict)
    findings: dict[str, list[Finding]] = field(default_factory=dict)

    def sections(self) -> list[Section]:
        return [Section(nodes_of(triples), IRI(file)) for file, triples in sorted(self.triples.items())]


@cache
def _rules() -> list[rules.Rule]:
    return list(map(rules.read, sorted(FOLDER.glob("*.rq"))))


def path_of(name: str) -> str:
    return printable(Path(os.path.abspath(name)).as_posix())  # noqa: PTH100 (a symbolic link keeps its own name)


def offered_triples(store: ox.Store) -> list[ox.Quad]:
    """Those about blank nodes are left out, as nothing outside their input can refer to them."""
    return [each for each in lines.parsed(_rules()[0].construct(store)) if ox.BlankNode not in map(type, each)]


def resolve(offers: Iterable[Offer]) -> Links:
    offers = list(offers)
    if not any(f"<{SG.path}>" in offer.triples for offer in offers):
        return Links()  # no input names a file
    store = ox.Store()
    places: dict[str, tuple[int, int]] = {}
    for offer in offers:
        file = ox.NamedNode(offer.file)
        triples = list(ox.parse(offer.triples, ox.RdfFormat.N_TRIPLES))
        owners = (
            ox.Quad(subject, ox.NamedNode(WORK.offered_by), file) for subject in {each.subject for each in triples}
        )
        store.extend([*triples, *owners, ox.Quad(file, ox.NamedNode(WORK.path), ox.Literal(offer.path))])
        places.update(offer.places)
    added = rules.run([[rule] for rule in _rules()[1:]], store)
    links = Links()
    for quad in lines.parsed(added):
        if quad.predicate.value not in WORK:
            for owner in objects(store, quad.subject, WORK.offered_by):
                links.triples.setdefault(owner.value, []).append(quad)
    for file, subject, rule, message in sparql.select(store, _WARNINGS):
        instance, line = places.get(subject.value, (None, None))
        finding = Finding(rule.value, Severity.WARNING, message.value, instance, line, subject.value)
        links.findings.setdefault(file.value, []).append(finding)
    return links
