"""Gives the tree of a query without parsing it again.

rdflib takes half a second to import and seconds to parse the bundled queries. Their trees are in `bundled-trees.json`,
which `make trees` writes. The tree of any other query is kept in the user's cache.
"""

import dataclasses
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from stepgraph import cache as user_cache
from stepgraph.sparql import tree

BUNDLED_TREES = Path(__file__).with_name("bundled-trees.json")

_NODE_CLASSES = {name: value for name, value in vars(tree).items() if dataclasses.is_dataclass(value)}


def tree_of(text: str) -> tree.Query | None:
    """What `parsing.parse` gives for the text."""
    key = _key_of(text)
    if key in _bundled_trees():
        stored = _bundled_trees()[key]
    else:
        stored = user_cache.remembered("query", key, lambda: _parse_to_json(text))
    query = _from_json(stored)
    assert query is None or isinstance(query, tree.Query)
    return query


def bundle_text(texts: Iterable[str]) -> str:
    """The content of `bundled-trees.json` for these queries, one on each line."""
    entries = {_key_of(text): json.dumps(_parse_to_json(text), separators=(",", ":")) for text in texts}
    return "{\n" + ",\n".join(f'"{key}":{entry}' for key, entry in entries.items()) + "\n}\n"


@cache
def _bundled_trees() -> dict[str, object]:
    return dict(json.loads(BUNDLED_TREES.read_bytes()))


def _key_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def _parse_to_json(text: str) -> object:
    from stepgraph.sparql.parsing import parse

    return _to_json(parse(text))


def _to_json(node: object) -> object:
    """A node becomes `{"Class": [its fields]}`, and a tuple a list."""
    if dataclasses.is_dataclass(node):
        return {type(node).__name__: [_to_json(getattr(node, field.name)) for field in dataclasses.fields(node)]}
    return list(map(_to_json, node)) if isinstance(node, tuple) else node


def _from_json(stored: object) -> object:
    if isinstance(stored, dict):
        [(name, fields)] = stored.items()
        return _NODE_CLASSES[name](*map(_from_json, fields))  # type: ignore[operator]
    return tuple(map(_from_json, stored)) if isinstance(stored, list) else stored
