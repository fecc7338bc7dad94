"""Finds which objects of the facts the file has already, by the criteria in mapping/core/reverse/identity.ttl."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from stepgraph.arm import reverse
from stepgraph.errors import WritingError
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import ARM, RDF, WORK, local_name
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.writing.target import Target
from stepgraph.writing.triples import (
    Properties,
    Triple,
    attributes_in,
    classes_in,
    from_quad,
    group_by_subject,
    normalize,
)

Matches = dict[Resource, Resource]
"""For some objects of the facts, the object that each has turned out to be."""

_SHOWN_CANDIDATES = 5


@dataclass(frozen=True, slots=True)
class Criteria:
    """How an object of some classes is recognised, and what a new one needs."""

    keys: frozenset[str]
    """The attributes that identify it. An object that states none of them is recognised by all its values."""
    keyed_classes: frozenset[str]
    """Those of its classes that have keys."""
    needs: frozenset[str]
    """The attributes without which no new one is made."""
    may_repeat: bool
    """Whether the first will do when several objects of the file have its keys."""
    owns: frozenset[str]
    """The attributes whose values belong to no other object."""
    is_whole: bool
    """Whether an attribute that the facts leave out must be unset in the file too."""


def criteria_for(properties: Properties) -> Criteria:
    return _criteria_for_classes(classes_in(properties))


@cache
def _criteria_for_classes(classes: frozenset[str]) -> Criteria:
    settings: defaultdict[str, set[str]] = defaultdict(set)
    keyed_classes = set()
    for subject, setting, value in map(from_quad, reverse.identities()):
        if subject.value in classes:
            settings[setting.value].add(value.value)
            if setting.value == WORK.key:
                keyed_classes.add(subject.value)
    return Criteria(
        keys=frozenset(settings[WORK.key]),
        keyed_classes=frozenset(keyed_classes),
        needs=frozenset(settings[WORK.needs]),
        may_repeat="true" in settings[WORK.may_repeat],
        owns=frozenset(settings[WORK.owns]),
        is_whole="true" in settings[WORK.is_whole],
    )


class Matcher:
    """Matches the objects of facts with those of one file."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._file_objects = target.objects
        self._subjects_by_value: defaultdict[tuple[str, Value], set[Resource]] = defaultdict(set)
        for subject, predicate, value in target.normalized_triples:
            self._subjects_by_value[predicate.value, value].add(subject)
        self._matched_by_value: set[Resource] = set()
        self._preferred: set[Value] = set()
        """The parts of the owners that the facts state again."""

    def next_matches(self, facts: set[Triple]) -> Matches:
        """The matches that can be made now: by keys if there are any such, else by values.

        Once the facts use the file's names for these objects, another call may find more.
        """
        objects = group_by_subject(map(normalize, facts))
        keyed: dict[Resource, Properties] = {}
        unkeyed: dict[Resource, Properties] = {}
        for node in sorted(objects, key=_natural_order):
            if not self._target.has(node):
                group = keyed if _keys_in(objects[node]) else unkeyed
                group[node] = objects[node]
        return self._match_by_keys(keyed) or _merge_blank_nodes(keyed) or self._match_by_values(unkeyed, facts)

    def _match_by_keys(self, objects: dict[Resource, Properties]) -> Matches:
        matches = {}
        for node, properties in objects.items():
            if candidates := self._candidates_by_keys(properties):
                matches[node] = min(candidates, key=_natural_order)
        return matches

    def _candidates_by_keys(self, properties: Properties) -> set[Resource]:
        """The file's objects that have the same keys. If several do, the other attributes must tell them apart."""
        criteria = criteria_for(properties)
        keyed_classes = {term for term in properties[RDF.type] if term.value in criteria.keyed_classes}
        candidates = self._objects_with({RDF.type: keyed_classes, **_keys_in(properties)})
        if len(candidates) > 1:
            candidates = self._objects_like(properties) or candidates
        if len(candidates) > 1 and not criteria.may_repeat:
            raise WritingError(_ambiguity_message(properties, candidates))
        return candidates

    def _match_by_values(self, objects: dict[Resource, Properties], facts: set[Triple]) -> Matches:
        """Of equal candidates, prefer one that the file has in the same place, and then one that is not yet matched."""
        in_same_place: defaultdict[Value, set[Value]] = defaultdict(set)
        for subject, predicate, value in facts:
            in_same_place[value].update(self._file_objects.get(subject, {}).get(predicate.value, ()))
        owned = self._owned_by_new_objects(objects)
        matches = {}
        for node, properties in objects.items():
            if node in owned:
                continue
            candidates = sorted(self._candidates_by_values(properties), key=_natural_order)
            candidates = [candidate for candidate in candidates if candidate in in_same_place[node]] or candidates
            candidates = [candidate for candidate in candidates if candidate in self._preferred] or candidates
            unmatched = (candidate for candidate in candidates if candidate not in self._matched_by_value)
            if candidates:
                matches[node] = next(unmatched, candidates[0])
                self._matched_by_value.add(matches[node])
        return matches

    def _owned_by_new_objects(self, objects: dict[Resource, Properties]) -> set[Value]:
        """The parts of each owner that the file does not have with all its parts. They must not be another's."""
        owned: set[Value] = set()
        for properties in objects.values():
            for attribute in criteria_for(properties).owns:
                parts = properties.get(attribute, set())
                new_parts = [part for part in parts if part in objects]
                choices = [self._candidates_by_values(objects[part]) for part in new_parts]  # type: ignore[index]
                owners = [
                    {owner for choice in candidates for owner in self._subjects_by_value.get((attribute, choice), ())}
                    for candidates in choices
                ]
                rest = {name: values for name, values in attributes_in(properties).items() if name == ARM.name}
                fitting = [
                    owner
                    for owner in (set.intersection(*owners) if owners else ())
                    if len(self._file_objects[owner][attribute]) == len(parts)
                    and all(self._file_objects[owner].get(name) == values for name, values in rest.items())
                ]
                if fitting:
                    self._preferred.update(self._file_objects[min(fitting, key=_natural_order)][attribute])
                else:
                    owned.update(new_parts)
        return owned

    def _candidates_by_values(self, properties: Properties) -> list[Resource]:
        """The file's objects that have the same classes, and exactly the same values for each stated attribute."""
        attributes = attributes_in(properties)
        if not attributes or RDF.type not in properties:
            return []
        is_whole = criteria_for(properties).is_whole

        def is_same(candidate: Properties) -> bool:
            compared = attributes_in(candidate) if is_whole else attributes
            return all(candidate[attribute] == attributes.get(attribute) for attribute in compared)

        return [node for node in self._objects_like(properties) if is_same(self._file_objects[node])]

    def _objects_like(self, properties: Properties) -> set[Resource]:
        """The file's objects that have at least the classes and the attributes of an object of the facts."""
        return self._objects_with({RDF.type: properties[RDF.type], **attributes_in(properties)})

    def _objects_with(self, properties: Properties) -> set[Resource]:
        """The file's objects that have each of these values."""
        subjects = [
            self._subjects_by_value.get((predicate, value), set())
            for predicate, values in properties.items()
            for value in values
        ]
        smallest, *others = sorted(subjects, key=len)
        return smallest.intersection(*others)


def _merge_blank_nodes(objects: dict[Resource, Properties]) -> Matches:
    """Match each node that was blank with another object of the facts that has the same keys, at best a named one."""
    first_with_identity: dict[object, Resource] = {}
    matches = {}
    for node in sorted(objects, key=_was_blank):
        keys = frozenset((key, frozenset(values)) for key, values in _keys_in(objects[node]).items())
        identity = (criteria_for(objects[node]).keyed_classes, keys)
        first = first_with_identity.setdefault(identity, node)
        if first != node and _was_blank(node):
            matches[node] = first
    return matches


def _keys_in(properties: Properties) -> Properties:
    """The keys that an object states, with their values."""
    return {key: properties[key] for key in sorted(criteria_for(properties).keys) if key in properties}


def _ambiguity_message(properties: Properties, candidates: set[Resource]) -> str:
    entity = local_name(min(criteria_for(properties).keyed_classes))
    keys = ", ".join(f"{local_name(key)} {value}" for key, values in _keys_in(properties).items() for value in values)
    shown = sorted(candidates, key=_natural_order)[:_SHOWN_CANDIDATES]
    names = ", ".join(f"<{candidate.value}>" for candidate in shown)
    return f"the {entity} with {keys} is ambiguous; name one by its IRI: {names}"


def _was_blank(node: Resource) -> bool:
    """`Facts` gives each blank node a name in `work:`."""
    return node.value in WORK


def _natural_order(node: Resource) -> str:
    return natural(node.value)
