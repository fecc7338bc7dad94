"""The functions by which a mapping query looks at single records that the slice does not have.

A pattern would have the slice follow its attribute from every instance, or load the whole file.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Protocol

import pyoxigraph as ox

from stepgraph.mim.iris import split_instance_iri
from stepgraph.mim.layout import Layout
from stepgraph.rdf.namespaces import SG, WORK, local_name
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.terms import IRI, Node
from stepgraph.sparql.running import Function


class Records(Protocol):
    """The instances of an input, by their IRIs."""

    def instance(self, iri: str) -> Node | None: ...

    def layout(self, iri: str) -> Layout | None: ...

    def referrers(self, iri: str) -> Iterable[str]:
        """The instances that refer to one, but for those of geometry and topology."""


def functions_on(records: Records | None) -> dict[IRI, Function]:
    """Without records, each gives an error, as for an attribute that is not set."""

    def attribute_value(instance: Term, name: Term) -> Term | None:
        """The text, number, truth value or instance that an attribute of this name holds."""
        node = records.instance(instance.value) if records and isinstance(instance, ox.NamedNode) else None
        if node is None or not isinstance(name, ox.Literal):
            return None
        named = (values for attribute, values in node.properties.items() if attribute.endswith(f".{name.value}"))
        return next(filter(None, (_as_term(values[0]) for values in named)), None)

    def attribute_text(instance: Term, name: Term) -> Term | None:
        value = attribute_value(instance, name)
        return value if isinstance(value, ox.Literal) and value == ox.Literal(value.value) else None

    def entities_of(instance: Term) -> ox.Literal | None:
        """The names of its entities with their supertypes, each between spaces."""
        layout = records.layout(instance.value) if records and isinstance(instance, ox.NamedNode) else None
        return ox.Literal(f" {' '.join(sorted(layout.entities))} ") if layout else None

    def other_referrers(instance: Term, pattern: ox.Literal) -> ox.Literal | None:
        """The records that refer to it and have no entity whose name matches a pattern, as `#12 (its entity)`."""
        if not records or not isinstance(instance, ox.NamedNode):
            return None
        layouts = ((iri, records.layout(iri)) for iri in records.referrers(instance.value))
        others = [
            f"{_name_of(iri)} ({' '.join(map(local_name, layout.leaves))})"
            for iri, layout in layouts
            if layout and not _any_matches(pattern.value, layout.entities)
        ]
        return ox.Literal(", ".join(others)) if others else None

    return {
        WORK.attribute_value: attribute_value,
        WORK.attribute_text: attribute_text,
        WORK.entities_of: entities_of,
        WORK.other_referrers: other_referrers,
    }


@lru_cache(maxsize=1024)
def _any_matches(pattern: str, entities: frozenset[str]) -> bool:
    return any(re.fullmatch(pattern, entity) for entity in entities)


def _as_term(value: object) -> Term | None:
    if isinstance(value, Node):  # a typed value
        return _as_term(value.properties.get(SG.value, [None])[0])
    if isinstance(value, IRI):
        return ox.NamedNode(value)
    return ox.Literal(value) if isinstance(value, str | bool | int | float) else None


def _name_of(iri: str) -> str:
    base_and_number = split_instance_iri(iri)
    return f"#{base_and_number[1]}" if base_and_number else iri
