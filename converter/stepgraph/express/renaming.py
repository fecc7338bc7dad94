"""Rewrites a declaration for a long form, in which what it cites may have another name or be left out."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar, cast

from stepgraph.express.nodes.datatypes import EnumerationType, NamedType, SelectType
from stepgraph.express.nodes.declarations import (
    AlgorithmHead,
    AttributeName,
    Combination,
    Declaration,
    DefinedType,
    Entity,
    Function,
    GlobalRule,
    Procedure,
    SubtypeConstraint,
    Variable,
)
from stepgraph.express.nodes.expressions import AttributeAccess, Binary, Call, GroupAccess, Literal, Name, Query
from stepgraph.express.nodes.statements import Alias, Increment, ProcedureCall, Repeat
from stepgraph.express.scopes import Scopes, Symbol, names_nested_in
from stepgraph.express.trees import rewritten, with_children

_Node = TypeVar("_Node")

_QUALIFIED_NAME = re.compile(r"(?P<schema>\w+)\.(?P<name>\w*)(?P<rest>.*)", re.DOTALL)


class Renamer:
    """Rewrites one declaration. `names` has all that goes into the long form, with the name that it has there."""

    def __init__(self, symbol: Symbol, scopes: Scopes, names: Mapping[Symbol, str], long_form: str) -> None:
        self._symbol = symbol
        self._declaration = scopes.declarations[symbol]
        self._scopes = scopes
        self._names = names
        self._long_form = long_form
        self._nested_names = names_nested_in(self._declaration)

    def rename(self) -> Declaration | Variable:
        """The declaration as the long form has it."""
        declaration = rewritten(self._declaration, _join_strings)
        declaration = self._rename_tree(declaration, frozenset())
        name = self._names[self._symbol]
        if name == declaration.name:
            return declaration
        if isinstance(declaration, Entity | DefinedType | GlobalRule):
            spelling = name.capitalize() if declaration.spelling[0].isupper() else name
            return replace(declaration, name=name, spelling=spelling)
        return replace(declaration, name=name)

    def _rename_tree(self, node: _Node, local_names: frozenset[str]) -> _Node:
        """Rename the children and then the node. A local name hides the schema's (ISO 10303-11, 10.2), and stays."""
        if type(node) is str:
            return node
        if declared := self._names_declared_by(node):
            local_names = local_names.union(declared)
        node = with_children(node, lambda child: self._rename_tree(child, local_names))
        is_local = isinstance(node, Name) and node.name in local_names
        return node if is_local else cast("_Node", self._rename_node(node))

    def _names_declared_by(self, node: object) -> list[str]:
        """The parameters, variables or attributes that a node brings into scope for the expressions inside it."""
        match node:
            case Function() | Procedure():
                return [parameter.name for parameter in node.parameters] + _variables_of(node.head)
            case GlobalRule():
                return _variables_of(node.head)
            case Entity():
                return self._attribute_names(node)
            case Query(variable=name) | Alias(name=name) | Repeat(increment=Increment(variable=name)):
                return [name]
        return []

    def _attribute_names(self, entity: Entity) -> list[str]:
        """The names of the attributes that an entity has or inherits."""
        names = []
        seen = set()
        pending = [(self._symbol.schema, entity)]
        for schema, ancestor in pending:
            names += [attribute.name.visible_name for attribute in ancestor.attributes]
            for name in ancestor.supertypes:
                symbol = self._scopes.lookup(schema, name)
                if symbol and symbol not in seen and isinstance(supertype := self._scopes.declarations[symbol], Entity):
                    seen.add(symbol)
                    pending.append((symbol.schema, supertype))
        return names

    def _rename_node(self, node: object) -> object:
        match node:
            case NamedType(name) | Call(name) | ProcedureCall(name):
                return replace(node, name=self._new_name(name))
            case Name(name) if self._is_value_or_population(name):
                return Name(self._new_name(name))
            case AttributeAccess(Name(name), item) if item in self._enumeration_items(name):
                return AttributeAccess(Name(self._new_name(name)), item)
            case GroupAccess(entity=str(entity)) | AttributeName(entity=str(entity)):
                return replace(node, entity=self._new_name(entity))
            case EnumerationType(based_on=str(base)):
                return replace(node, based_on=self._new_name(base))
            case SelectType(members, based_on=base):
                return replace(node, members=self._keep(members), based_on=self._new_name(base) if base else None)
            case Entity():
                supertypes = tuple(map(self._new_name, node.supertypes))
                return replace(node, supertypes=supertypes, subtypes=self._prune(node.subtypes))
            case SubtypeConstraint():
                return replace(
                    node,
                    entity=self._new_name(node.entity),
                    total_over=self._keep(node.total_over),
                    subtypes=self._prune(node.subtypes),
                )
            case GlobalRule():
                return replace(node, populations=tuple(map(self._new_name, node.populations)))
            case Literal(str(text)):
                return Literal(self._requalify(text))
        return node

    def _lookup(self, name: str) -> Symbol | None:
        """The schema's declaration that a name means here. A nested declaration of that name hides it."""
        return None if name in self._nested_names else self._scopes.lookup(self._symbol.schema, name)

    def _name_if_included(self, name: str) -> str | None:
        """The long form's name for what a name means here. None if the long form does not have it."""
        if name in self._nested_names:
            return name
        symbol = self._lookup(name) or next(iter(self._scopes.declarers(name)), None)
        return self._names.get(symbol) if symbol else None

    def _new_name(self, name: str) -> str:
        return self._name_if_included(name) or name

    def _keep(self, names: Iterable[str]) -> tuple[str, ...]:
        """The new names of those that the long form has."""
        return tuple(filter(None, map(self._name_if_included, names)))

    def _prune(self, subtypes: Combination | str | None) -> Combination | str | None:
        """A supertype expression without the subtypes that the long form does not have."""
        if subtypes is None:
            return None
        if isinstance(subtypes, str):
            return self._name_if_included(subtypes)
        operands = tuple(filter(None, map(self._prune, subtypes.operands)))
        if len(operands) > 1:
            return Combination(subtypes.operator, operands)
        return operands[0] if operands else None

    def _is_value_or_population(self, name: str) -> bool:
        """Whether a bare name in an expression stands for a declaration of the schema."""
        symbol = self._lookup(name)
        if symbol is None:
            return False
        is_population = isinstance(self._declaration, GlobalRule) and name in self._declaration.populations
        return is_population or self._scopes.is_value(symbol)

    def _enumeration_items(self, name: str) -> tuple[str, ...]:
        """The items of the enumeration of that name. Empty for any other name."""
        symbol = self._lookup(name)
        match self._scopes.declarations[symbol] if symbol else None:
            case DefinedType(underlying=EnumerationType(items)):
                return items
        return ()

    def _requalify(self, text: str) -> str:
        """Make a string such as 'GEOMETRY_SCHEMA.POINT' name the long form, for TYPEOF and USEDIN (G.4.4)."""
        match = _QUALIFIED_NAME.fullmatch(text)
        if not match or match["schema"].lower() not in self._scopes.schemas:
            return text
        name = match["name"]
        if symbol := self._scopes.lookup(match["schema"].lower(), name.lower()):
            name = self._names.get(symbol, name)
        return f"{self._long_form}.{name}".upper() + match["rest"]


def _variables_of(head: AlgorithmHead) -> list[str]:
    return [variable.name for variable in (*head.constants, *head.variables)]


def _join_strings(node: object) -> object:
    """Turn `'A.' + 'B'` into `'A.B'`: schemas break qualified names over lines."""
    match node:
        case Binary("+", Literal(str(left)), Literal(str(right))):
            return Literal(left + right)
    return node
