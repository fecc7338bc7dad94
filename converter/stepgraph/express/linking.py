"""A short form and the schemas that it names, to one long form (ISO 10303-11, 11.4 and annex G)."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stepgraph.errors import UndeclaredError
from stepgraph.express.library import Found, Library
from stepgraph.express.nodes.datatypes import EnumerationType, NamedType, SelectType
from stepgraph.express.nodes.declarations import (
    AttributeName,
    Combination,
    DefinedType,
    Entity,
    Function,
    GlobalRule,
    Procedure,
    Schema,
    SubtypeConstraint,
    Variable,
)
from stepgraph.express.nodes.expressions import AttributeAccess, Binary, Call, GroupAccess, Literal, Name
from stepgraph.express.nodes.statements import ProcedureCall
from stepgraph.express.scopes import Scopes, Symbol
from stepgraph.express.trees import rewritten, walk

_QUALIFIED = re.compile(r"(\w+)\.(\w*)(.*)", re.DOTALL)


def long_form(root: Found, library: Library, warn: Callable[[UndeclaredError], None]) -> Schema:
    return _Linker(Scopes(root, library), root.schema, warn).link()


class _Linker:
    def __init__(self, scopes: Scopes, root: Schema, warn: Callable[[UndeclaredError], None]) -> None:
        self._scopes = scopes
        self._root = root
        self._warn = warn
        self._names: dict[Symbol, str] = {}
        """What goes into the long form, and under which name."""
        self._taken: set[str] = set()

    def link(self) -> Schema:
        declarations = self._scopes.declarations
        visible = sorted(self._scopes.visible(self._root.name), key=lambda each: each[1].schema != self._root.name)
        for name, symbol in visible:
            self._name(symbol, name)
        self._add_needed([symbol for _, symbol in visible])
        # Rules and constraints come along with their entities (11.4.5 and 11.4.6).
        while more := [each for each in declarations if each not in self._names and self._comes_along(each)]:
            self._add_needed([self._name(symbol, symbol.name) for symbol in more])
        linked = [self._renamed(symbol) for symbol in self._names]
        constants = tuple(each for each in linked if isinstance(each, Variable))
        return replace(
            self._root,
            interfaces=(),
            constants=constants,
            declarations=tuple(each for each in linked if not isinstance(each, Variable)),
        )

    def _name(self, symbol: Symbol, name: str) -> Symbol:
        if symbol not in self._names:
            self._names[symbol] = f"{symbol.schema}_dot_{name}" if name in self._taken else name  # G.4.2
            self._taken.add(self._names[symbol])
        return symbol

    def _comes_along(self, symbol: Symbol) -> bool:
        match self._scopes.declarations[symbol]:
            case GlobalRule(populations=entities):
                return all(self._scopes.lookup(symbol.schema, each) in self._names for each in entities)
            case SubtypeConstraint(entity=entity):
                return self._scopes.lookup(symbol.schema, entity) in self._names
        return False

    def _add_needed(self, pending: list[Symbol]) -> None:
        """Implicit interfaces (11.4): all that a declaration cites, but for subtypes and the members of a select."""
        for symbol in pending:
            nodes = list(walk(self._scopes.declarations[symbol]))
            local = {each.name for each in nodes[1:] if isinstance(each, DefinedType | Entity | Function | Procedure)}
            for node in nodes:
                for name, is_required in _cited(node):
                    needed = None if name in local else self._find(symbol, name, node, is_required)
                    if needed and needed not in self._names and (not isinstance(node, Name) or self._is_value(needed)):
                        pending.append(self._name(needed, needed.name))

    def _find(self, user: Symbol, name: str, node: Any, is_required: bool) -> Symbol | None:
        """The schemas of a library are of different years, and their user cannot mend them."""
        if (symbol := self._scopes.lookup(user.schema, name)) or not is_required:
            return symbol
        others, line = self._scopes.declarers(name), getattr(self._scopes.declarations[user], "line", 1)
        message, path = f"{name} is neither declared nor interfaced", str(self._scopes.schemas[user.schema].path)
        if len(others) == 1:
            self._warn(UndeclaredError(f"{message}; that of {others[0].schema} was taken", name, path, line))
            return others[0]
        if others or user.schema == self._root.name:
            raise UndeclaredError(message, name, path, line)
        self._warn(UndeclaredError(f"{message}; an empty one stands in for it", name, path, line))
        return self._scopes.declare(user.schema, _stand_in(name, line, node))

    def _is_value(self, symbol: Symbol) -> bool:
        return isinstance(self._scopes.declarations[symbol], Variable | Function)

    def _renamed(self, symbol: Symbol) -> Any:
        declaration: Any = self._scopes.declarations[symbol]
        populations = getattr(declaration, "populations", ())

        def kept(name: str) -> str | None:
            found = self._scopes.lookup(symbol.schema, name) or next(iter(self._scopes.declarers(name)), None)
            return self._names.get(found) if found else None

        def new(name: Any) -> Any:
            return name and (kept(name) or name)

        def pruned(subtypes: Combination | str | None) -> Combination | str | None:
            if not isinstance(subtypes, Combination):
                return subtypes and kept(subtypes)
            operands = tuple(filter(None, map(pruned, subtypes.operands)))
            return Combination(subtypes.operator, operands) if len(operands) > 1 else next(iter(operands), None)

        def change(node: Any) -> Any:
            match node:
                case NamedType(name) | Call(name) | ProcedureCall(name):
                    return replace(node, name=new(name))
                case Name(name) if found := self._scopes.lookup(symbol.schema, name):
                    return Name(new(name)) if name in populations or self._is_value(found) else node
                case AttributeAccess(Name(name), item) if found := self._scopes.lookup(symbol.schema, name):
                    items = getattr(getattr(self._scopes.declarations[found], "underlying", None), "items", ())
                    return AttributeAccess(Name(new(name)), item) if item in items else node
                case GroupAccess(entity=entity) | AttributeName(entity=entity):
                    return replace(node, entity=new(entity))
                case EnumerationType():
                    return replace(node, based_on=new(node.based_on))
                case SelectType(members):
                    return replace(node, members=tuple(filter(None, map(kept, members))), based_on=new(node.based_on))
                case Entity():
                    return replace(node, supertypes=tuple(map(new, node.supertypes)), subtypes=pruned(node.subtypes))
                case SubtypeConstraint():
                    total = tuple(filter(None, map(kept, node.total_over)))
                    return replace(node, entity=new(node.entity), total_over=total, subtypes=pruned(node.subtypes))
                case GlobalRule():
                    return replace(node, populations=tuple(map(new, populations)))
                case Literal(str(text)):
                    return Literal(self._requalified(text))
            return node

        linked = rewritten(rewritten(declaration, _joined), change)
        name = self._names[symbol]
        is_respelled = name != symbol.name and hasattr(linked, "spelling")
        if is_respelled:
            linked = replace(linked, spelling=name.capitalize() if linked.spelling[0].isupper() else name)
        return replace(linked, name=name)

    def _requalified(self, text: str) -> str:
        """'GEOMETRY_SCHEMA.POINT' has to name the long form, for TYPEOF and USEDIN (G.4.4)."""
        match = _QUALIFIED.fullmatch(text)
        if not match or match[1].lower() not in self._scopes.schemas:
            return text
        symbol = self._scopes.lookup(match[1].lower(), match[2].lower())
        name = self._names.get(symbol, match[2]) if symbol else match[2]
        return f"{self._root.name}.{name}".upper() + match[3]


def _cited(node: Any) -> list[tuple[str, bool]]:
    """Each name with whether it has to be declared. One in an expression may be a variable or a built-in."""
    match node:
        case NamedType(name) | SelectType(based_on=str(name)) | EnumerationType(based_on=str(name)):
            return [(name, True)]
        case Entity(supertypes=names) | GlobalRule(populations=names):
            return [(each, True) for each in names]
        case Call(name) | ProcedureCall(name) | Name(name) | GroupAccess(entity=name) | SubtypeConstraint(entity=name):
            return [(name, False)]
    return []


def _stand_in(name: str, line: int, user: Any) -> Entity | DefinedType:
    if isinstance(user, SelectType | EnumerationType):
        empty = SelectType((), True, False, None) if isinstance(user, SelectType) else EnumerationType((), True, None)
        return DefinedType(name, name, line, empty, ())
    return Entity(name, name.capitalize(), line, False, None, (), (), (), (), (), ())


def _joined(node: Any) -> Any:
    match node:
        case Binary("+", Literal(str(left)), Literal(str(right))):
            return Literal(left + right)
    return node
