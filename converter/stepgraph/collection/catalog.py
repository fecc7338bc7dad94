"""Which file each graph of a store came from. It is written ahead of the graphs, so that a killed load can go on."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from stepgraph.arm.links import Links, Offer, resolve

NAME = "catalog.sqlite"
_TABLES = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS files (path TEXT PRIMARY KEY, graph TEXT NOT NULL);
CREATE INDEX IF NOT EXISTS files_by_graph ON files (graph);
-- settings is NULL until the graph is known to be whole; links holds the triples that linking has added to it.
CREATE TABLE IF NOT EXISTS graphs (graph TEXT PRIMARY KEY, settings TEXT, offer TEXT, links TEXT NOT NULL DEFAULT '');
"""


def files_in(folder: Path) -> tuple[dict[str, str], Links]:
    """The graph of each path, and the links between them. It only reads."""
    with closing(sqlite3.connect((folder / NAME).resolve().as_uri() + "?mode=ro", uri=True)) as database:
        return dict(database.execute("SELECT path, graph FROM files ORDER BY path")), resolve(_offers(database))


def _offers(database: sqlite3.Connection) -> Iterator[Offer]:
    query = "SELECT path, offer FROM files JOIN graphs USING (graph) WHERE offer IS NOT NULL ORDER BY path"
    return (Offer(**json.loads(offer) | {"path": path}) for path, offer in database.execute(query))


class Catalog:
    def __init__(self, path: Path) -> None:
        self._database = sqlite3.connect(path, isolation_level=None)
        self._database.executescript(_TABLES)

    def close(self) -> None:
        self._database.close()

    def settings_of(self, graph: str) -> str | None:
        row = self._database.execute("SELECT settings FROM graphs WHERE graph = ?", [graph]).fetchone()
        return row[0] if row else None

    def graph_of(self, path: str) -> str | None:
        row = self._database.execute("SELECT graph FROM files WHERE path = ?", [path]).fetchone()
        return row[0] if row else None

    def assign(self, path: str, graph: str) -> None:
        self._database.execute("INSERT OR REPLACE INTO files VALUES (?, ?)", [path, graph])

    def is_used(self, graph: str) -> bool:
        return self._database.execute("SELECT 1 FROM files WHERE graph = ?", [graph]).fetchone() is not None

    def unused(self) -> list[str]:
        query = "SELECT graph FROM graphs WHERE graph NOT IN (SELECT graph FROM files)"
        return [graph for (graph,) in self._database.execute(query)]

    def begin(self, graph: str) -> None:
        self._database.execute("INSERT OR REPLACE INTO graphs (graph) VALUES (?)", [graph])

    def finish(self, graph: str, settings: str, offer: Offer | None) -> None:
        stored = offer and json.dumps(asdict(offer))
        self._database.execute("UPDATE graphs SET settings = ?, offer = ? WHERE graph = ?", [settings, stored, graph])

    def forget(self, graph: str) -> None:
        self._database.execute("DELETE FROM graphs WHERE graph = ?", [graph])

    def offers(self) -> Iterator[Offer]:
        return _offers(self._database)

    def links(self) -> dict[str, str]:
        return dict(self._database.execute("SELECT graph, links FROM graphs WHERE links != ''"))

    def set_links(self, graph: str, triples: str) -> None:
        self._database.execute("UPDATE graphs SET links = ? WHERE graph = ?", [triples, graph])
