"""Reduce a long-form schema to the facts that a dictionary stores. Rules, functions and remarks are left behind.

The result is plain JSON, with false and empty members left out:

    {"schema": name, "types": {name: type}, "entities": {name: entity}, "spellings": {name: if in mixed case}}

    entity     supertypes, abstract, subtypes, total_over, explicit, derived, inverse, unique
    attribute  name, type, optional; if redeclared, `of` (the entity that first declares it) and `renamed`;
               if inverse, `for`
    type       a name, or an object with `select` or `enumeration` (and extensible), `simple` (and width) or `aggregate`
               (and of, bounds)
"""

import json
from graphlib import CycleError, TopologicalSorter
from typing import Any

from stepgraph.errors import FormatError, UndeclaredError
from stepgraph.express.dictionary import Facts
from stepgraph.express.nodes import datatypes, expressions
from stepgraph.express.nodes.declarations import (
    AttributeName,
    Combination,
    DefinedType,
    DerivedAttribute,
    Entity,
    ExplicitAttribute,
    InverseAttribute,
    Schema,
    SubtypeConstraint,
)

_MAX_LINEAGE_DEPTH = 100


def facts_of(schema: Schema, file: str | None = None) -> Facts:
    if schema.interfaces:
        interface = schema.interfaces[0]
        message = f"this is a short form, which needs the schema {interface.schema}; give the long form"
        raise FormatError(message, file=file, line=interface.line)
    return _Extractor(schema, file).extract()


def dump(facts: Facts) -> str:
    """JSON with one declaration a line, so that a change to a dictionary reads well as a diff."""

    def section(name: str) -> str:
        lines = (f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}" for key, value in facts[name].items())
        return f'"{name}":{{\n' + ",\n".join(sorted(lines)) + "\n}"

    sections = ",\n".join(map(section, ("types", "entities", "spellings")))
    return f'{{"schema":{json.dumps(facts["schema"])},\n{sections}}}\n'


class _Extractor:
    def __init__(self, schema: Schema, file: str | None) -> None:
        self._name = schema.name
        self._file = file
        self._entities = {each.name: each for each in schema.declarations if isinstance(each, Entity)}
        self._types = {each.name: each for each in schema.declarations if isinstance(each, DefinedType)}
        declared = set()
        for each in schema.declarations:
            if each.name in declared:
                raise self._error(f"{each.name} is declared twice", each.name, each.line)
            declared.add(each.name)
        self._constraints: dict[str, list[SubtypeConstraint]] = {}
        for each in schema.declarations:
            if isinstance(each, SubtypeConstraint):
                self._constraints.setdefault(each.entity, []).append(each)

    def extract(self) -> Facts:
        self._check_ancestry()
        named: list[Entity | DefinedType] = [*self._entities.values(), *self._types.values()]
        return {
            "schema": self._name,
            "types": {name: self._underlying(each) for name, each in self._types.items()},
            "entities": {name: self._entity(each) for name, each in self._entities.items()},
            "spellings": {
                each.name: each.spelling
                for each in named
                if not each.spelling.islower() and not each.spelling.isupper()
            },
        }

    def _check_ancestry(self) -> None:
        """Whatever reads a dictionary may follow supertypes and underlying types without a guard."""
        parents: dict[str, tuple[str, ...]] = {name: each.supertypes for name, each in self._entities.items()}
        for entity in self._entities.values():
            for name in entity.supertypes:
                if name not in self._entities:
                    raise self._error(f"the supertype {name} of {entity.name} is not declared", name, entity.line)
        for name, each in self._types.items():
            parents[name] = (each.underlying.name,) if isinstance(each.underlying, datatypes.NamedType) else ()
        lines = {each.name: each.line for group in (self._entities, self._types) for each in group.values()}
        depths: dict[str, int] = {}
        try:
            for name in TopologicalSorter(parents).static_order():
                depths[name] = 1 + max((depths[parent] for parent in parents.get(name, ())), default=0)
                if depths[name] > _MAX_LINEAGE_DEPTH:
                    raise self._error(f"{name} has more than {_MAX_LINEAGE_DEPTH} levels above it", name, lines[name])
        except CycleError as error:
            name = error.args[1][0]
            raise self._error(f"{name} is defined in terms of itself", name, lines[name]) from None

    def _entity(self, entity: Entity) -> Facts:
        constraints = self._constraints.get(entity.name, [])
        subtypes = [entity.subtypes, *(each.subtypes for each in constraints)]
        return _compact(
            supertypes=list(entity.supertypes),
            abstract=entity.abstract or any(each.abstract for each in constraints),
            subtypes=[_combination(each) for each in subtypes if each],
            total_over=[list(each.total_over) for each in constraints if each.total_over],
            explicit=[self._attribute(each, entity) for each in entity.explicit],
            derived=[self._attribute(each, entity) for each in entity.derived],
            inverse=[self._attribute(each, entity) for each in entity.inverse],
            unique=[
                _compact(label=rule.label, attributes=[_dotted(name) for name in rule.attributes])
                for rule in entity.unique
            ],
        )

    def _attribute(self, attribute: ExplicitAttribute | DerivedAttribute | InverseAttribute, owner: Entity) -> Facts:
        name, declarer = attribute.name.name, None
        if attribute.name.entity:
            declarer, name = self._first_declaration(attribute.name.entity, name) or (attribute.name.entity, name)
        return _compact(
            name=name,
            of=declarer,
            renamed=attribute.name.renamed,
            type=self._type(attribute.type, owner.line),
            optional=isinstance(attribute, ExplicitAttribute) and attribute.optional,
            **({"for": _dotted(attribute.inverted)} if isinstance(attribute, InverseAttribute) else {}),
        )

    def _first_declaration(self, entity: str, name: str) -> tuple[str, str] | None:
        """A redeclaration may cite any supertype, and a name that was changed on the way (ISO 10303-11, 9.2.3.4)."""
        seen, pending = set(), [(entity, name)]
        while pending:
            entity, name = place = pending.pop()
            if place in seen or entity not in self._entities:
                continue
            seen.add(place)
            declared = self._entities[entity]
            pending += ((parent, name) for parent in reversed(declared.supertypes))
            for group in (declared.explicit, declared.derived, declared.inverse):
                for own in (each.name for each in group if (each.name.renamed or each.name.name) == name):
                    if own.entity is None:
                        return place
                    pending.append((own.entity, own.name))
        return None

    def _underlying(self, defined: DefinedType) -> Any:
        if not isinstance(defined.underlying, datatypes.EnumerationType | datatypes.SelectType):
            return self._type(defined.underlying, defined.line)
        kind = "enumeration" if isinstance(defined.underlying, datatypes.EnumerationType) else "select"
        for name in (defined.underlying.based_on, *getattr(defined.underlying, "members", ())):
            if name:
                self._type(datatypes.NamedType(name), defined.line)
        return {kind: list(dict.fromkeys(self._members(defined)))} | _compact(extensible=defined.underlying.extensible)

    def _members(self, defined: DefinedType) -> list[str]:
        """A type's own members, with those of its bases and of its extensions (ISO 10303-11, 8.4.1 and 8.4.2)."""
        related = self._bases(defined.name)
        if getattr(defined.underlying, "extensible", False):
            related += (name for name in self._types if defined.name in self._bases(name))
        members: list[str] = []
        for name in related:
            match self._types[name].underlying:
                case datatypes.EnumerationType(items=own) | datatypes.SelectType(members=own):
                    members += own
        return members

    def _bases(self, name: str | None) -> list[str]:
        chain: list[str] = []
        while name is not None and name in self._types and name not in chain:
            chain.append(name)
            name = getattr(self._types[name].underlying, "based_on", None)
        return chain

    def _type(self, datatype: datatypes.DataType, line: int) -> Any:
        match datatype:
            case datatypes.NamedType(name):
                if name not in self._entities and name not in self._types:
                    raise self._error(f"the type {name} is not declared", name, line)
                return name
            case datatypes.SimpleType(kind, width, fixed):
                return _compact(simple=kind, width=_constant(width), fixed=fixed) if width else kind
            case datatypes.AggregateType(kind, element, bounds, optional, unique):
                lower, upper = map(_constant, bounds or (None, None))
                of = self._type(element, line)
                return _compact(aggregate=kind, of=of, lower=lower, upper=upper, optional=optional, unique=unique)
        return "GENERIC"

    def _error(self, message: str, name: str, line: int) -> FormatError:
        return UndeclaredError(message, name, self._file, line)


def _constant(expression: expressions.Expression | None) -> int | None:
    """A bound that is a number. `?` and computed bounds are no facts of the schema alone."""
    match expression:
        case expressions.Literal(int(value)):
            return value
        case expressions.Unary("-", expressions.Literal(int(value))):
            return -value
    return None


def _combination(expression: Combination | str) -> Any:
    if isinstance(expression, str):
        return expression
    return {expression.operator: [_combination(each) for each in expression.operands]}


def _dotted(name: AttributeName) -> str:
    return f"{name.entity}.{name.name}" if name.entity else name.name


def _compact(**members: Any) -> Facts:
    return {key: value for key, value in members.items() if value is not None and value is not False and value != []}
