"""What a name means in each schema that a short form leads to (ISO 10303-11, 11.1 to 11.3)."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from stepgraph.errors import FormatError, UndeclaredError
from stepgraph.express.library import Library, SchemaInFile
from stepgraph.express.nodes.declarations import (
    Declaration,
    DefinedType,
    Entity,
    Function,
    GlobalRule,
    Interface,
    InterfaceKind,
    Procedure,
    Schema,
    Variable,
)


class Symbol(NamedTuple):
    """One declaration, by the schema that has it and the name that it has there."""

    schema: str
    name: str


class _Provider(NamedTuple):
    """A schema that has a name: it declares the name, or lists it in an interface."""

    schema: str
    interface: Interface | None
    """None if the schema declares the name."""
    original_name: str
    """The name before any AS."""


class Scopes:
    """The declarations of a schema and of all that it interfaces, directly or not, and which of them each one sees."""

    def __init__(self, root: SchemaInFile, library: Library) -> None:
        self.schemas = {root.schema.name: root}
        self.declarations: dict[Symbol, Declaration | Variable] = {}
        self.lookup = cache(self._lookup)
        self._providers: dict[str, list[_Provider]] = {}
        self._whole_interfaces = cache(self._find_whole_interfaces)
        self._add_schemas(root, library)

    def visible(self, schema: str) -> Iterator[tuple[str, Symbol]]:
        """All that the schema declares or interfaces explicitly, with the name that it knows it by."""
        self._check_listed_names(self.schemas[schema])
        for name in self._providers:
            if symbol := self.lookup(schema, name):
                yield name, symbol

    def declarers(self, name: str) -> list[Symbol]:
        """The declarations of that name, in any schema."""
        providers = self._providers.get(name, ())
        return [Symbol(provider.schema, name) for provider in providers if provider.interface is None]

    def is_value(self, symbol: Symbol) -> bool:
        """Whether the bare name is an expression: that of a constant, or the call of a function."""
        return isinstance(self.declarations[symbol], Variable | Function)

    def declare(self, schema: str, declaration: Declaration | Variable) -> Symbol:
        """Add a declaration to a schema."""
        symbol = Symbol(schema, declaration.name)
        self.declarations[symbol] = declaration
        self._providers.setdefault(symbol.name, []).append(_Provider(schema, None, symbol.name))
        return symbol

    def _add_schemas(self, root: SchemaInFile, library: Library) -> None:
        pending = [root]
        for schema, path in pending:
            self._add_names(schema, str(path))
            for interface in schema.interfaces:
                if interface.schema in self.schemas:
                    continue
                interfaced = library.find(interface.schema)
                if interfaced is None:
                    message = f"the schema {interface.schema} is not in the library, which --library DIR names"
                    raise UndeclaredError(message, interface.schema, str(path), interface.line)
                self.schemas[interface.schema] = interfaced
                pending.append(interfaced)

    def _add_names(self, schema: Schema, file: str) -> None:
        for declaration in (*schema.constants, *schema.declarations):
            if Symbol(schema.name, declaration.name) in self.declarations:
                raise FormatError(f"{declaration.name} is declared twice", file=file, line=line_of(declaration))
            self.declare(schema.name, declaration)
        for interface in schema.interfaces:
            for item in interface.items:
                self._providers.setdefault(item.visible_name, []).append(_Provider(schema.name, interface, item.name))

    def _check_listed_names(self, user: SchemaInFile) -> None:
        """Refuse an interface that lists a name which the other schema does not have."""
        for interface in user.schema.interfaces:
            for item in interface.items:
                if not self.lookup(user.schema.name, item.visible_name):
                    message = f"{interface.schema} has no {item.name}"
                    raise UndeclaredError(message, item.name, str(user.path), interface.line)

    def _lookup(self, schema: str, name: str, in_progress: frozenset[Symbol] = frozenset()) -> Symbol | None:
        """The declaration that a name stands for in a schema. `in_progress` ends a cycle of interfaces."""
        local = Symbol(schema, name)
        if local in self.declarations:
            return local
        if local in in_progress:
            return None
        for provider in self._providers.get(name, ()):
            kind = None
            if provider.schema != schema:
                kind = self._whole_interfaces(schema).get(provider.schema)
                if kind is None or not _is_passed_on(provider):
                    continue
            symbol = self._follow(provider, in_progress | {local})
            if symbol and (kind is not InterfaceKind.USE or self._can_be_used(symbol)):
                return symbol
        return None

    def _follow(self, provider: _Provider, in_progress: frozenset[Symbol]) -> Symbol | None:
        """The declaration that a provider has, or gets by its interface."""
        if provider.interface is None:
            return Symbol(provider.schema, provider.original_name)
        return self._lookup(provider.interface.schema, provider.original_name, in_progress)

    def _can_be_used(self, symbol: Symbol) -> bool:
        """Whether USE FROM takes the declaration (11.1)."""
        return isinstance(self.declarations[symbol], Entity | DefinedType)

    def _find_whole_interfaces(self, schema: str) -> dict[str, InterfaceKind]:
        """The schemas that a schema takes whole, and those that they USE whole, each with the kind of interface."""
        kinds: dict[str, InterfaceKind] = {}
        for interface in self.schemas[schema].schema.interfaces:
            # Where a schema is taken both ways, REFERENCE counts: it takes more.
            if not interface.items and kinds.get(interface.schema) is not InterfaceKind.REFERENCE:
                kinds[interface.schema] = interface.kind
        pending = list(kinds)
        for name in pending:
            for interface in self.schemas[name].schema.interfaces:
                if interface.kind is InterfaceKind.USE and not interface.items and interface.schema not in kinds:
                    kinds[interface.schema] = InterfaceKind.USE
                    pending.append(interface.schema)
        return kinds


def line_of(declaration: Declaration | Variable) -> int:
    """The line from which to search for a name that a declaration uses. The tree has none for a constant."""
    return 1 if isinstance(declaration, Variable) else declaration.line


def names_nested_in(declaration: Declaration | Variable) -> set[str]:
    """The names of the entities, types, functions and procedures that are declared inside an algorithm."""
    if not isinstance(declaration, Function | Procedure | GlobalRule):
        return set()
    names = set()
    for nested in declaration.head.declarations:
        names |= {nested.name, *names_nested_in(nested)}
    return names


def _is_passed_on(provider: _Provider) -> bool:
    """Whether other schemas can get the name from this one. What a schema only references, they cannot."""
    return provider.interface is None or provider.interface.kind is InterfaceKind.USE
