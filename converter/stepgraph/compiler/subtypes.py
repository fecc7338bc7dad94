"""The shape for the legal combinations of an entity's subtypes (ISO 10303-11, 9.2.5 and annex B)."""

from stepgraph.compiler.conventions import Conventions
from stepgraph.compiler.shacl import any_class, any_of, shape
from stepgraph.express.declarations import SubtypeOperator, SupertypeExpression
from stepgraph.express.typed.hierarchy import leaves, operands_overlap
from stepgraph.rdf.namespaces import RDF, RULE, SH
from stepgraph.rdf.terms import Literal, Node


def shape_of(entity: str, conventions: Conventions) -> Node | None:
    """The shape of the rule `<entity>.SUBTYPES`. None if every combination is allowed."""
    constraints = [_has_any(group, conventions) for group in conventions.hierarchy.covers(entity)]
    for expression in conventions.dictionary.entity(entity).supertype_expressions:
        constraints += _constraints(expression, conventions)
    if not constraints:
        return None
    spelling = conventions.dictionary.spelling(entity)
    message = f"the schema does not allow this combination of the subtypes of {spelling}"
    node = Node(RULE[f"{spelling}.SUBTYPES"]).add(RDF.type, SH.NodeShape)
    node.add(SH.targetClass, conventions.type(entity))
    node.add(SH["and"], list(constraints))
    return node.add(SH.message, Literal(message, language="en"))


def _constraints(expression: SupertypeExpression, conventions: Conventions) -> list[Node]:
    """The shapes that a supertype expression asks for. An instance that has none of its subtypes meets them all."""
    if isinstance(expression, str):
        return []
    subtypes = leaves(expression)
    if expression.operator is SubtypeOperator.ONEOF and operands_overlap(expression):
        return [any_of([_meets_only(operand, subtypes, conventions) for operand in expression.operands])]
    has_none = shape(not_=_has_any(subtypes, conventions))
    has_operand = [_has_any(leaves(operand), conventions) for operand in expression.operands]
    constraints = []
    if expression.operator is SubtypeOperator.ONEOF:
        constraints.append(shape(xone=[*has_operand, has_none]))
    elif expression.operator is SubtypeOperator.AND:
        constraints.append(any_of([shape(and_=list(has_operand)), has_none]))
    for operand in expression.operands:
        constraints += _constraints(operand, conventions)
    return constraints


def _meets_only(operand: SupertypeExpression, subtypes: list[str], conventions: Conventions) -> Node:
    """The shape of an instance that meets one operand of a ONEOF, and has none of the subtypes outside it."""
    inside = leaves(operand)
    outside = [name for name in subtypes if name not in inside]
    exclusions = [shape(not_=_has_any(outside, conventions))] if outside else []
    return shape(and_=[*exclusions, *_constraints(operand, conventions)])


def _has_any(entities: list[str], conventions: Conventions) -> Node:
    return any_class(map(conventions.type, entities))
