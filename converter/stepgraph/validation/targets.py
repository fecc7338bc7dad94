"""Whether a user's shape has anything to check (SHACL, 2.1.3). One that has not would pass in silence."""

from collections.abc import Iterable

import pyoxigraph as ox

from stepgraph.rdf.namespaces import OWL, RDF, RDFS, SH, prefixed
from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.rdf.store import objects, subjects

TARGET_PROPERTIES = (SH.targetClass, SH.targetNode, SH.targetSubjectsOf, SH.targetObjectsOf)

_SHAPE_CLASSES = {ox.NamedNode(SH.NodeShape), ox.NamedNode(SH.PropertyShape)}
_CLASSES_OF_CLASSES = {ox.NamedNode(RDFS.Class), ox.NamedNode(OWL.Class)}


def top_shapes(triples: Iterable[ox.Quad], shapes: ox.Store) -> list[Resource]:
    """Those shapes of a file that have a target, or that would need one because no other shape refers to them."""
    found: dict[Resource, None] = {}
    for subject, predicate, value, _ in triples:
        is_declared = predicate.value == RDF.type and value in _SHAPE_CLASSES
        if predicate.value in TARGET_PROPERTIES or (is_declared and not subjects(shapes, None, subject)):
            found[subject] = None
    return list(found)


def cause_of_idleness(shape: Resource, shapes: ox.Store, data: ox.Store) -> str | None:
    """Why the shape has no focus node in the data; None if it has one, or is turned off on purpose."""
    if ox.Literal(True) in objects(shapes, shape, SH.deactivated):
        return None
    targets = [(kind, target) for kind in TARGET_PROPERTIES for target in objects(shapes, shape, kind)]
    if _CLASSES_OF_CLASSES.intersection(objects(shapes, shape, RDF.type)):
        targets.append((SH.targetClass, shape))
    if not targets:
        return "it has no target, and no other shape refers to it"
    if any(_is_in_data(kind, target, data) for kind, target in targets):
        return None
    return "no input has " + " or ".join(prefixed(target.value) for _, target in targets)


def _is_in_data(kind: str, target: Value, data: ox.Store) -> bool:
    if kind == SH.targetNode:
        return True  # it is a focus node whether or not the data has it
    if kind == SH.targetClass:
        return any(data.quads_for_pattern(None, ox.NamedNode(RDF.type), target))
    return isinstance(target, ox.NamedNode) and any(data.quads_for_pattern(None, target, None))
