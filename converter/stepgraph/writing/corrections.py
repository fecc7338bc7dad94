"""Finds the facts that contradict a file, by what mapping/core/reverse/corrections.ttl says of each property."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import pyoxigraph as ox

from stepgraph.arm import reverse
from stepgraph.rdf.namespaces import WORK, local_name
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.writing.facts import Facts
from stepgraph.writing.target import Target
from stepgraph.writing.triples import Properties, classes_in, from_quad, group_by_subject, normalize


@dataclass(frozen=True, slots=True)
class Correction:
    """The file gives an object other values of a property than the facts do."""

    subject: Resource
    """The object of the file."""
    property: str
    old: frozenset[Value]
    new: frozenset[Value]
    description: str
    """The object and the property, for a message."""
    place: str
    """Where the facts have it, if that is known."""
    attribute: str | None = None
    """That of the object's own record. Without it, an assignment is taken back and written anew."""
    role: str | None = None


@cache
def settings() -> dict[str, Properties]:
    return {node.value: values for node, values in group_by_subject(map(from_quad, reverse.identities())).items()}


@cache
def setting(subject: str, name: str) -> list[str]:
    return sorted(value.value for value in settings().get(subject, {}).get(WORK[name], ()))


def corrections_in(facts: Facts, target: Target, with_removals: bool) -> list[Correction]:
    """With `with_removals`, the values that the facts state are all that the property is to have."""
    found = [*_of_properties(facts, target, with_removals), *_of_rivals(facts, target)]
    return sorted(found, key=lambda correction: (correction.description, correction.subject.value))


def _of_properties(facts: Facts, target: Target, with_removals: bool) -> Iterator[Correction]:
    stated = group_by_subject(map(normalize, facts.triples | facts.confirmed))
    changed = {(subject, predicate.value) for subject, predicate, _ in facts.triples}
    for subject, properties in stated.items():
        if target.number_of(subject.value) is None or subject not in target.objects:
            continue
        for property, new in properties.items():
            attribute, role = (next(iter(setting(property, name)), None) for name in ("in_record", "in_role"))
            old = target.objects[subject].get(property, set())
            if (attribute or (role and old)) and new != old and (with_removals or (subject, property) in changed):
                description = f"the {local_name(property)} of {facts.name_of(subject)}"
                values = frozenset(old), frozenset(new)
                yield Correction(subject, property, *values, description, facts.place_of(subject), attribute, role)


def _of_rivals(facts: Facts, target: Target) -> Iterator[Correction]:
    rivals = defaultdict(list)
    for subject, properties in target.objects.items():
        if key := _rivalry_of(properties):
            rivals[key].append(subject)
    for node, properties in group_by_subject(facts.triples).items() if rivals else ():
        for subject in rivals.get(key := _rivalry_of(properties), ()):
            [property] = setting(str(key[0]), "says")
            old, new = (frozenset(each.get(property, ())) for each in (target.objects[subject], properties))
            about = ", ".join(facts.name_of(value) for values in key[1:] for value in values)  # type: ignore[attr-defined]
            yield Correction(
                subject, property, old, new, f"the {local_name(property)} for {about}", facts.place_of(node)
            )


def _rivalry_of(properties: Properties) -> tuple[object, ...]:
    """The class in which an object may have rivals, and the values that they would share. Empty if it can have none."""
    for name in classes_in(properties):
        if keys := setting(name, "is_rival_by"):
            return name, *(frozenset(map(_without_case, properties.get(key, ()))) for key in keys)
    return ()


def _without_case(value: Value) -> Value:
    return ox.Literal(value.value.lower()) if isinstance(value, ox.Literal) else value
