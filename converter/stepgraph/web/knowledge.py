"""The ontology and the shapes, as the pages look things up in them."""

from functools import cache
from typing import Any

import pyoxigraph as ox

from stepgraph.rdf import sparql, vocabulary
from stepgraph.rdf.namespaces import RDF, local_name
from stepgraph.rdf.store import objects
from stepgraph.web.dataset import question


@cache
def ontology() -> ox.Store:
    store = ox.Store()
    store.extend(vocabulary.triples(vocabulary.ONTOLOGY, vocabulary.SHAPES, vocabulary.ADVICE))
    return store


@cache
def rows(name: str) -> list[tuple[Any, ...]]:
    return sparql.select(ontology(), question(name).text)


@cache
def classes() -> dict[Any, tuple[Any, ...]]:
    return {row[0]: row for row in rows("ontology-classes")}


@cache
def rules() -> dict[str, tuple[Any, ...]]:
    return {local_name(row[0].value): row for row in rows("ontology-rules")}


def leaves(store: ox.Store, node: Any) -> list[Any]:
    """The most specific classes of an object: those of the ontology, if it has any."""
    stated = set(objects(store, node, RDF.type)) if isinstance(node, ox.NamedNode | ox.BlankNode) else set()
    above = {each for entity in stated for each in vocabulary.supertypes().get(entity.value, ())}
    return sorted((each for each in (stated & classes().keys() or stated) if each.value not in above), key=str)
