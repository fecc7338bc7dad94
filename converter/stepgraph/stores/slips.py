"""Why a query may find less than its writer means: a misspelt term, or one of a level that is not loaded."""

from collections.abc import Collection, Iterator

import pyoxigraph as ox

from stepgraph.arm.questions import Question
from stepgraph.arm.reach import is_schema_term
from stepgraph.inputs import Level
from stepgraph.rdf.namespaces import ARM, PROJECT, local_name, prefixed
from stepgraph.sparql.dataset import Dataset
from stepgraph.sparql.outline import outline_of


def warnings_about(question: Question, dataset: Dataset, levels: Collection[Level]) -> Iterator[str]:
    """A message for each such term. One that the data has is no slip. `levels` are those that were loaded."""
    named = () if question.is_stored else outline_of(question.text).iris()
    terms = [iri for iri in named if iri.startswith(PROJECT) and local_name(iri) and not _is_in(dataset.store, iri)]
    if not terms:
        return
    from stepgraph.arm.unknown_terms import message_if_unknown  # it loads dictionaries

    messages = {iri: message_if_unknown(iri, question.ontology) for iri in terms}
    yield from filter(None, messages.values())
    terms = [iri for iri in terms if not messages[iri]]
    for level, other, is_of_other in ((Level.ARM, Level.MIM, is_schema_term), (Level.MIM, Level.ARM, ARM.__contains__)):
        if set(levels) == {level} and (term := next(filter(is_of_other, terms), None)):
            yield f"{prefixed(term)} is a term of the {other.upper()}, which needs --level {other} or --level all"


def _is_in(store: ox.Store, iri: str) -> bool:
    term = ox.NamedNode(iri)
    matches = store.quads_for_pattern(None, term, None), store.quads_for_pattern(None, None, term)
    return any(map(any, matches))
