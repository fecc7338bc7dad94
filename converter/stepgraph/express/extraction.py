"""Reduce a long-form schema to the declarations of a dictionary. Rules, functions and remarks are left behind."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from stepgraph.errors import FormatError, UndeclaredError
from stepgraph.express.declarations import (
    AttributeDeclaration,
    AttributeKind,
    CitedAttribute,
    EntityDeclaration,
    SelectDeclaration,
    SubtypeCombination,
    SupertypeExpression,
    UnderlyingType,
    UniqueRule,
)
from stepgraph.express.nodes import datatypes, expressions
from stepgraph.express.nodes import declarations as parsed
from stepgraph.express.storage import StoredDeclarations
from stepgraph.express.types import (
    AggregateType,
    DefinedType,
    EntityType,
    EnumerationType,
    NamedType,
    SimpleKind,
    SimpleType,
    TypeReference,
)

_MAX_LINEAGE_DEPTH = 100

_ConstructedType = datatypes.EnumerationType | datatypes.SelectType


def declarations_of(schema: parsed.Schema, file: str | None = None) -> StoredDeclarations:
    """The entities and types of a long form. Raises FormatError if they are incomplete or circular."""
    if schema.interfaces:
        interface = schema.interfaces[0]
        message = f"this is a short form, which needs the schema {interface.schema}; give the long form"
        raise FormatError(message, file=file, line=interface.line)
    return _Extractor(schema, file).extract()


class _Extractor:
    """Turns the parser's declarations into a dictionary's, and checks the names that they use."""

    def __init__(self, schema: parsed.Schema, file: str | None) -> None:
        self._schema = schema
        self._file = file
        self._entities: dict[str, parsed.Entity] = {}
        self._types: dict[str, parsed.DefinedType] = {}
        self._constraints: dict[str, list[parsed.SubtypeConstraint]] = {}
        for declaration in schema.declarations:
            if isinstance(declaration, parsed.Entity):
                self._entities[declaration.name] = declaration
            elif isinstance(declaration, parsed.DefinedType):
                self._types[declaration.name] = declaration
            elif isinstance(declaration, parsed.SubtypeConstraint):
                self._constraints.setdefault(declaration.entity, []).append(declaration)
        self._named: dict[str, parsed.Entity | parsed.DefinedType] = {**self._entities, **self._types}

    def extract(self) -> StoredDeclarations:
        self._check_names_are_distinct()
        self._check_ancestry()
        self._check_constraints_have_entities()
        types = {name: self._underlying(defined) for name, defined in self._types.items()}
        entities = [self._entity(entity) for entity in self._entities.values()]
        spellings = {name: named.spelling for name, named in self._named.items() if _is_mixed_case(named.spelling)}
        return StoredDeclarations.encode(self._schema.name, types, entities, spellings)

    def _check_names_are_distinct(self) -> None:
        names = set()
        for declaration in self._schema.declarations:
            if declaration.name in names:
                raise self._error(f"{declaration.name} is declared twice", declaration.name, declaration.line)
            names.add(declaration.name)

    def _check_ancestry(self) -> None:
        """Refuse cycles and very long chains, so that others may follow supertypes and underlying types unguarded."""
        parents = self._parents()
        depths: dict[str, int] = {}
        try:
            for name in TopologicalSorter(parents).static_order():
                depths[name] = 1 + max((depths[parent] for parent in parents.get(name, ())), default=0)
                if depths[name] > _MAX_LINEAGE_DEPTH:
                    message = f"{name} has more than {_MAX_LINEAGE_DEPTH} levels above it"
                    raise self._error(message, name, self._named[name].line)
        except CycleError as error:
            _, cycle = error.args
            name = cycle[0]
            raise self._error(f"{name} is defined in terms of itself", name, self._named[name].line) from None

    def _parents(self) -> dict[str, tuple[str, ...]]:
        """The supertypes of each entity, and the named type, if any, by which each defined type is defined."""
        parents: dict[str, tuple[str, ...]] = {}
        for entity in self._entities.values():
            for name in entity.supertypes:
                if name not in self._entities:
                    raise self._error(f"the supertype {name} of {entity.name} is not declared", name, entity.line)
            parents[entity.name] = entity.supertypes
        for name, defined in self._types.items():
            parents[name] = (defined.underlying.name,) if isinstance(defined.underlying, datatypes.NamedType) else ()
        return parents

    def _check_constraints_have_entities(self) -> None:
        for entity, constraints in self._constraints.items():
            if entity not in self._entities:
                constraint = constraints[0]
                raise self._error(f"the entity {entity} of {constraint.name} is not declared", entity, constraint.line)

    def _entity(self, entity: parsed.Entity) -> EntityDeclaration:
        constraints = self._constraints.get(entity.name, [])
        combinations = [entity.subtypes, *(constraint.subtypes for constraint in constraints)]

        def attributes(kind: AttributeKind, group: Iterable[parsed.AnyAttribute]) -> tuple[AttributeDeclaration, ...]:
            return tuple(self._attribute(kind, attribute, entity.line) for attribute in group)

        return EntityDeclaration(
            name=entity.name,
            supertypes=entity.supertypes,
            abstract=entity.abstract or any(constraint.abstract for constraint in constraints),
            supertype_expressions=tuple(map(_supertype_expression, filter(None, combinations))),
            total_over=tuple(constraint.total_over for constraint in constraints if constraint.total_over),
            explicit=attributes(AttributeKind.EXPLICIT, entity.explicit),
            derived=attributes(AttributeKind.DERIVED, entity.derived),
            inverse=attributes(AttributeKind.INVERSE, entity.inverse),
            unique=tuple(UniqueRule(rule.label, tuple(map(_citation, rule.attributes))) for rule in entity.unique),
        )

    def _attribute(self, kind: AttributeKind, attribute: parsed.AnyAttribute, line: int) -> AttributeDeclaration:
        declarer, name = attribute.name.entity, attribute.name.name
        if declarer:
            declarer, name = self._first_declaration(declarer, name) or (declarer, name)
        return AttributeDeclaration(
            kind=kind,
            name=name,
            type=self._type(attribute.type, line),
            optional=isinstance(attribute, parsed.ExplicitAttribute) and attribute.optional,
            first_declared_by=declarer,
            renamed=attribute.name.renamed,
            inverts=_citation(attribute.inverted) if isinstance(attribute, parsed.InverseAttribute) else None,
        )

    def _first_declaration(self, entity: str, name: str) -> tuple[str, str] | None:
        """The entity that first declares a redeclared attribute, and the name that it has there.

        A redeclaration may cite any supertype, and a name that was changed on the way (ISO 10303-11, 9.2.3.4).
        """
        seen, pending = set(), [(entity, name)]
        while pending:
            entity, name = pending.pop()
            if (entity, name) in seen or entity not in self._entities:
                continue
            seen.add((entity, name))
            declaration = self._entities[entity]
            pending += ((parent, name) for parent in reversed(declaration.supertypes))
            for attribute in declaration.attributes:
                if attribute.name.visible_name != name:
                    continue
                if attribute.name.entity is None:
                    return entity, name
                pending.append((attribute.name.entity, attribute.name.name))
        return None

    def _underlying(self, defined: parsed.DefinedType) -> UnderlyingType:
        underlying = defined.underlying
        if not isinstance(underlying, _ConstructedType):
            return self._type(underlying, defined.line)
        if underlying.based_on:
            self._check_is_declared(underlying.based_on, defined.line)
        members = self._members(defined.name, underlying.extensible)
        if isinstance(underlying, datatypes.EnumerationType):
            return EnumerationType(defined.name, members, underlying.extensible)
        for member in underlying.members:
            self._check_is_declared(member, defined.line)
        return SelectDeclaration(members, underlying.extensible)

    def _members(self, name: str, extensible: bool) -> tuple[str, ...]:
        """A type's own members, with those of its bases and of its extensions (ISO 10303-11, 8.4.1 and 8.4.2)."""
        relatives = self._bases(name)
        if extensible:
            relatives += (other for other in self._types if name in self._bases(other))
        members: list[str] = []
        for relative in relatives:
            match self._types[relative].underlying:
                case datatypes.EnumerationType(items=listed) | datatypes.SelectType(members=listed):
                    members += listed
        return tuple(dict.fromkeys(members))

    def _bases(self, name: str | None) -> list[str]:
        """A type, and then each type that the one before is BASED_ON."""
        chain: list[str] = []
        while name is not None and name in self._types and name not in chain:
            chain.append(name)
            underlying = self._types[name].underlying
            name = underlying.based_on if isinstance(underlying, _ConstructedType) else None
        return chain

    def _type(self, datatype: datatypes.DataType, line: int) -> TypeReference:
        """A dictionary's form of a type that is stated in the declaration at `line`."""
        match datatype:
            case datatypes.NamedType(name):
                return self._named_type(name, line)
            case datatypes.SimpleType(kind, expression, fixed):
                width = _constant(expression)
                is_computed = expression is not None and width is None
                return SimpleType(kind, width, fixed, is_computed)
            case datatypes.AggregateType(kind, element, bounds, optional, unique):
                lower, upper = map(_constant, bounds or (None, None))
                return AggregateType(kind, self._type(element, line), lower, upper, optional, unique)
        return SimpleType(SimpleKind.GENERIC)

    def _named_type(self, name: str, line: int) -> NamedType:
        self._check_is_declared(name, line)
        return DefinedType(name) if name in self._types else EntityType(name)

    def _check_is_declared(self, name: str, line: int) -> None:
        if name not in self._named:
            raise self._error(f"the type {name} is not declared", name, line)

    def _error(self, message: str, name: str, line: int) -> FormatError:
        return UndeclaredError(message, name, self._file, line)


def _is_mixed_case(spelling: str) -> bool:
    return not spelling.islower() and not spelling.isupper()


def _constant(expression: expressions.Expression | None) -> int | None:
    """The value of a bound or a width that is written as a number. None for `?` and for one that is computed."""
    match expression:
        case expressions.Literal(int(value)):
            return value
        case expressions.Unary("-", expressions.Literal(int(value))):
            return -value
    return None


def _supertype_expression(expression: parsed.Combination | str) -> SupertypeExpression:
    if isinstance(expression, str):
        return expression
    operands = tuple(map(_supertype_expression, expression.operands))
    return SubtypeCombination(expression.operator, operands)


def _citation(name: parsed.AttributeName) -> CitedAttribute:
    return CitedAttribute(name.name, name.entity)
