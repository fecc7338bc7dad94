"""The shape for the legal combinations of an entity's subtypes (ISO 10303-11, 9.2.5 and annex B)."""

from stepgraph.compiler.conventions import Conventions
from stepgraph.compiler.core import any_of, shape
from stepgraph.express.declarations import SubtypeOperator, SupertypeExpression
from stepgraph.express.typed.hierarchy import leaves, operands_overlap
from stepgraph.rdf.namespaces import RDF, RULE, SH
from stepgraph.rdf.terms import Literal, Node


def shape_of(entity: str, conventions: Conventions) -> Node | None:
    expressions = conventions.dictionary.entity(entity).supertype_expressions
    parts = [_some(each, conventions) for each in conventions.hierarchy.covers(entity)]
    parts += (part for expression in expressions for part in _constraints(expression, conventions))
    if not parts:
        return None
    node = Node(RULE[f"{conventions.dictionary.spelling(entity)}.SUBTYPES"]).add(RDF.type, SH.NodeShape)
    message = f"the schema does not allow this combination of the subtypes of {conventions.dictionary.spelling(entity)}"
    node.add(SH.targetClass, conventions.type(entity)).add(SH["and"], list(parts))
    return node.add(SH.message, Literal(message, language="en"))


def _constraints(expression: SupertypeExpression, conventions: Conventions) -> list[Node]:
    """The shapes that a supertype expression asks for. An instance that has none of its subtypes meets them all."""
    if isinstance(expression, str):
        return []
    if expression.operator is SubtypeOperator.ONEOF and operands_overlap(expression):
        return [any_of([_only(operand, leaves(expression), conventions) for operand in expression.operands])]
    has_none = shape(not_=_some(leaves(expression), conventions))
    has_operand = [_some(leaves(operand), conventions) for operand in expression.operands]
    constraints = []
    if expression.operator is SubtypeOperator.ONEOF:
        constraints.append(shape(xone=[*has_operand, has_none]))
    elif expression.operator is SubtypeOperator.AND:
        constraints.append(any_of([shape(and_=list(has_operand)), has_none]))
    for operand in expression.operands:
        constraints += _constraints(operand, conventions)
    return constraints


def _only(operand: SupertypeExpression, subtypes: list[str], conventions: Conventions) -> Node:
    """The shape of an instance that meets one operand of a ONEOF, and has none of the subtypes outside it."""
    inside = leaves(operand)
    outside = [name for name in subtypes if name not in inside]
    exclusions = [shape(not_=_some(outside, conventions))] if outside else []
    return shape(and_=[*exclusions, *_constraints(operand, conventions)])


def _some(entities: list[str], conventions: Conventions) -> Node:
    return any_of([shape(class_=conventions.type(each)) for each in entities])
