"""What rules do with instances: attributes, TYPEOF, USEDIN, ROLESOF, constructors (ISO 10303-11, 12.7, 12.10, 15)."""

from collections.abc import Callable
from functools import cache
from itertools import chain
from operator import attrgetter

from stepgraph.evaluator import EvaluationError
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.values import KINDS, Bag, Instance, Kind, Many, Misfit, Set, Value
from stepgraph.express.declarations import AttributeKind
from stepgraph.express.typed.nodes import UNKNOWN, Bits, Choice, Item, Member, UsedIn, Var
from stepgraph.express.typed.specification import Specification
from stepgraph.express.types import AggregateType

Getter = Callable[[Instance], Value]

_NO_ONE = Bag()
_SIMPLE = ((bool, "BOOLEAN"), (Bits, "BINARY"), (Item, ""), (str, "STRING"), (int, "INTEGER"), (float, "REAL"))


class Entities:
    def __init__(
        self, specification: Specification, population: Population, routine: Callable[[str], Callable[..., Value]]
    ) -> None:
        self._specification = specification
        self._hierarchy = specification.hierarchy
        self._population = population
        self._routine = routine
        self._qualified = cache(lambda names: Set(sorted(map(specification.folder.qualified, names))))
        self._role = cache(lambda text: specification.folder.used_in(Var(""), text))
        self.functions: dict[str, Callable[..., Value]] = {
            "TYPEOF": lambda value: self._qualified(self.type_names(value)),
            "USEDIN": self._used_in,
            "ROLESOF": self._roles_of,
            "||": self._combined,
        }

    def way_to(self, choices: tuple[Choice, ...], kind: Kind) -> int | Getter:
        """The place of an attribute among the values of an instance, or else how to work it out."""
        choice = next((each for each in choices if each.entity in kind.entities), None)
        if choice is None:
            return _nothing
        if deriver := next(filter(kind.entities.__contains__, choice.derivers), None):
            return self._routine(self._specification.derivation(deriver, choice.member))
        if choice.member.kind is AttributeKind.INVERSE:
            return self._inverse(choice.member)
        return kind.places.get(choice.member.qualified_name, _nothing)

    def users(self, role: Choice | None) -> Callable[[Value], Bag]:
        if role is None:
            return lambda used: Bag(chain.from_iterable(used.users.values())) if type(used) is Instance else _NO_ONE
        name, entity = role.member.qualified_name, role.entity if role.entity != role.member.entity else None

        def users(used: Value) -> Bag:
            if type(used) is not Instance or name not in used.users:
                return _NO_ONE
            found = used.users[name]
            return Bag([each for each in found if entity in each.kind.entities] if entity else found)

        return users

    def type_names(self, value: Value) -> frozenset[str]:
        if type(value) is Instance:
            return value.kind.type_names
        if value is None or type(value) is Misfit:
            return frozenset()
        simple = (
            value.kind
            if isinstance(value, Many)
            else "LOGICAL"
            if value is UNKNOWN
            else next((name for base, name in _SIMPLE if isinstance(value, base)), "")
        )
        name = getattr(value, "type_name", simple)
        return self._hierarchy.type_names(name) if name and name != "AGGREGATE" else frozenset()

    def built(self, entity: str, members: tuple[Member, ...]) -> Callable[..., Instance]:
        kind = self._population.kind_of(frozenset([entity]))
        names = [each.qualified_name for each in members]
        return lambda *values: Instance(None, kind, list(map(dict(zip(names, values, strict=True)).get, kind.places)))

    def with_attribute(self, instance: Value, choices: tuple[Choice, ...], value: Value) -> Instance:
        """A copy, since no rule may change the file."""
        place = self.way_to(choices, instance.kind) if type(instance) is Instance else None
        if not isinstance(place, int):
            raise EvaluationError("an attribute is assigned that the value does not have")
        return Instance(None, instance.kind, [*instance.values[:place], value, *instance.values[place + 1 :]])

    def _inverse(self, member: Member) -> Getter:
        if not (role := self._hierarchy.inverted_by(member)):
            raise EvaluationError(f"the inverse attribute {member.qualified_name} inverts no explicit attribute")
        users = self.users(role)
        if isinstance(member.type, AggregateType):
            many = KINDS[member.type.kind]
            return cache(lambda instance: many(users(instance)))
        return lambda instance: found[0] if len(found := users(instance)) == 1 else None

    def _used_in(self, used: Value, role: Value) -> Bag:
        found = self._role(role) if isinstance(role, str) else None
        return self.users(found.role)(used) if isinstance(found, UsedIn) else _NO_ONE

    def _roles_of(self, used: Value) -> Value:
        return None if used is None else self._qualified(frozenset(getattr(used, "users", ())))

    def _combined(self, *parts: Value) -> Value:
        if not all(type(each) is Instance for each in parts):
            return None
        kind = self._population.kind_of(frozenset().union(*map(attrgetter("kind.entities"), parts)))
        given = {
            name: each.values[place]
            for each in parts
            for name, place in each.kind.places.items()
            if each.values[place] is not None
        }
        return Instance(None, kind, list(map(given.get, kind.places)))


def _nothing(instance: Instance) -> None:
    return None
