"""From ARM triples to MIM triples, by the files in mapping/*/reverse/.

    lower.rq    work out what the others need
    Entity.rq   make the instances of an entity
    *.ttl       say how an object is told to be one that the file has

The store has the file's ARM triples and the facts. An object that the file lacks is a `work:New`, and an object
`work:gains` each property for which the facts have a value that the file lacks.
"""

from functools import cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm import constructions, mapping
from stepgraph.rdf import lines
from stepgraph.rdf.namespaces import ARM, MIM
from stepgraph.sparql import running
from stepgraph.sparql.footprint import Use


@cache
def identities() -> list[ox.Quad]:
    """The triples that say how an object of the facts is told to be one that the file has."""
    return [triple for path in files_named("*.ttl") for triple in ox.parse(path=path)]


@cache
def entities_read() -> frozenset[str]:
    """The entities that the queries look for, and whose instances the store must therefore have."""
    return frozenset(name for name in _classes_read() if name in MIM)


@cache
def classes_written() -> frozenset[str]:
    """The classes of the ARM that the queries make instances for."""
    return frozenset(name for name in _classes_read() if name in ARM)


def _classes_read() -> set[str]:
    queries = map(constructions.bundled, files_named("*.rq"))
    return {name for query in queries for name in query.reads[Use.POSITIVE].classes.iris}


def run(store: ox.Store) -> list[ox.Quad]:
    """The MIM triples for the facts in the store."""
    paths = files_named("*.rq")
    for path in paths:
        if not _makes_instances(path):
            store.extend(_construct(path, store))
    return [triple for path in paths if _makes_instances(path) for triple in _construct(path, store)]


def files_named(pattern: str) -> list[Path]:
    return sorted(mapping.FOLDER.glob(f"*/reverse/{pattern}"), key=lambda path: (path.name, path))


def _makes_instances(path: Path) -> bool:
    return path.name[0].isupper()


def _construct(path: Path, store: ox.Store) -> list[ox.Quad]:
    return lines.parsed(running.construct(store, constructions.bundled(path).text))
