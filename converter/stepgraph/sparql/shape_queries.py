"""The SPARQL queries inside a graph of SHACL shapes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.rdf.namespaces import OWL, SG, SH
from stepgraph.rdf.oxigraph import Term

_QUERY_PROPERTIES = (SH.select, SH.ask, SG["if"])
_PREFIX_PROPERTIES = (SH.prefixes, OWL.imports, SH.declare, SH.prefix, SH.namespace)


class ShapeQuery(NamedTuple):
    triple: ox.Quad
    """The triple that holds the query."""
    written: str
    prefixes: dict[str, str]
    """Those that the shapes declare for it (SHACL, 5.2.1)."""

    @property
    def line_count(self) -> int:
        return self.written.count("\n") + 1

    @property
    def text(self) -> str:
        """The query with those declarations. Its lines keep their numbers."""
        return "".join(f"PREFIX {name}: <{iri}> " for name, iri in sorted(self.prefixes.items())) + self.written


def holds_query(triple: ox.Quad) -> bool:
    return triple.predicate.value in _QUERY_PROPERTIES and isinstance(triple.object, ox.Literal)


def queries_in(shapes: Iterable[ox.Quad]) -> list[ShapeQuery]:
    holders = []
    values: defaultdict[tuple[Term, str], list[Term]] = defaultdict(list)
    for triple in shapes:
        predicate = triple.predicate.value
        if predicate in _QUERY_PROPERTIES:
            holders.append(triple)
        elif predicate in _PREFIX_PROPERTIES:
            values[triple.subject, predicate].append(triple.object)
    return [
        ShapeQuery(triple, triple.object.value, _declared_prefixes(triple.subject, values))
        for triple in holders
        if isinstance(triple.object, ox.Literal)
    ]


def _declared_prefixes(holder: Term, values: defaultdict[tuple[Term, str], list[Term]]) -> dict[str, str]:
    ontologies = list(values[holder, SH.prefixes])
    for ontology in ontologies:
        ontologies += (imported for imported in values[ontology, OWL.imports] if imported not in ontologies)
    declarations = (declaration for ontology in ontologies for declaration in values[ontology, SH.declare])
    return {
        name.value: namespace.value
        for declaration in declarations
        for name, namespace in zip(values[declaration, SH.prefix], values[declaration, SH.namespace], strict=False)
        if isinstance(name, ox.Literal) and isinstance(namespace, ox.Literal | ox.NamedNode)
    }
