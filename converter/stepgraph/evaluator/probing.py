"""Clears many instances of a check at once, by running it on a stand-in for all that have one type.

Many checks apply to every item of a file, and ask only for its type, or whether it has users in some rare role. The
stand-in has no such users, and refuses to tell anything else. If the check ends without having asked, it has the same
outcome for each instance of the type that has no users in those roles.
"""

from collections.abc import Iterator
from typing import NoReturn, cast

from stepgraph.evaluator.failures import FAILURES, raise_if_bug
from stepgraph.evaluator.machine import Machine, SelfFunction
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.values import Bag, Instance, InstanceType, Set, Value, truth
from stepgraph.express.typed.nodes import Check
from stepgraph.express.typed.specification import Specification

PROBED_ABOVE = 500
"""A check with no more instances than this is simply run on each."""


class _AskedError(Exception):
    """The check has asked for something in which the instances of a type may differ."""


class _Secret:
    """The values or the users of a stand-in. It tells only that there are no users in a role, and notes the role."""

    def __init__(self) -> None:
        self.roles: set[str] = set()

    def get(self, role: str, no_users: Bag) -> Bag:
        self.roles.add(role)
        return no_users

    def _refuse(self, *arguments: object) -> NoReturn:
        raise _AskedError

    __getitem__ = __iter__ = __len__ = values = items = _refuse


class _MachineWithoutFile(Machine):
    """Among all instances of an entity, a check could meet the one that the stand-in stands for."""

    def all_instances(self, entity: str) -> Set:
        raise _AskedError


class Prober:
    def __init__(self, specification: Specification, population: Population) -> None:
        self._population = population
        self._machine = _MachineWithoutFile(specification, population)

    def suspects(self, check: Check, entity: str) -> list[Instance]:
        """The instances of the entity that may break the check, in the order of their numbers."""
        population = self._population
        instances = population.instances_of(entity)
        if len(instances) <= PROBED_ABOVE:
            return instances
        roles_by_type = dict(self._cleared_types(self._machine.of_self(check.expression), entity))
        if not roles_by_type:
            return instances
        if all(roles_by_type.get(instance_type) == set() for instance_type in population.types_of(entity)):
            return []
        return [
            instance
            for instance in instances
            if (roles := roles_by_type.get(instance.type)) is None or not roles.isdisjoint(instance.users)
        ]

    def _cleared_types(self, evaluate: SelfFunction, entity: str) -> Iterator[tuple[InstanceType, set[str]]]:
        """Each type whose stand-in passes, with the roles that the check has asked about and that the file has."""
        for instance_type in self._population.types_of(entity):
            secret = _Secret()
            stand_in = Instance(None, instance_type, cast("list[Value]", secret))
            stand_in.users = cast("dict[str, Bag]", secret)
            self._machine.budget.renew()
            try:
                has_passed = truth(evaluate(stand_in)) is not False
            except _AskedError:
                continue
            except FAILURES as failure:  # it is met again, and reported, on the instances themselves
                raise_if_bug(failure)
                continue
            if has_passed:
                yield instance_type, secret.roles & self._population.roles
