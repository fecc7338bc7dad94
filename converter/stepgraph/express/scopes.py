"""What a name means in each schema that a short form leads to (ISO 10303-11, 11.1 to 11.3)."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from stepgraph.errors import FormatError, UndeclaredError
from stepgraph.express.library import Found, Library
from stepgraph.express.nodes.declarations import Declaration, DefinedType, Entity, Interface, Variable


class Symbol(NamedTuple):
    schema: str
    name: str


class Scopes:
    def __init__(self, root: Found, library: Library) -> None:
        self.schemas = {root.schema.name: root}
        self.declarations: dict[Symbol, Declaration | Variable] = {}
        self._holders: dict[str, list[tuple[str, Interface | None, str]]] = {}
        """For each name: the schemas that declare it or list it in an interface, and its name at the source."""
        self.lookup = cache(self._lookup)
        self._wholly = cache(self._wholly_interfaced)
        pending = [root]
        for found in pending:
            self._add(found)
            for interface in found.schema.interfaces:
                if interface.schema not in self.schemas:
                    if (other := library.find(interface.schema)) is None:
                        message = f"the schema {interface.schema} is not in the library, which --library DIR names"
                        raise UndeclaredError(message, interface.schema, str(found.path), interface.line)
                    self.schemas[interface.schema] = other
                    pending.append(other)

    def visible(self, schema: str) -> Iterator[tuple[str, Symbol]]:
        """All that the schema declares or interfaces explicitly, with the name that it knows it by."""
        found = self.schemas[schema]
        for interface in found.schema.interfaces:
            for name, new_name in interface.items:
                if not self.lookup(schema, new_name or name):
                    raise UndeclaredError(f"{interface.schema} has no {name}", name, str(found.path), interface.line)
        return ((name, symbol) for name in self._holders if (symbol := self.lookup(schema, name)))

    def declarers(self, name: str) -> list[Symbol]:
        return [Symbol(schema, name) for schema, interface, _ in self._holders.get(name, ()) if not interface]

    def declare(self, schema: str, declaration: Declaration | Variable) -> Symbol:
        self.declarations[symbol := Symbol(schema, declaration.name)] = declaration
        self._holders.setdefault(declaration.name, []).append((schema, None, declaration.name))
        return symbol

    def _add(self, found: Found) -> None:
        schema = found.schema
        for each in (*schema.constants, *schema.declarations):
            if (symbol := Symbol(schema.name, each.name)) in self.declarations:
                raise FormatError(f"{each.name} is declared twice", file=str(found.path), line=getattr(each, "line", 1))
            self.declare(symbol.schema, each)
        for interface in schema.interfaces:
            for name, new_name in interface.items:
                self._holders.setdefault(new_name or name, []).append((schema.name, interface, name))

    def _lookup(self, schema: str, name: str, asked: frozenset[Symbol] = frozenset()) -> Symbol | None:
        if (own := Symbol(schema, name)) in self.declarations:
            return own
        if own in asked:
            return None
        for holder, interface, original in self._holders.get(name, ()):
            kind = "OWN" if holder == schema else self._wholly(schema).get(holder)
            if kind is None or (kind != "OWN" and interface and interface.kind != "USE"):
                continue  # what a schema only references, it does not pass on
            symbol = self._lookup(interface.schema, original, asked | {own}) if interface else Symbol(holder, name)
            if symbol and (kind != "USE" or isinstance(self.declarations[symbol], Entity | DefinedType)):
                return symbol
        return None

    def _wholly_interfaced(self, schema: str) -> dict[str, str]:
        """The schemas that are taken whole, each with the kind of interface. A USE is passed on."""
        whole = [each for each in self.schemas[schema].schema.interfaces if not each.items]
        kinds = {each.schema: each.kind for each in sorted(whole, key=lambda each: each.kind == "REFERENCE")}
        pending = list(kinds)
        for name in pending:
            for each in self.schemas[name].schema.interfaces:
                if each.kind == "USE" and not each.items and each.schema not in kinds:
                    kinds[each.schema] = "USE"
                    pending.append(each.schema)
        return kinds
