"""Applies the tables of `axioms` to some data until nothing is new. Each triple is looked at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pyoxigraph as ox

from stepgraph.rdf import lines
from stepgraph.rdf.inference.axioms import TYPE, Axioms
from stepgraph.rdf.lines import Lines, SplitLine
from stepgraph.rdf.namespaces import OWL, RDF, RDFS, XSD

_BUILT_IN = tuple(f"<{namespace}" for namespace in (OWL, RDF, RDFS, XSD))
_IN_XSD = f"<{XSD}"
_NOTHING: frozenset[str] = frozenset()

_Index = defaultdict[tuple[str, str], set[str]]


class Closure:
    """The data with all that follows from it."""

    def __init__(self, axioms: Axioms, data: list[SplitLine]) -> None:
        self._axioms = axioms
        self._data = data
        self._classes: defaultdict[str, set[str]] = defaultdict(set)
        self._values: _Index = defaultdict(set)
        """By a subject and a property."""
        self._subjects: _Index = defaultdict(set)
        """By a value and a property, for the properties that a rule follows backwards."""
        self._restrictions = _by_property(axioms.value_classes)
        self._conditions = _by_property(axioms.user_classes)
        self._classes_with_rules = {
            *axioms.intersections,
            *axioms.fixed_values,
            *axioms.value_classes,
            *axioms.user_classes,
        }
        self._pending = [*axioms.facts, *data]
        while self._pending:
            subject, predicate, value = self._pending.pop()
            if predicate == TYPE:
                self._add_class(subject, value)
            else:
                self._add_value(subject, predicate, value)

    def new_triples(self) -> Lines:
        """What follows about the resources of the data. A restriction or a union has no name to be asked by."""
        nodes = {subject for subject, _, _ in self._data} | {value for _, _, value in self._data if value[0] != '"'}
        resources = nodes - self._axioms.terms
        stated = set(self._data)
        return [
            " ".join(triple) + " ."
            for triple in self._triples_about(resources)
            if triple not in stated and (triple[2][0] != "_" or triple[2] in resources)
        ]

    def suspect_triples(self) -> Lines:
        """Enough of the closure to show each contradiction in it. Nothing if there is sure to be none."""
        samples = {_datatype_of(triple[2]): triple for triple in self._data if triple[2][0] == '"'}
        suspects = {node for node, classes in self._classes.items() if self._may_clash(node, classes)}
        suspects |= _may_be_ill_typed({value for _, _, value in self._data if value[0] == '"' and value[-1] == ">"})
        if not suspects:
            return []
        triples = [(*key, value) for key, values in self._values.items() for value in values & suspects]
        triples = [triple for triple in triples if triple[1][0] == "<" and triple[2][0] == '"']
        holders = suspects.union(subject for subject, _, _ in triples)
        triples += ((node, TYPE, name) for node in holders for name in self._classes.get(node, ()))
        # owlrl holds two datatypes to be disjoint only where the data has a value of each.
        return [" ".join(triple) + " ." for triple in [*triples, *samples.values()] if triple[0][0] != '"']

    def _triples_about(self, resources: set[str]) -> Iterator[SplitLine]:
        for node, classes in self._classes.items():
            if node in resources:
                yield from ((node, TYPE, name) for name in classes if not name.startswith(_BUILT_IN))
        for (subject, predicate), values in self._values.items():
            if subject in resources and predicate[0] == "<":
                yield from ((subject, predicate, value) for value in values)

    def _may_clash(self, node: str, classes: set[str]) -> bool:
        if node[0] == '"' and any(name.startswith(_IN_XSD) and name != _datatype_of(node) for name in classes):
            return True
        disjoint = self._axioms.disjoint
        return any(not classes.isdisjoint(disjoint[name]) for name in disjoint.keys() & classes)

    def _add_class(self, node: str, stated: str) -> None:
        axioms, pending, classes = self._axioms, self._pending, self._classes[node]
        if stated in classes:
            return
        new = axioms.classes_above(stated) - classes
        classes |= new
        for name in new & self._classes_with_rules:
            for members, intersection in axioms.intersections.get(name, ()):
                if members <= classes:
                    pending.append((node, TYPE, intersection))
            for predicate, value in axioms.fixed_values.get(name, ()):
                pending.append((node, predicate, value))
            for predicate, value_class in axioms.value_classes.get(name, ()):
                pending += [(value, TYPE, value_class) for value in self._values.get((node, predicate), ())]
            for predicate, user_class in axioms.user_classes.get(name, ()):
                pending += [(user, TYPE, user_class) for user in self._subjects.get((node, predicate), ())]

    def _add_value(self, subject: str, predicate: str, value: str) -> None:
        axioms, pending, values = self._axioms, self._pending, self._values[subject, predicate]
        if value in values:
            return
        values.add(value)
        for other in axioms.superproperties.get(predicate, ()):
            pending.append((subject, other, value))
        for other in axioms.inverses.get(predicate, ()):
            pending.append((value, other, subject))
        for name in (*axioms.domains.get(predicate, ()), *axioms.classes_by_value.get((predicate, value), ())):
            pending.append((subject, TYPE, name))
        for name in axioms.ranges.get(predicate, ()):
            pending.append((value, TYPE, name))
        if predicate in self._restrictions:
            self._apply(self._restrictions[predicate], to=value, if_held_by=subject)
        if predicate in self._conditions or predicate in axioms.chains:
            self._subjects[value, predicate].add(subject)
            self._apply(self._conditions.get(predicate, {}), to=subject, if_held_by=value)
            for before, after, implied in axioms.chains.get(predicate, ()):
                ends = _follow(self._values, value, after)
                for start in _follow(self._subjects, subject, reversed(before)):
                    pending += [(start, implied, end) for end in ends - self._values.get((start, implied), _NOTHING)]

    def _apply(self, classes_by_class: dict[str, list[str]], to: str, if_held_by: str) -> None:
        for held in classes_by_class.keys() & self._classes.get(if_held_by, _NOTHING):
            self._pending += [(to, TYPE, name) for name in classes_by_class[held]]


def _by_property(by_class: dict[str, list[tuple[str, str]]]) -> dict[str, dict[str, list[str]]]:
    table: dict[str, dict[str, list[str]]] = {}
    for held, entries in by_class.items():
        for predicate, implied in entries:
            table.setdefault(predicate, {}).setdefault(held, []).append(implied)
    return table


def _follow(index: _Index, start: str, links: Iterable[str]) -> set[str]:
    reached = {start}
    for link in links:
        reached = {node for previous in reached for node in index.get((previous, link), ())}
    return reached


def _datatype_of(literal: str) -> str:
    """A language tag counts as a datatype."""
    return literal.rpartition('"')[2].removeprefix("^^") or f"<{XSD.string}>"


def _may_be_ill_typed(literals: set[str]) -> set[str]:
    """The literals that Oxigraph has no value for. Any other is a boolean, or can be subtracted from itself."""
    by_position = list(literals)
    store = ox.Store()
    lines.add_to(store, [f"<a:{position}> <a:> {literal} ." for position, literal in enumerate(by_position)])
    solutions = store.query("SELECT ?s { ?s ?p ?v FILTER(!COALESCE(?v IN (true, false) || ?v - ?v = ?v - ?v, false)) }")
    assert isinstance(solutions, ox.QuerySolutions)
    return {by_position[int(node.value.removeprefix("a:"))] for (node,) in solutions}
