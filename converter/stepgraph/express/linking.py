"""A short form and the schemas that it names, to one long form (ISO 10303-11, 11.4 and annex G).

This module chooses the declarations of the long form and their names; `renaming` rewrites them to use those names.
"""

from dataclasses import replace
from typing import NamedTuple

from stepgraph.errors import UndeclaredError
from stepgraph.express.library import Library, SchemaInFile
from stepgraph.express.nodes.datatypes import EnumerationType, NamedType, SelectType
from stepgraph.express.nodes.declarations import DefinedType, Entity, GlobalRule, Schema, SubtypeConstraint, Variable
from stepgraph.express.nodes.expressions import Call, GroupAccess, Name
from stepgraph.express.nodes.statements import ProcedureCall
from stepgraph.express.renaming import Renamer
from stepgraph.express.scopes import Scopes, Symbol, line_of, names_nested_in
from stepgraph.express.trees import walk


class LongForm(NamedTuple):
    """A linked schema, with a warning for each name whose meaning had to be assumed."""

    schema: Schema
    warnings: tuple[UndeclaredError, ...]


def link(root: SchemaInFile, library: Library) -> LongForm:
    """Make the long form of a schema. Raises FormatError if a schema or a name that it needs cannot be found."""
    return _Linker(Scopes(root, library), root.schema).link()


class _Linker:
    """Gathers what the root schema sees, and all that this needs in turn."""

    def __init__(self, scopes: Scopes, root: Schema) -> None:
        self._scopes = scopes
        self._root = root
        self._names: dict[Symbol, str] = {}
        """What goes into the long form, and under which name."""
        self._taken_names: set[str] = set()
        self._warnings: list[UndeclaredError] = []

    def link(self) -> LongForm:
        self._include_visible()
        self._include_rules_and_constraints()
        constants, declarations = [], []
        for symbol in self._names:
            declaration = Renamer(symbol, self._scopes, self._names, self._root.name).rename()
            if isinstance(declaration, Variable):
                constants.append(declaration)
            else:
                declarations.append(declaration)
        schema = replace(self._root, interfaces=(), constants=tuple(constants), declarations=tuple(declarations))
        return LongForm(schema, tuple(self._warnings))

    def _include_visible(self) -> None:
        """Include what the root declares, and then what it interfaces explicitly."""
        visible = list(self._scopes.visible(self._root.name))
        declared = [(name, symbol) for name, symbol in visible if symbol.schema == self._root.name]
        interfaced = [(name, symbol) for name, symbol in visible if symbol.schema != self._root.name]
        for name, symbol in declared + interfaced:
            self._include(symbol, name)
        self._include_needs([symbol for _, symbol in declared + interfaced])

    def _include_rules_and_constraints(self) -> None:
        """Include those whose entities are all included (11.4.5 and 11.4.6). What they need may bring in more."""
        while symbols := list(filter(self._is_missing_rule_or_constraint, self._scopes.declarations)):
            for symbol in symbols:
                self._include(symbol, symbol.name)
            self._include_needs(symbols)

    def _is_missing_rule_or_constraint(self, symbol: Symbol) -> bool:
        if symbol in self._names:
            return False
        match self._scopes.declarations[symbol]:
            case GlobalRule(populations=entities):
                return all(self._scopes.lookup(symbol.schema, entity) in self._names for entity in entities)
            case SubtypeConstraint(entity=entity):
                return self._scopes.lookup(symbol.schema, entity) in self._names
        return False

    def _include(self, symbol: Symbol, name: str) -> None:
        """Put a declaration into the long form. If its name is taken, that of its schema goes in front (G.4.2)."""
        if symbol in self._names:
            return
        if name in self._taken_names:
            name = f"{symbol.schema}_dot_{name}"
        self._names[symbol] = name
        self._taken_names.add(name)

    def _include_needs(self, users: list[Symbol]) -> None:
        """Include all that some declarations interface implicitly (11.4), directly or not."""
        pending = list(users)
        for user in pending:
            for symbol in self._needs_of(user):
                if symbol not in self._names:
                    self._include(symbol, symbol.name)
                    pending.append(symbol)

    def _needs_of(self, user: Symbol) -> list[Symbol]:
        """All that a declaration cites, but for its subtypes and the members of a select."""
        declaration = self._scopes.declarations[user]
        nested = names_nested_in(declaration)
        needs = []
        for node in walk(declaration):
            for name, is_required in _citations(node):
                if name in nested:
                    continue
                symbol = self._scopes.lookup(user.schema, name)
                if symbol is None and is_required:
                    symbol = self._substitute(user, name, node)
                if symbol and (not isinstance(node, Name) or self._scopes.is_value(symbol)):
                    needs.append(symbol)
        return needs

    def _substitute(self, user: Symbol, name: str, node: object) -> Symbol:
        """A declaration for a name that a schema uses without having it: the only one of that name, or an empty one.

        The schemas of a library are of different years and their user cannot mend them, so this is only a warning.
        """
        message = f"{name} is neither declared nor interfaced"
        file = str(self._scopes.schemas[user.schema].path)
        line = line_of(self._scopes.declarations[user])
        candidates = self._scopes.declarers(name)
        if len(candidates) == 1:
            [symbol] = candidates
            remedy = f"that of {symbol.schema} was taken"
        elif not candidates and user.schema != self._root.name:
            symbol = self._scopes.declare(user.schema, _stand_in(name, line, node))
            remedy = "an empty one stands in for it"
        else:
            raise UndeclaredError(message, name, file, line)
        self._warnings.append(UndeclaredError(f"{message}; {remedy}", name, file, line))
        return symbol


class _Citation(NamedTuple):
    """The use of a name."""

    name: str
    is_required: bool
    """Whether a schema has to declare it. A name in an expression may also be a variable or a built-in."""


def _citations(node: object) -> list[_Citation]:
    """The names that a node itself uses, without those of its children."""
    match node:
        case NamedType(name) | SelectType(based_on=str(name)) | EnumerationType(based_on=str(name)):
            return [_Citation(name, is_required=True)]
        case Entity(supertypes=names) | GlobalRule(populations=names):
            return [_Citation(name, is_required=True) for name in names]
        case Call(name) | ProcedureCall(name) | Name(name) | GroupAccess(entity=name) | SubtypeConstraint(entity=name):
            return [_Citation(name, is_required=False)]
    return []


def _stand_in(name: str, line: int, citing_node: object) -> Entity | DefinedType:
    """An empty declaration: an extensible type if a type is based on it, else an entity."""
    if isinstance(citing_node, SelectType):
        select = SelectType(members=(), extensible=True, entities_only=False, based_on=None)
        return DefinedType(name, name, line, select, where=())
    if isinstance(citing_node, EnumerationType):
        enumeration = EnumerationType(items=(), extensible=True, based_on=None)
        return DefinedType(name, name, line, enumeration, where=())
    return Entity(
        name,
        name.capitalize(),
        line,
        abstract=False,
        subtypes=None,
        supertypes=(),
        explicit=(),
        derived=(),
        inverse=(),
        unique=(),
        where=(),
    )
