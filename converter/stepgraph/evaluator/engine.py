"""Runs every rule of a schema that applies to a file."""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from stepgraph import progress
from stepgraph.evaluator import budget
from stepgraph.evaluator.explanation import Explainer
from stepgraph.evaluator.failures import FAILURES, raise_if_bug, reason_for
from stepgraph.evaluator.machine import Machine
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.probing import Prober
from stepgraph.evaluator.structure import StructuralRule, Structure
from stepgraph.evaluator.values import UNORDERED_KINDS, Aggregate, Instance, Value, show, truth, unwrap
from stepgraph.express.declarations import CitedAttribute
from stepgraph.express.typed.checks import Checks
from stepgraph.express.typed.nodes import SELF, Check, Expression
from stepgraph.express.typed.specification import Specification
from stepgraph.findings import Finding
from stepgraph.mim.instances import Instances

MAX_FAILURES = 10
"""A rule that has had no outcome on so many instances is given up."""
_PYTHON_FRAMES_PER_CALL = 60
"""How deep Python's calls may nest for one call of EXPRESS."""

_Subject = TypeVar("_Subject", bound=Instance | None)
_Outcome = TypeVar("_Outcome")


class Breach(NamedTuple):
    """A rule that is FALSE."""

    rule: str
    instance: int | None
    """The number of the instance at fault, or None if it is the file as a whole."""
    message: str


@dataclass(slots=True)
class Verdict:
    breaches: dict[tuple[str, int | None], Breach] = field(default_factory=dict)
    """The first breach of each rule by each instance."""
    unchecked: dict[str, str] = field(default_factory=dict)
    """The rules that had no outcome on some instance, each with the reason."""
    findings_of_reading: list[Finding] = field(default_factory=list)
    """What reading the records has met. A record that is read twice gives its findings twice."""


def evaluate(specification: Specification, records: Instances, is_wanted: Callable[[str], bool]) -> Verdict:
    """Check the structure of a file, and those WHERE, global and UNIQUE rules whose names `is_wanted` accepts."""
    with _room_for_recursion():
        return _FileChecker(specification, records, is_wanted).check_all()


class _FileChecker:
    """One run of the rules over one file."""

    def __init__(self, specification: Specification, records: Instances, is_wanted: Callable[[str], bool]) -> None:
        self._specification = specification
        self._records = records
        self._is_wanted = is_wanted
        self._population = Population(records, specification.hierarchy)
        self._machine = Machine(specification, self._population)
        self._prober = Prober(specification, self._population)
        self._failure_counts: Counter[str] = Counter()
        self._verdict = Verdict(findings_of_reading=list(self._population.findings))

    def check_all(self) -> Verdict:
        entities = self._entities_in_file()
        self._check_structure(entities)
        self._check_where_rules(entities)
        self._check_unique_rules(entities)
        return self._verdict

    def _entities_in_file(self) -> list[str]:
        """The entities of the schema that the file has instances of, in alphabetical order."""
        entities = {entity for instance_type in self._population.by_type for entity in instance_type.entities}
        return sorted(filter(self._specification.dictionary.has_entity, entities))

    def _check_structure(self, entities: list[str]) -> None:
        structure = Structure(self._specification.hierarchy, self._machine.entities)
        for instance_type, instances in self._population.by_type.items():
            for entity in entities:
                if entity in instance_type.entities:
                    for rule in structure.rules(entity, instance_type):
                        self._check_structural_rule(rule, instances)

    def _check_structural_rule(self, rule: StructuralRule, instances: list[Instance]) -> None:
        find_fault = rule.find_fault
        for instance in instances:
            if (message := find_fault(instance)) and not self._is_fault_elsewhere(rule, instance):
                self._verdict.findings_of_reading += self._findings_of_reader(instance)
                self._report(rule.name, instance, message)

    def _findings_of_reader(self, instance: Instance) -> list[Finding]:
        """The reader has findings of its own for some faulty records, which it makes when it builds their nodes."""
        assert instance.number is not None
        row = self._records.file.index.table.row(instance.number)
        assert row is not None
        return self._records.read(row).findings

    def _check_where_rules(self, entities: list[str]) -> None:
        """Check the WHERE rules of entities, of the types of their attributes, and of global rules."""
        schema_checks = Checks(self._specification)
        checks = [check for entity in entities for check in schema_checks.of_entity(entity)]
        checks += schema_checks.global_checks()
        for check in progress.tracked(checks, len(checks), "checking"):
            if not self._is_wanted(check.rule):
                continue
            if check.entity is None:
                self._check_file(check)
            elif instances := self._prober.suspects(check, check.entity):
                self._check_instances(check, instances)

    def _check_instances(self, check: Check, instances: list[Instance]) -> None:
        explainer = None  # most checks never need one
        for instance, outcome in self._outcomes(check.rule, self._machine.of_self(check.expression), instances):
            if outcome is not True and truth(outcome) is False and not self._is_beyond_this_file(check.rule, instance):
                explainer = explainer or Explainer(self._machine, check)
                self._report(check.rule, instance, explainer.message(instance))

    def _check_file(self, check: Check) -> None:
        """Check a global rule. It is reported on the instances at fault, or on the file if it names none."""
        outcome = self._global_value(check.rule, check.expression)
        if truth(outcome) is not False:
            return
        culprits = self._find_culprits(check)
        message = Explainer(self._machine, check).message(None)
        for culprit in culprits:
            if not self._is_beyond_this_file(check.rule, culprit):
                self._report(check.rule, culprit, message)
        if not culprits:
            self._report(check.rule, None, message)

    def _find_culprits(self, check: Check) -> list[Instance]:
        """The instances of the file that a broken global rule has counted."""
        counted = self._global_value(check.rule, check.culprits) if check.culprits else None
        if not isinstance(counted, Aggregate):
            return []
        return [member for member in counted if isinstance(member, Instance) and member.number is not None]

    def _global_value(self, rule: str, expression: Expression) -> Value:
        """The value of an expression that has no SELF. If it has none, the rule is unchecked and this gives `?`."""
        for _, value in self._outcomes(rule, self._machine.of_self(expression), [None]):
            return value
        return None

    def _check_unique_rules(self, entities: list[str]) -> None:
        for entity in entities:
            for rule, attributes in self._specification.hierarchy.unique_rules(entity):
                if self._is_wanted(rule):
                    self._check_unique(rule, entity, attributes)

    def _check_unique(self, rule: str, entity: str, attributes: tuple[CitedAttribute, ...]) -> None:
        """Values are compared by instance equality. An instance that lacks one of them clashes with none (9.2.2.1)."""
        expressions = [self._specification.cited(SELF, entity, attribute) for attribute in attributes]
        getters = [self._machine.of_self(expression) for expression in expressions]

        def values_of(instance: Instance) -> list[Value]:
            return [getter(instance) for getter in getters]

        instances_by_key: dict[Hashable, list[Instance]] = {}
        for instance, values in self._outcomes(rule, values_of, self._population.instances_of(entity)):
            if None not in values:
                instances_by_key.setdefault(tuple(map(_uniqueness_key, values)), []).append(instance)

        names = ", ".join(map(str, attributes))
        for clashing in instances_by_key.values():
            if len(clashing) > 1:
                for instance in clashing:
                    other = clashing[1] if instance is clashing[0] else clashing[0]
                    self._report(rule, instance, f"another instance has the same {names}: {show(other)}")

    def _outcomes(
        self, rule: str, evaluate: Callable[[_Subject], _Outcome], subjects: Iterable[_Subject]
    ) -> Iterator[tuple[_Subject, _Outcome]]:
        """Each subject with its outcome. One that has no outcome is left out, and makes the rule unchecked."""
        renew_budget = self._machine.budget.renew
        for subject in subjects:
            renew_budget()
            try:
                outcome = evaluate(subject)
            except FAILURES as failure:
                raise_if_bug(failure)
                self._note_failure(rule, subject, failure)
                if self._failure_counts[rule] >= MAX_FAILURES:
                    self._verdict.unchecked[rule] += f"; after {MAX_FAILURES} such instances it was given up"
                    return
            else:
                yield subject, outcome

    def _is_fault_elsewhere(self, rule: StructuralRule, instance: Instance) -> bool:
        """Whether the attribute that a structural rule is about holds what another file defines."""
        if rule.position is None or not self._population.is_from_elsewhere(instance.values[rule.position]):
            return False
        return self._is_beyond_this_file(rule.name, instance)

    def _is_beyond_this_file(self, rule: str, instance: Instance) -> bool:
        """Whether the instance leads to what another file defines. Then a rule that fails on it is unchecked."""
        if instance not in self._population.leading_elsewhere:
            return False
        self._verdict.unchecked.setdefault(rule, f"on {show(instance)}, it needs what another file defines")
        return True

    def _note_failure(self, rule: str, instance: Instance | None, failure: Exception) -> None:
        """The report gives the reason of a rule's first failure."""
        where = f"on {show(instance)}, " if instance else ""
        self._verdict.unchecked.setdefault(rule, where + reason_for(failure))
        self._failure_counts[rule] += 1

    def _report(self, rule: str, instance: Instance | None, message: str) -> None:
        number = instance.number if instance else None
        self._verdict.breaches.setdefault((rule, number), Breach(rule, number, message))


def _uniqueness_key(value: Value) -> Hashable:
    """A key that is equal for two values if they are the same by instance equality."""
    if not isinstance(value, Aggregate):
        return unwrap(value)
    member_keys = map(_uniqueness_key, value)
    if value.kind in UNORDERED_KINDS:
        return frozenset(Counter(member_keys).items())
    return tuple(member_keys)


@contextmanager
def _room_for_recursion() -> Iterator[None]:
    """Raise Python's limit on recursion, so that a rule meets that of the budget first."""
    old_limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(old_limit, budget.DEPTH * _PYTHON_FRAMES_PER_CALL))
    try:
        yield
    finally:
        sys.setrecursionlimit(old_limit)
