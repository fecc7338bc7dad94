"""The parts of a schema that a dictionary leaves out: rules, functions, constants and derived attributes.

Each declaration is kept as JSON text, and decoded when it is first needed. A file uses few of them.
"""

import json
from dataclasses import is_dataclass
from typing import Any

from stepgraph.express.nodes import datatypes, declarations, expressions, statements
from stepgraph.express.nodes.declarations import Schema, SubtypeConstraint
from stepgraph.express.trees import fields_of

Bodies = dict[str, dict[str, str]]
"""By the name of the class of node, and then by the name of the declaration."""

_CLASSES = {
    name: each
    for module in (datatypes, declarations, expressions, statements)
    for name, each in vars(module).items()
    if isinstance(each, type) and is_dataclass(each)
}


def bodies_of(schema: Schema) -> Bodies:
    bodies: Bodies = {}
    for each in (*schema.constants, *schema.declarations):
        if not isinstance(each, SubtypeConstraint):
            bodies.setdefault(type(each).__name__, {})[each.name] = json.dumps(each, default=_tagged)
    return bodies


def decoded(text: str) -> Any:
    return json.loads(text, object_hook=_node)


def _tagged(node: Any) -> dict[str, Any]:
    return {type(node).__name__: fields_of(node)}


def _node(tagged: dict[str, list[Any]]) -> Any:
    [(name, fields)] = tagged.items()
    return _CLASSES[name](*(tuple(each) if isinstance(each, list) else each for each in fields))
