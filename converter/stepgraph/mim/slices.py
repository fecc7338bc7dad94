"""The part of a file that some queries can reach, with the facts of the schema that they may ask for.

Besides its attributes and all its supertypes, an instance of a slice has:

    sg:entity          its own classes, each with sg:has_attribute for the names of its attributes
    sg:instance_name   the value of its attribute called name
    sg:derives         each inherited attribute that its class derives, and that the file therefore leaves out
    sg:schema_rejects  each instance that it refers to against its schema
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from stepgraph.mim.instances import Instances
from stepgraph.mim.layout import Layout
from stepgraph.rdf.namespaces import RDF, SG
from stepgraph.rdf.terms import IRI, Node, Term


@dataclass(frozen=True, slots=True)
class Reach:
    roots: frozenset[str] = frozenset()
    """The classes whose every instance is wanted."""
    terms: frozenset[str] = frozenset()
    """The classes and attributes that are named. Each attribute is followed from every instance of the slice."""

    def __or__(self, other: "Reach") -> "Reach":
        return Reach(self.roots | other.roots, self.terms | other.terms)


def whole_of(instances: Instances) -> Reach:
    classes = frozenset(each for layout in instances.by_layout for each in layout.classes)
    slots = (slot for layout in instances.by_layout for part in layout.parts for slot in part.slots)
    return Reach(classes, classes | {slot.predicate for slot in slots})


def slice_of(instances: Instances, reach: Reach) -> Iterator[Node]:
    stem = instances.base + "i"

    def number_of(iri: str) -> int:
        return int(iri[len(stem) :]) if iri.startswith(stem) and iri[len(stem) :].isdigit() else -1

    facts = SchemaFacts(reach, lambda iri: instances.layouts.get(number_of(iri)), instances.schema.is_guess)
    pending = [
        number
        for layout, numbers in instances.by_layout.items()
        if not reach.roots.isdisjoint(layout.classes)
        for number in numbers
    ]
    seen = set(pending)
    while pending:
        number = pending.pop()
        whole = instances.node(number)
        node = Node(whole.subject, {key: values for key, values in whole.properties.items() if key in reach.terms})
        for target in map(number_of, iris_in(node)):
            if target not in seen and target in instances.layouts:
                seen.add(target)
                pending.append(target)
        node.properties |= facts.of_instance(whole, instances.layouts[number]).properties
        yield node
    yield from facts.of_classes()


def _names(node: Node) -> list[str]:
    """At most one: where two supertypes declare a name, the first that is not empty."""
    names = [values[0] for key, values in node.properties.items() if key.endswith(".name") and type(values[0]) is str]
    return sorted(names, key=lambda name: not name)[:1]


def iris_in(term: Term) -> Iterator[IRI]:
    if isinstance(term, IRI):
        yield term
    elif isinstance(term, list):
        for member in term:
            yield from iris_in(member)
    elif isinstance(term, Node):
        for values in term.properties.values():
            yield from iris_in(values)


class SchemaFacts:
    def __init__(self, reach: Reach, layout_at: Callable[[str], Layout | None], is_guess: bool) -> None:
        self._terms = reach.terms
        self._layout_at = layout_at
        self._is_guess = is_guess
        self._common: dict[Layout, Node] = {}
        self._admitted: dict[tuple[Layout, str, Layout], bool] = {}

    def of_instance(self, node: Node, layout: Layout) -> Node:
        if layout not in self._common:
            self._common[layout] = self._of_layout(layout)
        facts = Node(node.subject, dict(self._common[layout].properties))
        if not self._is_guess:  # a schema that the file does not claim has no say
            facts.add(SG.schema_rejects, *self._rejected(node, layout))
        return facts.add(SG.instance_name, *_names(node))

    def of_classes(self) -> Iterable[Node]:
        names: dict[IRI, set[str]] = {}
        for layout in self._common:
            for leaf in layout.leaves:
                names.setdefault(leaf, set()).update(layout.attribute_names(leaf))
        return [Node(leaf).add(SG.has_attribute, *own) for leaf, own in names.items() if own]

    def _of_layout(self, layout: Layout) -> Node:
        derived = (slot.predicate for part in layout.parts for slot in part.slots if slot.attribute.derived)
        facts = Node(None).add(RDF.type, *self._named(layout.classes)).add(SG.entity, *layout.leaves)
        return facts.add(SG.derives, *self._named(derived))

    def _named(self, terms: Iterable[IRI]) -> list[IRI]:
        return [each for each in terms if each in self._terms]

    def _rejected(self, node: Node, layout: Layout) -> list[IRI]:
        rejected = []
        for slot in (slot for part in layout.parts for slot in part.slots if slot.predicate in self._terms):
            for value in node.properties.get(slot.predicate, ()):
                if isinstance(value, IRI) and (target := self._layout_at(value)):
                    if (key := (layout, slot.predicate, target)) not in self._admitted:
                        self._admitted[key] = slot.admits(target)
                    if not self._admitted[key]:
                        rejected.append(value)
        return rejected
