"""From ARM triples to MIM triples, by the files in mapping/*/reverse/.

    N-*.ru      rewrite natural spellings into the ARM's own, in the order of their numbers
    lower.rq    work out what the others need
    Entity.rq   make the records of an entity
    *.ttl       say how an object is told to be one that the file has

The store has the file's ARM triples and the facts. An object that the file lacks is a `work:New`, and an object
`work:gains` each property for which the facts have a value that the file lacks.
"""

import re
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import mapping
from stepgraph.rdf import sparql
from stepgraph.rdf.namespaces import MIM, PREFIXES


def spellings() -> Iterator[list[str]]:
    """The updates, in stages."""
    for _, paths in groupby(_files("*.ru"), key=lambda path: path.name.partition("-")[0]):
        yield [path.read_text("utf-8") for path in paths]


def respell(store: ox.Store, updates: list[str]) -> None:
    for update in updates:
        store.update(update, prefixes=PREFIXES)


@cache
def identities() -> list[ox.Quad]:
    return [quad for path in _files("*.ttl") for quad in ox.parse(path=path)]


@cache
def entities_read() -> frozenset[str]:
    """The store also needs the file's records of these."""
    patterns = (path.read_text("utf-8").partition("\nWHERE")[2] for path in _files("*.rq"))
    return frozenset(MIM[name] for each in patterns for name in re.findall(r" a mim:(\w+)", each))


def run(store: ox.Store) -> list[ox.Quad]:
    made: list[ox.Quad] = []
    for path in sorted(_files("*.rq"), key=lambda path: path.name[0].isupper()):
        triples = sparql.run(store, path.read_text("utf-8"))
        assert isinstance(triples, list)
        quads = [ox.Quad(each.subject, each.predicate, each.object) for each in triples]
        if path.name[0].isupper():
            made += quads
        else:
            store.extend(quads)
    return made


def _files(pattern: str) -> list[Path]:
    return sorted(mapping.FOLDER.glob(f"*/reverse/{pattern}"), key=lambda path: (path.name, path))
