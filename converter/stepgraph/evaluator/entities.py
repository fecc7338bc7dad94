"""What rules do with instances: attributes, TYPEOF, USEDIN, ROLESOF, constructors (ISO 10303-11, 12.7, 12.10, 15)."""

from collections.abc import Callable
from functools import cache
from itertools import chain

from stepgraph.evaluator.failures import EvaluationError
from stepgraph.evaluator.population import Population
from stepgraph.evaluator.values import (
    AGGREGATE_CLASSES,
    NO_INSTANCES,
    Aggregate,
    Bag,
    Instance,
    InstanceType,
    Set,
    Value,
    type_name_of,
)
from stepgraph.express.declarations import AttributeKind
from stepgraph.express.typed.nodes import SELF, UNKNOWN, Bits, Choice, Item, Member, UsedIn
from stepgraph.express.typed.specification import Specification
from stepgraph.express.types import AggregateType

Getter = Callable[[Instance], Value]

Access = int | Getter
"""How an attribute is read: at a position of `Instance.values`, or by a function if it is not explicit."""

_KEYWORDS_BY_CLASS = {bool: "BOOLEAN", Bits: "BINARY", Item: None, str: "STRING", int: "INTEGER", float: "REAL"}
"""A subclass comes before its base. The item of an enumeration has no simple type."""


class EntityOperations:
    """The operations that need the schema or the other instances of the file."""

    def __init__(
        self, specification: Specification, population: Population, function: Callable[[str], Callable[..., Value]]
    ) -> None:
        """`function` gives the compiled routine of a name. Derived attributes are routines."""
        self._specification = specification
        self._hierarchy = specification.hierarchy
        self._population = population
        self._function = function
        self._qualified_names = cache(self._qualify)
        self._users_in_role = cache(self._find_users_in_role)
        self.built_ins: dict[str, Callable[..., Value]] = {
            "TYPEOF": self._type_of,
            "USEDIN": self._used_in,
            "ROLESOF": self._roles_of,
            "||": self._combine,
        }

    def access_to(self, choices: tuple[Choice, ...], instance_type: InstanceType) -> Access:
        """How the instances of a type give the attribute that a name means for them. If it means none, it is `?`."""
        entities = instance_type.entities
        choice = next((choice for choice in choices if choice.entity in entities), None)
        if choice is None:
            return _indeterminate
        if deriver := next((entity for entity in choice.derivers if entity in entities), None):
            return self._function(self._specification.derivation(deriver, choice.member))
        if choice.member.kind is AttributeKind.INVERSE:
            return self._inverse_getter(choice.member)
        return instance_type.positions.get(choice.member.qualified_name, _indeterminate)

    def with_attribute(self, instance: Value, choices: tuple[Choice, ...], value: Value) -> Instance:
        """A copy of an instance, with another value for one attribute. No rule may change the file's instances."""
        if type(instance) is Instance and isinstance(position := self.access_to(choices, instance.type), int):
            values = list(instance.values)
            values[position] = value
            return Instance(None, instance.type, values)
        raise EvaluationError("an attribute is assigned that the value does not have")

    def users_getter(self, role: Choice | None) -> Callable[[Value], Bag]:
        """A function that gives the instances which refer to a value in this role, or with None in any role."""
        if role is None:
            return _all_users
        attribute, entity = role.member.qualified_name, role.entity
        is_inherited = entity != role.member.entity

        def users_of(used: Value) -> Bag:
            users = used.users.get(attribute, NO_INSTANCES) if type(used) is Instance else NO_INSTANCES
            if users and is_inherited:  # instances of other subtypes have the attribute too
                return Bag([user for user in users if type(user) is Instance and entity in user.type.entities])
            return users

        return users_of

    def type_names(self, value: Value) -> frozenset[str]:
        """The names that TYPEOF gives for a value, as a dictionary spells them."""
        if type(value) is Instance:
            return value.type.type_names
        name = type_name_of(value) or _type_keyword(value)
        return self._hierarchy.type_names(name) if name else frozenset()

    def constructor(self, entity: str, members: tuple[Member, ...]) -> Callable[..., Instance]:
        """The function that makes an instance of an entity from the values of these attributes (9.2.6)."""
        instance_type = self._population.constructed_type(frozenset([entity]))
        attributes = [member.qualified_name for member in members]
        return lambda *values: _construct(instance_type, dict(zip(attributes, values, strict=True)))

    def _inverse_getter(self, inverse: Member) -> Getter:
        role = self._hierarchy.inverted_by(inverse)
        if role is None:
            raise EvaluationError(f"the inverse attribute {inverse.qualified_name} inverts no explicit attribute")
        users_of = self.users_getter(role)
        if isinstance(inverse.type, AggregateType):
            aggregate_class = AGGREGATE_CLASSES[inverse.type.kind]
            return cache(lambda instance: aggregate_class(users_of(instance)))

        def only_user_of(instance: Instance) -> Value:
            users = users_of(instance)
            return users[0] if len(users) == 1 else None

        return only_user_of

    def _type_of(self, value: Value) -> Set:
        """TYPEOF (15.25)."""
        return self._qualified_names(self.type_names(value))

    def _used_in(self, used: Value, role: Value) -> Bag:
        """USEDIN (15.26), for a role that is known only when the rule runs."""
        return self._users_in_role(role)(used) if isinstance(role, str) else NO_INSTANCES

    def _find_users_in_role(self, role: str) -> Callable[[Value], Bag]:
        """Like `users_getter`, for a role such as 'SCHEMA.ENTITY.ATTRIBUTE'."""
        resolved = self._specification.folder.used_in(SELF, role)
        if isinstance(resolved, UsedIn):
            return self.users_getter(resolved.role)
        return lambda used: NO_INSTANCES

    def _roles_of(self, used: Value) -> Set | None:
        """ROLESOF (15.20)."""
        if used is None:
            return None
        return self._qualified_names(frozenset(used.users if type(used) is Instance else ()))

    def _qualify(self, names: frozenset[str]) -> Set:
        """The names as a rule sees them: in upper case, and after the name of the schema."""
        return Set(sorted(map(self._specification.folder.qualified, names)))

    def _combine(self, *operands: Value) -> Instance | None:
        """The operator `||`, which joins partial instances to a complex one (12.10)."""
        entities: set[str] = set()
        values: dict[str, Value] = {}
        for operand in operands:
            if type(operand) is not Instance:
                return None
            entities |= operand.type.entities
            for attribute, position in operand.type.positions.items():
                if operand.values[position] is not None:
                    values[attribute] = operand.values[position]
        return _construct(self._population.constructed_type(frozenset(entities)), values)


def _construct(instance_type: InstanceType, values_by_attribute: dict[str, Value]) -> Instance:
    return Instance(None, instance_type, list(map(values_by_attribute.get, instance_type.positions)))


def _all_users(used: Value) -> Bag:
    if type(used) is not Instance:
        return NO_INSTANCES
    if len(used.users) == 1:  # as for most instances
        [users] = used.users.values()
        return users
    return Bag(chain.from_iterable(used.users.values()))


def _type_keyword(value: Value) -> str | None:
    """The keyword of a value's simple type or kind of aggregate, such as REAL or SET."""
    if value is None:
        return None
    if value is UNKNOWN:
        return "LOGICAL"
    if isinstance(value, Aggregate):
        return None if value.kind == "AGGREGATE" else value.kind
    return next((keyword for base, keyword in _KEYWORDS_BY_CLASS.items() if isinstance(value, base)), None)


def _indeterminate(instance: Instance) -> None:
    return None
