"""Triples as lines of N-Triples. Python hashes, filters and splits those many times faster than Oxigraph's objects."""

from collections.abc import Iterable

import pyoxigraph as ox

Lines = list[str]
"""Each is `<subject> <predicate> <object> .`, with single spaces and no line break."""


def of(triples: Iterable[ox.Triple | ox.Quad]) -> Lines:
    return [f"{each.triple if isinstance(each, ox.Quad) else each} ." for each in triples]


def parsed(lines: Iterable[str]) -> list[ox.Quad]:
    return list(ox.parse("\n".join(lines), ox.RdfFormat.N_TRIPLES, lenient=True))


def add_to(store: ox.Store, lines: Lines) -> None:
    text = "\n".join(lines)
    if "_:" in text:  # loading would give blank nodes new names
        store.extend(parsed(lines))
    else:
        store.load(text, ox.RdfFormat.N_TRIPLES, lenient=True)


def without(lines: Iterable[str], *namespaces: object) -> Lines:
    """Those whose predicate is in none of the namespaces."""
    starts = tuple(f" <{each}" for each in namespaces)
    return [line for line in lines if not line.startswith(starts, line.index(" "))]
