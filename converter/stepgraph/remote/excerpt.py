"""The part of a remote store that a question can reach, as a local dataset on which it has the same answer."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import constructions, pieces
from stepgraph.arm.questions import Question
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, SG
from stepgraph.rdf.oxigraph import Term
from stepgraph.remote.fetching import Fetcher
from stepgraph.remote.paths import AnyProperty, Nodes, follow
from stepgraph.remote.service import Service
from stepgraph.remote.walking import Anchors, Walker
from stepgraph.sparql import tree
from stepgraph.sparql.dataset import Dataset
from stepgraph.sparql.outline import outline_of
from stepgraph.sparql.saved_trees import tree_of

_MEASURED = Path(__file__).with_name("measured.rq")
_READING_FUNCTIONS = (SG.translated, SG.kind, SG.measured)
_TAG_OF_CODE = tree.Sequence((tree.Inverse(tree.Iri(ARM.language_code)), tree.Iri(SG.language_tag)))


def excerpt_for(question: Question, service: Service, parameters: Mapping[str, str], lang: str | None) -> Dataset:
    """Only the first step of a question runs on the data, but the functions that any of them call look at it too."""
    excerpt = _Excerpt(Fetcher(service), lang)
    first, *later = [*(step.text for step in question.steps), question.text]
    if lang:
        follow(excerpt.fetcher, frozenset([ox.Literal(lang.lower())]), _TAG_OF_CODE, None)
    excerpt.walk(first, excerpt.anchors_for(question, parameters))
    for function in {iri for text in later for iri in outline_of(text).iris()}.intersection(_READING_FUNCTIONS):
        excerpt.fetch_for_call(function, [None, None, None])
    return Dataset(excerpt.fetcher.store, is_merged=True)


class _Excerpt:
    def __init__(self, fetcher: Fetcher, lang: str | None) -> None:
        self.fetcher = fetcher
        self._lang = lang
        self._measured_shapes: set[Nodes] = set()

    def walk(self, text: str, anchors: Anchors) -> Anchors:
        """Fetch for a query, and give the values that are left for its variables."""
        query, outline = tree_of(text), outline_of(text)
        if query is not None:
            walker = Walker(self.fetcher, self.fetch_for_call, has_limit=outline.has_limited_subquery)
            scope = walker.group(query.solutions.where, anchors)
            walker.finish(query.solutions, scope)
            return {variable: nodes for variable, (nodes, _) in scope.items() if nodes is not None}
        if described := outline.described_iris:
            follow(self.fetcher, frozenset(map(ox.NamedNode, described)), AnyProperty(), None)
        else:
            self.fetcher.everything()
        return {}

    def anchors_for(self, question: Question, parameters: Mapping[str, str]) -> Anchors:
        """The values that the given parameters leave for the variables of the question."""
        anchors: dict[tree.Variable, frozenset[Term]] = {}
        for name, value in parameters.items():
            if text := question.narrowings.get(name):
                variable = tree.Variable(f"{name}_given")
                found = self.walk(text, {variable: _terms_for(value)})
                anchors |= {key: nodes for key, nodes in found.items() if key != variable and not key.is_blank_node}
        return anchors

    def fetch_for_call(self, function: str, arguments: list[Nodes]) -> None:
        if function == SG.translated and self._lang:
            predicates = arguments[2] if arguments[2:] else frozenset([ox.NamedNode(RDFS.label)])
            if predicates is None:
                follow(self.fetcher, arguments[0], AnyProperty(), None)
            for predicate in predicates or ():
                if isinstance(predicate, ox.NamedNode):
                    follow(self.fetcher, arguments[0], tree.Iri(predicate.value), None)
        elif function == SG.kind:
            follow(self.fetcher, arguments[0], tree.Iri(RDF.type), None)
        elif function == SG.measured and arguments[0] not in self._measured_shapes and self._has_measures:
            self._measured_shapes.add(arguments[0])
            shapes = {} if arguments[0] is None else {tree.Variable("shape"): arguments[0]}
            wholes = self.walk(constructions.bundled(_MEASURED).text, shapes)
            self.walk(constructions.bundled(pieces.QUERY).text, wholes)

    @cached_property
    def _has_measures(self) -> bool:
        return self.fetcher.has_any(ox.NamedNode(SG.measured_value))


def _terms_for(value: str) -> frozenset[Term]:
    """A parameter is a text, which may be that of an IRI."""
    with suppress(ValueError):
        return frozenset([ox.Literal(value), ox.NamedNode(value)])
    return frozenset([ox.Literal(value)])
