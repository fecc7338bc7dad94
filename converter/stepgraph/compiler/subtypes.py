"""The shape for the legal combinations of an entity's subtypes (ISO 10303-11, 9.2.5 and annex B)."""

from typing import Any

from stepgraph.compiler.conventions import Conventions
from stepgraph.compiler.core import any_of, shape
from stepgraph.express.typed.hierarchy import leaves
from stepgraph.rdf.namespaces import RDF, RULE, SH
from stepgraph.rdf.terms import Literal, Node


def shape_of(entity: str, conventions: Conventions) -> Node | None:
    facts = conventions.dictionary.facts_of(entity)
    parts = [_some(each, conventions) for each in conventions.hierarchy.covers(entity)]
    parts += (part for each in facts.get("subtypes", ()) for part in _constraints(each, conventions))
    if not parts:
        return None
    node = Node(RULE[f"{conventions.dictionary.spelling(entity)}.SUBTYPES"]).add(RDF.type, SH.NodeShape)
    message = f"the schema does not allow this combination of the subtypes of {conventions.dictionary.spelling(entity)}"
    node.add(SH.targetClass, conventions.type(entity)).add(SH["and"], list(parts))
    return node.add(SH.message, Literal(message, language="en"))


def _constraints(combination: Any, conventions: Conventions) -> list[Node]:
    """They hold for an instance that has none of the subtypes."""
    if isinstance(combination, str):
        return []
    [(operator, operands)] = combination.items()
    every, groups = leaves(combination), list(map(leaves, operands))
    none = shape(not_=_some(every, conventions))
    inner = [_constraints(each, conventions) for each in operands]
    present = [_some(each, conventions) for each in groups]
    if operator == "ONEOF" and sum(map(len, groups)) > len(every):  # the operands share subtypes
        others = ([name for name in every if name not in group] for group in groups)
        alone = ([shape(not_=_some(each, conventions))] if each else [] for each in others)
        return [any_of([shape(and_=[*outside, *own]) for outside, own in zip(alone, inner, strict=True)])]
    own = {"ONEOF": [shape(xone=[*present, none])], "AND": [any_of([shape(and_=list(present)), none])], "ANDOR": []}
    return [*own[operator], *(each for constraints in inner for each in constraints)]


def _some(entities: list[str], conventions: Conventions) -> Node:
    return any_of([shape(class_=conventions.type(each)) for each in entities])
