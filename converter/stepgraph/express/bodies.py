"""The parts of a schema that a dictionary leaves out: rules, functions, constants and derived attributes."""

import json
from dataclasses import is_dataclass
from enum import StrEnum
from typing import Literal, Self, TypeVar

from stepgraph.express.declarations import SubtypeOperator
from stepgraph.express.nodes import datatypes, declarations, expressions, statements
from stepgraph.express.nodes.declarations import (
    DefinedType,
    Entity,
    Function,
    GlobalRule,
    Procedure,
    Schema,
    SubtypeConstraint,
    Variable,
)
from stepgraph.express.trees import fields_of
from stepgraph.express.types import AggregateKind, SimpleKind

Body = Entity | DefinedType | Function | Procedure | GlobalRule | Variable
"""The parser's tree of one declaration. A `Variable` is a constant."""
SomeBody = TypeVar("SomeBody", bound=Body)

BodyKind = Literal["Entity", "DefinedType", "Function", "Procedure", "GlobalRule", "Variable"]
"""The name of the class of a body."""

EncodedBodies = dict[str, dict[str, str]]
"""The JSON text of each body, by its kind and then by its name."""

_NODE_CLASSES = {
    name: member
    for module in (datatypes, declarations, expressions, statements)
    for name, member in vars(module).items()
    if isinstance(member, type) and is_dataclass(member)
}

_FIRST_FIELD_ENUMS: dict[str, type[StrEnum]] = {
    datatypes.SimpleType.__name__: SimpleKind,
    datatypes.AggregateType.__name__: AggregateKind,
    declarations.Combination.__name__: SubtypeOperator,
}
"""The classes whose first field is a member of an enum, which JSON holds as a string."""


class Bodies:
    """The parser's trees of a schema's declarations. Each is kept as JSON text until it is needed: a file uses few."""

    def __init__(self, content: EncodedBodies) -> None:
        self.content = content

    @classmethod
    def encode(cls, schema: Schema) -> Self:
        """The bodies of a long form. A dictionary has all of a subtype constraint, so those are left out."""
        content: EncodedBodies = {}
        for body in (*schema.constants, *schema.declarations):
            if not isinstance(body, SubtypeConstraint):
                content.setdefault(type(body).__name__, {})[body.name] = json.dumps(body, default=_encode_node)
        return cls(content)

    def names(self, kind: BodyKind) -> list[str]:
        """The names of the bodies of one kind, in the order of the schema."""
        return list(self.content.get(kind, ()))

    def find(self, kind: type[SomeBody], name: str) -> SomeBody | None:
        """Decode the body of that class and name, if there is one."""
        text = self.content.get(kind.__name__, {}).get(name)
        if text is None:
            return None
        body: SomeBody = json.loads(text, object_hook=_decode_node)
        return body

    def line_of(self, name: str) -> int | None:
        """The line at which an entity, a type or a global rule is declared."""
        owner = self.find(Entity, name) or self.find(DefinedType, name) or self.find(GlobalRule, name)
        return owner.line if owner else None


def _encode_node(node: object) -> dict[str, tuple[object, ...]]:
    return {type(node).__name__: fields_of(node)}


def _decode_node(encoded: dict[str, list[object]]) -> object:
    [(class_name, fields)] = encoded.items()
    arguments = [tuple(field) if isinstance(field, list) else field for field in fields]
    if class_name in _FIRST_FIELD_ENUMS:
        arguments[0] = _FIRST_FIELD_ENUMS[class_name](str(arguments[0]))
    return _NODE_CLASSES[class_name](*arguments)
