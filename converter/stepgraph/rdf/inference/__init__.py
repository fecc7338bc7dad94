"""The OWL 2 RL consequences of an ontology for some data.

`axioms` closes the ontology once, and `chaining` applies it to the data. They know the kinds of axiom that ontologies
of product data use. `general` is owlrl, which knows all kinds and takes a hundred times as long.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.rdf import lines, vocabulary
from stepgraph.rdf.inference.axioms import Axioms, may_be_axiom
from stepgraph.rdf.inference.chaining import Closure
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.ontology import Ontology


class Consequences(NamedTuple):
    """The triples that follow from some data, and a message for each way in which it contradicts the ontology."""

    triples: Lines
    contradictions: list[str]


class Reasoner:
    def __init__(self, ontology: Iterable[ox.Quad]) -> None:
        self._ontology = list(ontology)
        self._axioms = Axioms(self._ontology)

    def consequences(self, data: Lines) -> Consequences:
        """What follows about the resources of the data and is not stated, less what holds for anything at all.

        Nothing is said of the terms of the ontology, which are the IRIs that it describes, in whatever namespace.
        """
        triples = lines.split(data)
        if not self._axioms.are_all_known or any(map(may_be_axiom, triples)):
            return self._by_owlrl(data)
        closure = Closure(self._axioms, triples)
        suspect = closure.suspect_triples()
        return Consequences(closure.new_triples(), self._by_owlrl(suspect).contradictions if suspect else [])

    def _by_owlrl(self, data: Lines) -> Consequences:
        from stepgraph.rdf.inference import general  # owlrl and rdflib are slow to import

        triples, contradictions = general.consequences(lines.parsed(data), self._ontology)
        return Consequences(lines.of(triples), contradictions)


@lru_cache(maxsize=2)
def reasoner_for(ontology: Ontology) -> Reasoner:
    """The reasoner for an ontology with the bundled alignments."""
    return Reasoner([*ontology.triples, *vocabulary.triples(vocabulary.ALIGNMENTS)])
