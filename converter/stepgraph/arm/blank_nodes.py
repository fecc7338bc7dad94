"""The blank nodes in what a user's query constructs.

Oxigraph labels the blank nodes of a template at random. They would differ from export to export, and a query that runs
twice would make each of them twice. A blank node that the query copies, such as a list of coordinates, would be
exported without its content.
"""

import hashlib
from collections import Counter, defaultdict

import pyoxigraph as ox

from stepgraph.rdf import lines
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import WORK
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.store import with_blank_nodes

_REFINEMENTS = 3
"""How many links away the triples lie that still count for a label."""


def with_stable_blank_nodes(triples: Lines, query: str, store: ox.Store) -> Lines:
    """The triples, with each new blank node labelled after what is said of it, and the content of each that is not."""
    if not any("_:" in line for line in triples):
        return triples
    quads = lines.parsed(triples)
    blank_nodes = {term for quad in quads for term in (quad.subject, quad.object) if isinstance(term, ox.BlankNode)}
    labels = _labels(quads, {node for node in blank_nodes if not _is_in(store, node)}, query)
    relabelled = [
        ox.Triple(labels.get(quad.subject, quad.subject), quad.predicate, labels.get(quad.object, quad.object))
        for quad in quads
    ]
    exported = [triple for triple in relabelled if triple.predicate.value not in WORK]
    return lines.of([*relabelled, *with_blank_nodes(exported, store)])


def _is_in(store: ox.Store, node: ox.BlankNode) -> bool:
    return any(store.quads_for_pattern(node, None, None)) or any(store.quads_for_pattern(None, None, node))


def _labels(quads: list[ox.Quad], new_nodes: set[ox.BlankNode], query: str) -> dict[Term, ox.BlankNode]:
    """Nodes of which the same is said get the same checksum, and are then told apart by a count."""
    checksums: dict[Term, str] = dict.fromkeys(new_nodes, _checksum([query]))
    for _ in range(_REFINEMENTS):
        said = defaultdict(list)
        for subject, predicate, value, _graph in quads:
            if subject in checksums:
                said[subject].append(f"{checksums[subject]} {predicate} {checksums.get(value, value)}")
            if value in checksums:
                said[value].append(f"{checksums.get(subject, subject)} {predicate} to {checksums[value]}")
        checksums = {node: _checksum(statements) for node, statements in said.items()}
    counts: Counter[str] = Counter()
    labels = {}
    for node, checksum in checksums.items():
        counts[checksum] += 1
        labels[node] = ox.BlankNode(f"m{checksum}n{counts[checksum]}")
    return labels


def _checksum(statements: list[str]) -> str:
    return hashlib.sha256("\n".join(sorted(statements)).encode()).hexdigest()[:20]
