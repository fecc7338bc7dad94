"""Runs every rule of a schema that applies to a file."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from stepgraph import progress
from stepgraph.debugging import raise_if_debugging
from stepgraph.evaluator import EvaluationError, budget
from stepgraph.evaluator.explanation import Explainer
from stepgraph.evaluator.machine import Machine
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.structure import Structure
from stepgraph.evaluator.values import Instance, Many, Value, shown, truth
from stepgraph.express.declarations import CitedAttribute
from stepgraph.express.typed.checks import Checks
from stepgraph.express.typed.nodes import SELF, Check
from stepgraph.express.typed.specification import Specification
from stepgraph.mim.instances import Instances

MAX_FAILURES = 10
"""A rule that has had no outcome on so many instances is given up."""
_FRAMES_PER_CALL = 60
_LIMITS = (EvaluationError, RecursionError)
"""What ends a rule that cannot be evaluated, or that goes too deep into the data."""
_BUGS = (ArithmeticError, ValueError, TypeError, LookupError, AttributeError)
"""What ends a rule in a way that the evaluator did not foresee."""


class Breach(NamedTuple):
    rule: str
    instance: int | None
    message: str


@dataclass(slots=True)
class Verdict:
    breaches: dict[tuple[str, int | None], Breach] = field(default_factory=dict)
    unchecked: dict[str, str] = field(default_factory=dict)
    """The rules that had no outcome on some instance, each with the reason."""


def evaluate(specification: Specification, records: Instances, is_wanted: Callable[[str], bool]) -> Verdict:
    with _room_for_recursion():
        return _Run(specification, records, is_wanted).verdict()


class _Run:
    def __init__(self, specification: Specification, records: Instances, is_wanted: Callable[[str], bool]) -> None:
        self._specification = specification
        self._records = records
        self._is_wanted = is_wanted
        self._population = Population(records, specification.hierarchy)
        self._machine = Machine(specification, self._population)
        self._explainer = Explainer(self._machine)
        self._failures: Counter[str] = Counter()
        self._verdict = Verdict()

    def verdict(self) -> Verdict:
        specification, checks = self._specification, Checks(self._specification)
        present = sorted(
            {
                each
                for kind in self._population.by_kind
                for each in kind.entities
                if specification.dictionary.has_entity(each)
            }
        )
        self._check_structure(present)
        work = [*(each for entity in present for each in checks.of_entity(entity)), *checks.global_checks()]
        for check in progress.tracked(work, len(work), "checking"):
            if self._is_wanted(check.rule) and (check.entity is None or self._population.of_entity(check.entity)):
                self._check(check)
        for entity in present:
            for rule, attributes in specification.hierarchy.unique_rules(entity):
                if self._is_wanted(rule):
                    self._check_unique(rule, entity, attributes)
        return self._verdict

    def _check_structure(self, entities: list[str]) -> None:
        structure, table = (
            Structure(self._specification.hierarchy, self._machine.entities),
            self._records.file.index.table,
        )
        for kind, instances in self._population.by_kind.items():
            for rule, fault in (
                each for entity in entities if entity in kind.entities for each in structure.faults(entity, kind)
            ):
                for instance in filter(fault, instances):
                    self._records.node(table.row(instance.number or 0) or 0)  # the reader has its own finding for some
                    self._report(rule, instance, fault(instance) or "")

    def _check(self, check: Check) -> None:
        subjects = self._population.of_entity(check.entity) if check.entity else [None]
        for subject, outcome in self._outcomes(check.rule, self._machine.of_self(check.expression), subjects):
            if outcome is not True and truth(outcome) is False:
                blamed = [subject]
                if subject is None and check.culprits:
                    found = dict(self._outcomes(check.rule, self._machine.of_self(check.culprits), [None])).get(None)
                    blamed = [
                        each
                        for each in (found if isinstance(found, Many) else ())
                        if getattr(each, "number", None) is not None
                    ] or blamed
                message = self._explainer.message(check, subject)
                for each in blamed:
                    self._report(check.rule, each, message)

    def _check_unique(self, rule: str, entity: str, attributes: tuple[CitedAttribute, ...]) -> None:
        """9.2.2.1: by instance equality. An instance that lacks one of the values clashes with none."""
        getters = [self._machine.of_self(self._specification.cited(SELF, entity, each)) for each in attributes]
        groups: dict[Value, list[Instance]] = {}
        for instance, values in self._outcomes(
            rule, lambda subject: [each(subject) for each in getters], self._population.of_entity(entity)
        ):
            if None not in values:
                groups.setdefault(tuple(map(_comparable, values)), []).append(instance)
        names = ", ".join(map(str, attributes))
        for group in groups.values():
            for instance in group if len(group) > 1 else ():
                other = group[instance is group[0]]
                self._report(rule, instance, f"another instance has the same {names}: {shown(other)}")

    def _outcomes(
        self, rule: str, evaluate: Callable[[Value], Value], subjects: Iterable[Value]
    ) -> Iterator[tuple[Value, Value]]:
        renew = self._machine.budget.renew
        for subject in subjects:
            renew()
            try:
                outcome = evaluate(subject)
            except (*_LIMITS, *_BUGS) as error:
                if isinstance(error, _BUGS):
                    raise_if_debugging(error)
                reason = str(error) if isinstance(error, EvaluationError) else f"the evaluator failed: {error!r}"
                self._verdict.unchecked.setdefault(rule, (f"on {shown(subject)}, " if subject else "") + reason)
                self._failures[rule] += 1
                if self._failures[rule] >= MAX_FAILURES:
                    self._verdict.unchecked[rule] += f"; after {MAX_FAILURES} such instances it was given up"
                    return
            else:
                yield subject, outcome

    def _report(self, rule: str, instance: Instance | None, message: str) -> None:
        number = instance.number if instance else None
        self._verdict.breaches.setdefault((rule, number), Breach(rule, number, message))


def _comparable(value: Value) -> Value:
    if not isinstance(value, Many):
        return getattr(value, "logical", value)
    members = map(_comparable, value)
    return frozenset(Counter(members).items()) if value.kind in ("SET", "BAG") else tuple(members)


@contextmanager
def _room_for_recursion() -> Iterator[None]:
    restore = partial(sys.setrecursionlimit, sys.getrecursionlimit())
    sys.setrecursionlimit(max(sys.getrecursionlimit(), budget.DEPTH * _FRAMES_PER_CALL))
    try:
        yield
    finally:
        restore()
