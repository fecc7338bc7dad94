"""A shape's message, completed with the values at hand.

That is done here and not with {?value} in the shape, because pySHACL takes backslashes in a value for escapes.
"""

import pyoxigraph as ox

from stepgraph.inputs import Source
from stepgraph.mim.iris import instance_number
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, SG, SH, XSD, local_name, prefixed
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.rdf.store import objects
from stepgraph.sparql.results import cell
from stepgraph.validation.shacl import Result

_MAX_VALUES = 4
_MAX_CHARACTERS = 80
_NAMING_PROPERTIES = (ARM.name, RDFS.label, ARM.id, SG.when)
_COUNTING_COMPONENTS = (SH.MinCountConstraintComponent, SH.MaxCountConstraintComponent)


class Describer:
    """Puts the results on one input into words."""

    def __init__(self, source: Source, store: ox.Store) -> None:
        self._source = source
        self._store = store

    def message(self, results: list[Result]) -> str:
        """One message for the results of one rule on one instance."""
        first = results[0]
        values = [result.value for result in results if result.value is not None and result.value != result.focus]
        for result in results:
            if result.component in _COUNTING_COMPONENTS and result.path:
                values = self._values(result.focus, result.path.value)
                if not values:
                    return f"{first.message}; found none"
                break
        if first.shown_properties:
            shown = [value for name in first.shown_properties for value in self._values(first.focus, name)]
            if not shown and not values:
                return f"{first.message}; found none"
            values = shown or values
        if not values:
            return first.message
        joint = ":" if first.component == SH.SPARQLConstraintComponent else "; found"
        return f"{first.message}{joint} {self._listed(values)}"

    def describe(self, term: Value) -> str:
        """A value for people to read, such as `#20 (Language 'eng')`."""
        if isinstance(term, ox.Literal):
            return _described_literal(term)
        labels = (value.value for name in _NAMING_PROPERTIES for value in self._values(term, name))
        label = next(filter(None, labels), None)
        details = " ".join(filter(None, [self._classes_of(term), label and f"'{_shortened(label)}'"]))
        return f"{self._name_of(term)} ({details})" if details else self._name_of(term)

    def _listed(self, values: list[Value]) -> str:
        """Objects that were made from one record count once."""
        distinct = list({self._source.place_of(value.value) or value: value for value in values}.values())
        text = ", ".join(map(self.describe, distinct[:_MAX_VALUES]))
        return f"{text} and {len(distinct) - _MAX_VALUES} more" if len(distinct) > _MAX_VALUES else text

    def _name_of(self, node: Resource) -> str:
        if isinstance(node, ox.BlankNode):
            return "a blank node"
        if place := self._source.place_of(node.value):
            return self._source.name_of(place)
        number = instance_number(self._source.base, node.value)  # a dangling reference
        return prefixed(node.value) if number is None else f"#{number}"

    def _classes_of(self, node: Resource) -> str:
        """Its most specific classes of the ARM, else its entities, else any class that it has."""
        stated = [name.value for name in self._values(node, RDF.type)]
        of_the_arm = [name for name in self._source.modules.ontology.most_specific(stated) if name in ARM]
        entities = [name.value for name in self._values(node, SG.entity)]
        return ", ".join(map(local_name, of_the_arm or entities or stated))

    def _values(self, subject: Value, predicate: str) -> list[Value]:
        return sorted(objects(self._store, subject, predicate), key=lambda value: natural(str(value)))


def _described_literal(term: ox.Literal) -> str:
    text = _shortened(cell(term))
    if term.language:
        return f"'{text}'@{term.language}"
    if term.datatype.value == XSD.integer:
        return text
    return f"'{text}'" if term.datatype.value == XSD.string else f"{text} ({prefixed(term.datatype.value)})"


def _shortened(text: str) -> str:
    return text if len(text) <= _MAX_CHARACTERS else text[:_MAX_CHARACTERS] + "..."
