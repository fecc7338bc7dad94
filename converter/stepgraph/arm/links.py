"""Links between inputs: which of the STEP files that an input names are among the others.

The first query in linking/ makes a summary of each input. The others run on all the summaries together.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import constructions, functions
from stepgraph.arm.constructions import Construction
from stepgraph.arm.schedule import run_in_turn
from stepgraph.findings import Finding, Severity
from stepgraph.rdf import lines, vocabulary
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import SG, WORK
from stepgraph.rdf.store import objects
from stepgraph.rdf.terms import IRI, Section
from stepgraph.rdf.text import printable
from stepgraph.sparql import running
from stepgraph.sparql.footprint import Footprint, Use

FOLDER = Path(__file__).with_name("linking")

_WARNINGS = """
SELECT DISTINCT ?input ?subject ?rule ?message {
  [] work:about ?subject ; work:rule ?rule ; work:warning ?message .
  ?subject work:in_input ?input .
} ORDER BY ?subject ?message
"""


@dataclass(frozen=True, slots=True)
class LinkSummary:
    """What linking needs to know of one input. A store's catalog keeps these fields by their names."""

    file: str
    """The IRI of the input's own node."""
    path: str
    triples: str
    """Its views and the files that it names, as N-Triples."""
    places: Mapping[str, tuple[int, int]]
    """The number and the line of the record of each subject."""

    @property
    def names_a_file(self) -> bool:
        return f"<{SG.path}>" in self.triples


@dataclass(slots=True)
class Links:
    """What linking adds to each input, by the IRI of the input's own node."""

    triples: dict[str, list[ox.Quad]] = field(default_factory=dict)
    findings: dict[str, list[Finding]] = field(default_factory=dict)

    def sections(self) -> list[Section]:
        return [Section(nodes_of(triples), IRI(file)) for file, triples in sorted(self.triples.items())]


def path_of(name: str) -> str:
    """The absolute path by which an input is known to linking and to a store."""
    return printable(Path(os.path.abspath(name)).as_posix())  # noqa: PTH100 (a symbolic link keeps its own name)


def summary_triples(store: ox.Store) -> Lines:
    """The triples of a summary. Those with a blank node are left out, as no other input can refer to one."""
    triples = running.construct(store, _constructions()[0].text, functions.GENERAL)
    return [line for line in triples if not line.startswith("_:") and not line.split(" ", 2)[2].startswith("_:")]


def summary_footprint() -> Footprint:
    """The properties and the classes that a summary is made from."""
    return _constructions()[0].reads[Use.POSITIVE]


def resolve(summaries: Iterable[LinkSummary]) -> Links:
    summaries = list(summaries)
    if not any(summary.names_a_file for summary in summaries):
        return Links()
    store = ox.Store()
    places: dict[str, tuple[int, int]] = {}
    for summary in summaries:
        store.extend(_triples_for_linking(summary))
        places.update(summary.places)
    links = Links()
    for triple in lines.parsed(run_in_turn(_constructions()[1:], store, vocabulary.bundled_ontology())):
        if triple.predicate.value not in WORK:
            for owner in objects(store, triple.subject, WORK.in_input):
                links.triples.setdefault(owner.value, []).append(triple)
    for file, subject, rule, message in running.select(store, _WARNINGS):
        instance, line = places.get(subject.value, (None, None))
        finding = Finding(rule.value, Severity.WARNING, message.value, instance, line, subject.value)
        links.findings.setdefault(file.value, []).append(finding)
    return links


def _triples_for_linking(summary: LinkSummary) -> list[ox.Quad]:
    """The triples of the summary, which input each of their subjects is in, and the path of that input."""
    file = ox.NamedNode(summary.file)
    triples = list(ox.parse(summary.triples, ox.RdfFormat.N_TRIPLES))
    subjects = {triple.subject for triple in triples}
    owners = (ox.Quad(subject, ox.NamedNode(WORK.in_input), file) for subject in subjects)
    return [*triples, *owners, ox.Quad(file, ox.NamedNode(WORK.path), ox.Literal(summary.path))]


@cache
def _constructions() -> list[Construction]:
    return list(map(constructions.bundled, sorted(FOLDER.glob("*.rq"))))
