"""The JSON form of a schema's declarations, in which dictionaries are bundled and cached. No other module knows it.

Members that are false or empty are left out:

    {"schema": name, "types": {name: type}, "entities": {name: entity}, "spellings": {name: if in mixed case}}

    entity     supertypes, abstract, subtypes, total_over, explicit, derived, inverse, unique
    attribute  name, type, optional; if redeclared, `of` (the entity that first declares it) and `renamed`;
               if inverse, `for`
    type       a name, a keyword, or an object with `select` or `enumeration` (and extensible), `simple` (and width) or
               `aggregate` (and of, bounds)

The order of the members is part of the form: stores keep a checksum of it.
"""

import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Self

from stepgraph.express.declarations import (
    AttributeDeclaration,
    AttributeKind,
    CitedAttribute,
    EntityDeclaration,
    SelectDeclaration,
    SubtypeCombination,
    SubtypeOperator,
    SupertypeExpression,
    UnderlyingType,
    UniqueRule,
)
from stepgraph.express.types import (
    AggregateKind,
    AggregateType,
    DefinedType,
    EntityType,
    EnumerationType,
    NamedType,
    SimpleKind,
    SimpleType,
    TypeReference,
)

JsonObject = dict[str, Any]
"""An object of the form above. Its values are narrowed to the types of `declarations` as they are decoded."""

_PLAIN_TYPES = {kind.value: SimpleType(kind) for kind in SimpleKind}


class StoredDeclarations:
    """The declarations of a schema as JSON. Each is decoded when first asked for: a file uses few of thousands."""

    def __init__(self, content: JsonObject) -> None:
        self.content = content
        self.schema: str = content["schema"]
        self.spellings: Mapping[str, str] = content["spellings"]
        self.entity_names: Collection[str] = content["entities"]
        self.type_names: Collection[str] = content["types"]
        self._entities: dict[str, EntityDeclaration] = {}
        self._underlying_types: dict[str, UnderlyingType] = {}

    @classmethod
    def encode(
        cls,
        schema: str,
        types: Mapping[str, UnderlyingType],
        entities: Iterable[EntityDeclaration],
        spellings: Mapping[str, str],
    ) -> Self:
        content = {
            "schema": schema,
            "types": {name: _encode_underlying(underlying) for name, underlying in types.items()},
            "entities": {entity.name: _encode_entity(entity) for entity in entities},
            "spellings": dict(spellings),
        }
        return cls(content)

    def with_subtypes(self, supertypes: Mapping[str, str]) -> Self:
        """A copy with further entities, each of which has one supertype and nothing of its own."""
        added = {name: {"supertypes": [supertype]} for name, supertype in supertypes.items()}
        return type(self)(self.content | {"entities": self.content["entities"] | added})

    def as_text(self) -> str:
        """JSON with one declaration a line, so that a change to a bundled dictionary reads well as a diff."""
        sections = []
        for section in ("types", "entities", "spellings"):
            lines = sorted(
                f"{json.dumps(name)}:{json.dumps(value, separators=(',', ':'))}"
                for name, value in self.content[section].items()
            )
            sections.append(f'"{section}":{{\n' + ",\n".join(lines) + "\n}")
        return f'{{"schema":{json.dumps(self.schema)},\n' + ",\n".join(sections) + "}\n"

    def entity(self, name: str) -> EntityDeclaration:
        if name not in self._entities:
            self._entities[name] = self._decode_entity(name, self.content["entities"][name])
        return self._entities[name]

    def underlying(self, name: str) -> UnderlyingType:
        if name not in self._underlying_types:
            self._underlying_types[name] = self._decode_underlying(name, self.content["types"][name])
        return self._underlying_types[name]

    def named_type(self, name: str) -> NamedType:
        """The defined type of that name if there is one, else the entity."""
        return DefinedType(name) if name in self.type_names else EntityType(name)

    def _decode_entity(self, name: str, stored: JsonObject) -> EntityDeclaration:
        return EntityDeclaration(
            name=name,
            supertypes=tuple(stored.get("supertypes", ())),
            abstract="abstract" in stored,
            supertype_expressions=tuple(map(_decode_supertype_expression, stored.get("subtypes", ()))),
            total_over=tuple(map(tuple, stored.get("total_over", ()))),
            explicit=self._decode_attributes(AttributeKind.EXPLICIT, stored.get("explicit", ())),
            derived=self._decode_attributes(AttributeKind.DERIVED, stored.get("derived", ())),
            inverse=self._decode_attributes(AttributeKind.INVERSE, stored.get("inverse", ())),
            unique=tuple(map(_decode_unique_rule, stored.get("unique", ()))),
        )

    def _decode_attributes(self, kind: AttributeKind, stored: Iterable[JsonObject]) -> tuple[AttributeDeclaration, ...]:
        return tuple([self._decode_attribute(kind, attribute) for attribute in stored])

    def _decode_attribute(self, kind: AttributeKind, stored: JsonObject) -> AttributeDeclaration:
        return AttributeDeclaration(
            kind=kind,
            name=stored["name"],
            type=self._decode_type(stored["type"]),
            optional="optional" in stored,
            first_declared_by=stored.get("of"),
            renamed=stored.get("renamed"),
            inverts=_decode_cited_attribute(stored["for"]) if "for" in stored else None,
        )

    def _decode_underlying(self, name: str, stored: JsonObject | str) -> UnderlyingType:
        if isinstance(stored, dict) and "enumeration" in stored:
            return EnumerationType(name, tuple(stored["enumeration"]), "extensible" in stored)
        if isinstance(stored, dict) and "select" in stored:
            return SelectDeclaration(tuple(stored["select"]), "extensible" in stored)
        return self._decode_type(stored)

    def _decode_type(self, stored: JsonObject | str) -> TypeReference:
        if isinstance(stored, str):
            return _PLAIN_TYPES.get(stored) or self.named_type(stored)
        if "simple" in stored:
            return _decode_simple_type(stored)
        return AggregateType(
            kind=AggregateKind(stored["aggregate"]),
            element=self._decode_type(stored["of"]),
            lower=stored.get("lower"),
            upper=stored.get("upper"),
            optional="optional" in stored,
            unique="unique" in stored,
        )


def _decode_simple_type(stored: JsonObject) -> SimpleType:
    """Nothing checks a computed width or the precision of a REAL, so that such a type is read as the plain one."""
    kind = SimpleKind(stored["simple"])
    if "width" not in stored or kind is SimpleKind.REAL:
        return SimpleType(kind)
    return SimpleType(kind, stored["width"], "fixed" in stored)


def _decode_supertype_expression(stored: JsonObject | str) -> SupertypeExpression:
    if isinstance(stored, str):
        return stored
    [(operator, operands)] = stored.items()
    return SubtypeCombination(SubtypeOperator(operator), tuple(map(_decode_supertype_expression, operands)))


def _decode_unique_rule(stored: JsonObject) -> UniqueRule:
    return UniqueRule(stored.get("label"), tuple(map(_decode_cited_attribute, stored["attributes"])))


def _decode_cited_attribute(stored: str) -> CitedAttribute:
    entity, _, name = stored.rpartition(".")
    return CitedAttribute(name, entity or None)


def _encode_entity(entity: EntityDeclaration) -> JsonObject:
    return _without_empty_members(
        {
            "supertypes": list(entity.supertypes),
            "abstract": entity.abstract,
            "subtypes": list(map(_encode_supertype_expression, entity.supertype_expressions)),
            "total_over": list(map(list, entity.total_over)),
            "explicit": list(map(_encode_attribute, entity.explicit)),
            "derived": list(map(_encode_attribute, entity.derived)),
            "inverse": list(map(_encode_attribute, entity.inverse)),
            "unique": list(map(_encode_unique_rule, entity.unique)),
        }
    )


def _encode_attribute(attribute: AttributeDeclaration) -> JsonObject:
    return _without_empty_members(
        {
            "name": attribute.name,
            "of": attribute.first_declared_by,
            "renamed": attribute.renamed,
            "type": _encode_type(attribute.type),
            "optional": attribute.optional,
            "for": str(attribute.inverts) if attribute.inverts else None,
        }
    )


def _encode_underlying(underlying: UnderlyingType) -> JsonObject | str:
    if isinstance(underlying, EnumerationType):
        members = {"enumeration": list(underlying.items)}
    elif isinstance(underlying, SelectDeclaration):
        members = {"select": list(underlying.members)}
    else:
        return _encode_type(underlying)
    return members | _without_empty_members({"extensible": underlying.extensible})


def _encode_type(reference: TypeReference) -> JsonObject | str:
    if isinstance(reference, AggregateType):
        return _without_empty_members(
            {
                "aggregate": reference.kind.value,
                "of": _encode_type(reference.element),
                "lower": reference.lower,
                "upper": reference.upper,
                "optional": reference.optional,
                "unique": reference.unique,
            }
        )
    if isinstance(reference, SimpleType) and (reference.width is not None or reference.has_computed_width):
        return _without_empty_members(
            {"simple": reference.kind.value, "width": reference.width, "fixed": reference.fixed}
        )
    return str(reference)


def _encode_supertype_expression(expression: SupertypeExpression) -> JsonObject | str:
    if isinstance(expression, str):
        return expression
    return {expression.operator.value: list(map(_encode_supertype_expression, expression.operands))}


def _encode_unique_rule(rule: UniqueRule) -> JsonObject:
    return _without_empty_members({"label": rule.label, "attributes": list(map(str, rule.attributes))})


def _without_empty_members(members: JsonObject) -> JsonObject:
    """Leave out what is None, False or an empty list. A bound of 0 stays."""
    return {key: value for key, value in members.items() if value is not None and value is not False and value != []}
