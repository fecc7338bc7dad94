"""Walking and rewriting any tree of frozen dataclasses and tuples. A subtree that is shared is visited once."""

from collections.abc import Callable, Iterator
from functools import cache
from operator import attrgetter, is_
from typing import TypeVar, cast

_Root = TypeVar("_Root")

Change = Callable[[object], object]
"""Gives the replacement of a node, or the node itself. It also meets tuples, and leaves such as numbers and None."""


def fields_of(node: object) -> tuple[object, ...]:
    """The children of a node: the members of a tuple, or the fields of a dataclass. Anything else is a leaf."""
    if type(node) is tuple:
        return node
    node_class: type = type(node)
    return _field_getter(node_class)(node)


@cache
def _field_getter(node_class: type) -> Callable[[object], tuple[object, ...]]:
    """A dataclass that is declared with `match_args=False` counts as a leaf."""
    names: tuple[str, ...] = getattr(node_class, "__match_args__", ())
    if not names:
        return lambda node: ()
    if len(names) == 1:  # attrgetter would give the one value bare
        return lambda node: (getattr(node, names[0]),)
    return attrgetter(*names)


def walk(root: object) -> Iterator[object]:
    """Every node of a tree, from left to right, and each before its children."""
    seen = set()
    pending = [root]
    while pending:
        node = pending.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            pending += reversed(fields_of(node))


def with_children(node: _Root, change: Change) -> _Root:
    """A copy of the node with its children changed, or the node itself if none of them changes."""
    old = fields_of(node)
    new = [change(child) for child in old]
    if all(map(is_, old, new)):
        return node
    copy = tuple(new) if type(node) is tuple else type(node)(*new)
    return cast("_Root", copy)


def rewritten(root: _Root, change: Change) -> _Root:
    """The tree with each node changed, after its children. A node must be replaced by one that fits its place.

    >>> rewritten((1, (2, "a")), lambda node: node + 1 if isinstance(node, int) else node)
    (2, (3, 'a'))
    """
    replacements: dict[int, object] = {}

    def visit(node: object) -> object:
        if type(node) is str:  # a name or an operator
            return node
        if id(node) not in replacements:
            replacements[id(node)] = change(with_children(node, visit))
        return replacements[id(node)]

    return cast("_Root", visit(root))
