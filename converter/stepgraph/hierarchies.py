"""Walks through things that contain other things. They use no recursion, and a cycle does not stop them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def bottom_up(starts: Iterable[_Node], children_of: Callable[[_Node], Iterable[_Node]]) -> list[_Node]:
    """The starts and all below them, each once and after its children, but for a child that closes a cycle.

    >>> bottom_up("a", {"a": "bc", "b": "ca", "c": ""}.__getitem__)
    ['c', 'b', 'a']
    """
    ordered: list[_Node] = []
    seen: set[_Node] = set()
    for start in starts:
        if start in seen:
            continue
        seen.add(start)
        path = [(start, iter(children_of(start)))]
        while path:
            node, children = path[-1]
            for child in children:
                if child not in seen:
                    seen.add(child)
                    path.append((child, iter(children_of(child))))
                    break
            else:
                ordered.append(node)
                path.pop()
    return ordered


def members_of_cycles(starts: Iterable[_Node], children_of: Callable[[_Node], Iterable[_Node]]) -> set[_Node]:
    """Those among the starts and below them that contain themselves, by Kosaraju's algorithm.

    >>> sorted(members_of_cycles("a", {"a": "be", "b": "c", "c": "bd", "d": "", "e": "e"}.__getitem__))
    ['b', 'c', 'e']
    """
    ordered = bottom_up(starts, children_of)
    parents: defaultdict[_Node, list[_Node]] = defaultdict(list)
    for node in ordered:
        for child in children_of(node):
            parents[child].append(node)
    cyclic: set[_Node] = set()
    assigned: set[_Node] = set()
    for node in reversed(ordered):
        if node not in assigned:
            group = bottom_up([node], lambda member: (parent for parent in parents[member] if parent not in assigned))
            assigned.update(group)
            if len(group) > 1 or node in parents[node]:
                cyclic.update(group)
    return cyclic
