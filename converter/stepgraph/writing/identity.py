"""Which objects of the facts the file has already. mapping/core/reverse/identity.ttl says how they are told."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any

from stepgraph.arm import reverse
from stepgraph.errors import WritingError
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import ARM, RDF, WORK, local_name
from stepgraph.writing.target import Target, Triple, comparable

Objects = dict[Any, dict[str, set[Any]]]


def objects_of(triples: Iterable[Triple]) -> Objects:
    objects: Objects = defaultdict(lambda: defaultdict(set))
    for subject, predicate, value in triples:
        objects[subject][predicate.value].add(value)
    return dict(objects)


def said_of(own: dict[str, set[Any]], setting: str) -> set[str]:
    """What identity.ttl says of the classes of an object."""
    return {value for each in own.get(RDF.type, ()) for value in _settings().get((each.value, setting), ())}


@cache
def _settings() -> dict[tuple[str, str], set[str]]:
    settings = defaultdict(set)
    for entity, setting, value, _ in reverse.identities():
        settings[entity.value, local_name(setting.value)].add(value.value)
    return settings


class Identity:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._known = objects_of(target.comparable)
        self._holders: defaultdict[tuple[str, Any], set[Any]] = defaultdict(set)
        for subject, predicate, value in target.comparable:
            self._holders[predicate.value, value].add(subject)
        self._taken: set[Any] = set()

    def next_matches(self, facts: set[Triple]) -> dict[Any, Any]:
        """Keys come first. Each match may lead to more, once the facts use the file's name for the object."""
        objects = objects_of(map(comparable, facts))
        new = {each: objects[each] for each in sorted(objects, key=_order) if not self._target.has(each)}
        keyed = {each: own for each, own in new.items() if said_of(own, "key") & own.keys()}
        matches = {each: found for each, own in keyed.items() if (found := self._by_key(own))} or _merged(keyed)
        if matches:
            return matches
        linked: defaultdict[Any, set[Any]] = defaultdict(set)
        for subject, predicate, value in facts:
            linked[value] |= self._known.get(subject, {}).get(predicate.value, set())
        for each, own in new.items():
            if each not in keyed and (found := self._by_value(own)):
                matches[each] = min(found, key=lambda old: (old not in linked[each], old in self._taken, _order(old)))
                self._taken.add(matches[each])
        return matches

    def _by_key(self, own: dict[str, set[Any]]) -> Any:
        keys = said_of(own, "key") & own.keys()
        classes = {each for each in own[RDF.type] if (each.value, "key") in _settings()}
        found = self._with({RDF.type: classes} | {key: own[key] for key in keys})
        if len(found) > 1:
            found = self._with(_attributes(own) | {RDF.type: own[RDF.type]}) or found
        if len(found) > 1 and not said_of(own, "may_repeat"):
            stated = ", ".join(f"{local_name(key)} {value}" for key in sorted(keys) for value in own[key])
            names = ", ".join(f"<{each.value}>" for each in sorted(found, key=_order)[:5])
            entity = local_name(min(each.value for each in classes))
            raise WritingError(f"the {entity} with {stated} is ambiguous; name one by its IRI: {names}")
        return min(found, key=_order, default=None)

    def _by_value(self, own: dict[str, set[Any]]) -> list[Any]:
        attributes = _attributes(own)
        found = self._with(attributes | {RDF.type: own[RDF.type]}) if attributes and RDF.type in own else ()
        is_whole = said_of(own, "is_whole")

        def is_same(old: dict[str, set[Any]]) -> bool:
            return all(old[key] == own.get(key) for key in (_attributes(old) if is_whole else attributes))

        return [each for each in found if is_same(self._known[each])]

    def _with(self, wanted: dict[str, set[Any]]) -> set[Any]:
        holders = (self._holders.get((key, value), set()) for key, values in wanted.items() for value in values)
        smallest, *others = sorted(holders, key=len)
        return smallest.intersection(*others)


def _merged(keyed: Objects) -> dict[Any, Any]:
    """A blank node is the object of the facts that has the same keys."""
    first: dict[Any, Any] = {}
    matches = {}
    for each, own in sorted(keyed.items(), key=lambda item: item[0].value in WORK):
        entities = frozenset(entity for entity in own[RDF.type] if (entity.value, "key") in _settings())
        keys = frozenset((key, frozenset(own[key])) for key in said_of(own, "key") & own.keys())
        if (twin := first.setdefault((entities, keys), each)) != each and each.value in WORK:
            matches[each] = twin
    return matches


def _attributes(own: dict[str, set[Any]]) -> dict[str, set[Any]]:
    return {key: values for key, values in own.items() if key in ARM and values}


def _order(node: Any) -> str:
    return natural(node.value)
