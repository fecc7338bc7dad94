"""Triples as lines of N-Triples. Python hashes, filters and splits those many times faster than Oxigraph's objects."""

from collections.abc import Iterable

import pyoxigraph as ox

from stepgraph.rdf.oxigraph import Statement

Lines = list[str]
"""Each is `<subject> <predicate> <object> .`, with single spaces and no line break."""
SplitLine = tuple[str, str, str]


def of(triples: Iterable[Statement]) -> Lines:
    """The line of each triple. The graph of a quad is left out."""
    return [f"{triple.triple if isinstance(triple, ox.Quad) else triple} ." for triple in triples]


def parsed(lines: Iterable[str]) -> list[ox.Quad]:
    return list(ox.parse("\n".join(lines), ox.RdfFormat.N_TRIPLES, lenient=True))


def add_to(store: ox.Store, lines: Lines) -> None:
    text = "\n".join(lines)
    if "_:" in text:  # loading would give blank nodes new names
        store.extend(parsed(lines))
    else:
        store.load(text, ox.RdfFormat.N_TRIPLES, lenient=True)


def without(lines: Iterable[str], *namespaces: object) -> Lines:
    """The lines whose predicate is in none of the namespaces."""
    starts = tuple(f" <{namespace}" for namespace in namespaces)
    return [line for line in lines if not line.startswith(starts, line.index(" "))]


def split(lines: Iterable[str]) -> list[SplitLine]:
    """The three terms of each line."""
    return [tuple(line[: -len(" .")].split(" ", 2)) for line in lines]  # type: ignore[misc]
