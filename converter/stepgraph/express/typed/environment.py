"""The names that an expression can see: those of the routine around it, and those of the schema."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from stepgraph.express.nodes.datatypes import DataType, EnumerationType, NamedType
from stepgraph.express.nodes.declarations import Function, Procedure
from stepgraph.express.typed.nodes import Expression, Var
from stepgraph.express.typed.static_types import UNTYPED, StaticType


class Resolved(NamedTuple):
    """An expression of the typed tree, with its static type."""

    expression: Expression
    type: StaticType = UNTYPED


class Callee(NamedTuple):
    """A function or a procedure that can be called."""

    routine: str
    """The name of its routine. That of a nested one starts with the name of the routine around it."""
    declaration: Function | Procedure
    captured: tuple[Var, ...] = ()
    """The variables around a nested one, which it gets as further arguments."""


class Globals(Protocol):
    """Finds the functions, procedures and constants of the schema."""

    def callee(self, name: str) -> Callee | None: ...
    def constant(self, name: str) -> Resolved | None: ...


@dataclass(frozen=True, slots=True)
class Scope:
    """The local names at one place in a rule or a routine (ISO 10303-11, clause 10)."""

    prefix: str = ""
    """Keeps the variables of different routines apart, so that one can be inlined into another."""
    variables: dict[str, Resolved] = field(default_factory=dict)
    callees: dict[str, Callee] = field(default_factory=dict)
    local_types: dict[str, DataType] = field(default_factory=dict)
    entity: str | None = None
    """The entity whose attributes can be named without SELF."""

    def with_variable(self, name: str, static_type: StaticType) -> tuple["Scope", Var]:
        """A scope with one more variable, and that variable. It gets a new name if it hides another."""
        variables = dict(self.variables)
        unique_name = self.prefix + name
        if name in variables:
            unique_name += f"'{len(variables)}"
            # The hidden one stays under a key that no schema can name: a nested function may still capture it.
            variables[unique_name] = variables[name]
        variable = Var(unique_name)
        variables[name] = Resolved(variable, static_type)
        return replace(self, variables=variables), variable

    def underlying(self, datatype: DataType) -> DataType:
        """What a type comes to once local types are followed."""
        for _ in self.local_types:  # this bounds the steps, since local types may be circular
            if isinstance(datatype, NamedType):
                datatype = self.local_types.get(datatype.name, datatype)
        return datatype

    def has_item(self, name: str) -> bool:
        """Whether a local enumeration has an item of that name."""
        datatypes = self.local_types.values()
        return any(isinstance(datatype, EnumerationType) and name in datatype.items for datatype in datatypes)
