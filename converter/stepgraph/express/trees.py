"""Walking and rewriting any tree of frozen dataclasses and tuples. A subtree that is shared is visited once."""

from collections.abc import Callable, Iterator
from functools import cache
from operator import attrgetter, is_
from typing import Any, TypeVar

_Node = TypeVar("_Node")


def fields_of(node: Any) -> tuple[Any, ...]:
    if type(node) is tuple:
        return node
    kind: type = type(node)
    return _getter(kind)(node)


@cache
def _getter(kind: type) -> Callable[[Any], tuple[Any, ...]]:
    names: tuple[str, ...] = getattr(kind, "__match_args__", ())
    if len(names) == 1:
        return lambda node: (getattr(node, names[0]),)
    return attrgetter(*names) if names else lambda node: ()


def walk(root: Any) -> Iterator[Any]:
    seen, pending = set(), [root]
    while pending:
        if id(node := pending.pop()) not in seen:
            seen.add(id(node))
            yield node
            pending += reversed(fields_of(node))


def with_children(node: _Node, change: Callable[[Any], Any]) -> _Node:
    old = fields_of(node)
    new = [change(each) for each in old]
    if all(map(is_, old, new)):
        return node
    return tuple(new) if type(node) is tuple else type(node)(*new)  # type: ignore[return-value]


def rewritten(root: _Node, change: Callable[[Any], Any]) -> _Node:
    """Each node is changed after its children.

    >>> rewritten((1, (2, "a")), lambda node: node + 1 if isinstance(node, int) else node)
    (2, (3, 'a'))
    """
    done: dict[int, Any] = {}

    def visit(node: Any) -> Any:
        if type(node) is str:  # a name or an operator
            return node
        if id(node) not in done:
            done[id(node)] = change(with_children(node, visit))
        return done[id(node)]

    result: _Node = visit(root)
    return result
