"""Builders of SHACL Core shapes and paths, as RDF nodes."""

from collections.abc import Iterable

from stepgraph.compiler.formulas import Path, Step, Variable
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.terms import IRI, Node, Term

_PATH_PREDICATES = {"^": SH.inversePath, "*": SH.zeroOrMorePath, "?": SH.zeroOrOnePath}


class NotCoreError(Exception):
    """SHACL Core cannot express a formula or a path."""


def shape(**parameters: Term | None) -> Node:
    """A blank node with SHACL's predicates. A Python keyword takes a `_`, and a parameter that is None is left out.

    >>> shape(class_="urn:a", maxCount=None).properties
    {'http://www.w3.org/ns/shacl#class': ['urn:a']}
    """
    return Node(None, {SH[name.rstrip("_")]: [value] for name, value in parameters.items() if value is not None})


def merged(first: Node, second: Node) -> Node:
    """One shape with the constraints of two that have no predicate in common."""
    return Node(first.subject, first.properties | second.properties)


def is_property_shape(node: Node) -> bool:
    return SH.path in node.properties


def is_unconstrained(node: Node) -> bool:
    """Whether a shape is empty, so that everything conforms to it."""
    return not node.properties


def any_of(shapes: list[Node]) -> Node:
    """A shape for the nodes that conform to at least one of the shapes. Given none, nothing conforms to it."""
    if not shapes:
        return shape(in_=[])
    return shapes[0] if len(shapes) == 1 else shape(or_=list(shapes))


def any_class(classes: Iterable[IRI]) -> Node:
    """A shape for the instances of at least one of the classes."""
    return any_of([shape(class_=class_) for class_ in classes])


def for_all_values(property_shape: Node, value_shape: Node) -> Node:
    """The property shape, with the further constraint that each of its values conforms to another shape."""
    if is_property_shape(value_shape):
        value_shape = shape(property=value_shape)
    if SH.property in value_shape.properties:  # without sh:node, a finding would name the value and not the instance
        value_shape = shape(node=value_shape)
    return merged(property_shape, value_shape)


def path_of(*steps: Path) -> Term:
    """The SHACL path that takes the steps one after another (SHACL, 2.3.1)."""
    if len(steps) > 1:
        return [path_of(step) for step in steps]
    match steps[0]:
        case Variable():
            raise NotCoreError
        case Step("|", alternatives):
            return shape(alternativePath=[path_of(alternative) for alternative in alternatives])
        case Step(operator, paths):
            return Node(None).add(_PATH_PREDICATES[operator], path_of(paths[0]))
        case predicate:
            return predicate
