"""Fetches the triples along a property path, from whichever of its ends is known."""

import pyoxigraph as ox

from stepgraph.rdf.oxigraph import Term
from stepgraph.remote.fetching import Fetcher
from stepgraph.sparql import tree

Nodes = frozenset[Term] | None
"""None stands for any."""


class AnyProperty:
    """A variable in the place of a predicate."""


PathOrAny = tree.Path | AnyProperty


def follow(fetcher: Fetcher, subjects: Nodes, path: PathOrAny, objects: Nodes) -> tuple[Nodes, Nodes]:
    """The subjects and the objects that are left: at least those that the path joins."""
    if subjects is None and objects is not None:
        return _ends(fetcher, objects, path, is_inverse=True), objects
    if subjects is None:
        subjects = _starts(fetcher, path, is_inverse=False)
    if subjects is None:  # a path of no length matches every node (SPARQL 1.1, 18.4)
        fetcher.all_of(None)
        return None, None
    if isinstance(path, tree.Iri):
        triples = fetcher.around(subjects, ox.NamedNode(path.value), is_inverse=False)
        matches = [triple for triple in triples if objects is None or triple.object in objects]
        return frozenset(triple.subject for triple in matches), frozenset(triple.object for triple in matches)
    return subjects, _ends(fetcher, subjects, path, is_inverse=False)


def _ends(fetcher: Fetcher, starts: frozenset[Term], path: PathOrAny, is_inverse: bool) -> frozenset[Term]:
    match path:
        case tree.Iri(iri):
            return _far_ends(fetcher.around(starts, ox.NamedNode(iri), is_inverse), is_inverse)
        case tree.Inverse(inner):
            return _ends(fetcher, starts, inner, not is_inverse)
        case tree.Sequence(steps):
            for step in reversed(steps) if is_inverse else steps:
                starts = _ends(fetcher, starts, step, is_inverse)
            return starts
        case tree.Alternatives(paths):
            return frozenset().union(*(_ends(fetcher, starts, inner, is_inverse) for inner in paths))
        case tree.Repetition(inner, modifier):
            reached = frontier = _ends(fetcher, starts, inner, is_inverse)
            while frontier and modifier != "?":
                frontier = _ends(fetcher, frontier, inner, is_inverse) - reached
                reached |= frontier
            if path.may_be_empty:
                fetcher.mention(starts)
            return reached | starts if path.may_be_empty else reached
        case AnyProperty():
            return _far_ends(fetcher.around(starts, None, is_inverse), is_inverse)
    return frozenset().union(*(_far_ends(fetcher.around(starts, None, way), way) for way in (False, True)))


def _starts(fetcher: Fetcher, path: PathOrAny, is_inverse: bool) -> Nodes:
    """The nodes at which a first step can be taken; None if the path need take none."""
    match path:
        case tree.Iri(iri):
            return _far_ends(fetcher.all_of(ox.NamedNode(iri)), not is_inverse)
        case tree.Inverse(inner):
            return _starts(fetcher, inner, not is_inverse)
        case tree.Repetition(inner, "+"):
            return _starts(fetcher, inner, is_inverse)
        case tree.Alternatives(paths):
            return union_of([_starts(fetcher, inner, is_inverse) for inner in paths])
        case tree.Sequence(steps):
            starts = []
            for step in reversed(steps) if is_inverse else steps:
                may_be_skipped = isinstance(step, tree.Repetition) and step.may_be_empty
                starts.append(_starts(fetcher, step.path if isinstance(step, tree.Repetition) else step, is_inverse))
                if not may_be_skipped:
                    return union_of(starts)
    return None


def _far_ends(triples: list[ox.Quad], is_inverse: bool) -> frozenset[Term]:
    return frozenset(triple.subject if is_inverse else triple.object for triple in triples)


def union_of(sets: list[Nodes]) -> Nodes:
    """None if any of the sets is."""
    known = [nodes for nodes in sets if nodes is not None]
    return frozenset().union(*known) if len(known) == len(sets) else None
