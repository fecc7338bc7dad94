"""Which file each graph of a store came from. It is written ahead of the graphs, so that a killed load can go on."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Self

from stepgraph.arm.links import LinkSummary
from stepgraph.stores.recipe import Recipe

NAME = "catalog.sqlite"

_TABLES = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
-- An input that is no file, such as standard input, has the name of its graph for a path.
CREATE TABLE IF NOT EXISTS files (path TEXT PRIMARY KEY, graph TEXT NOT NULL);
CREATE INDEX IF NOT EXISTS files_by_graph ON files (graph);
-- settings is the recipe, and NULL until the graph is known to be whole; offer is the link summary; links holds the
-- triples that linking has added to the graph.
CREATE TABLE IF NOT EXISTS graphs (graph TEXT PRIMARY KEY, settings TEXT, offer TEXT, links TEXT NOT NULL DEFAULT '');
-- A store of the release 0.1.0 lacks this table until it is next loaded.
CREATE TABLE IF NOT EXISTS properties (name TEXT PRIMARY KEY, value TEXT NOT NULL);
-- Whichever release changes a graph, and however its load ends, is_merged is unknown until a load works it out again.
CREATE TRIGGER IF NOT EXISTS on_insert AFTER INSERT ON graphs
    BEGIN DELETE FROM properties WHERE name = 'is_merged'; END;
CREATE TRIGGER IF NOT EXISTS on_update AFTER UPDATE ON graphs
    BEGIN DELETE FROM properties WHERE name = 'is_merged'; END;
CREATE TRIGGER IF NOT EXISTS on_delete AFTER DELETE ON graphs
    BEGIN DELETE FROM properties WHERE name = 'is_merged'; END;
"""


class Catalog:
    TABLES = _TABLES

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    @classmethod
    def for_writing(cls, folder: Path | None) -> Self:
        """Without a folder, the catalog is in memory."""
        database = sqlite3.connect(folder / NAME if folder else ":memory:", isolation_level=None)
        database.executescript(cls.TABLES)
        return cls(database)

    @classmethod
    def for_reading(cls, folder: Path) -> "Catalog":
        return cls(sqlite3.connect((folder / NAME).resolve().as_uri() + "?mode=ro", uri=True))

    def close(self) -> None:
        self._database.close()

    def files(self) -> dict[str, str]:
        """The graph of each path."""
        return dict(self._database.execute("SELECT path, graph FROM files ORDER BY path"))

    def graph_of(self, path: str) -> str | None:
        row = self._database.execute("SELECT graph FROM files WHERE path = ?", [path]).fetchone()
        return row[0] if row else None

    def assign(self, path: str, graph: str) -> None:
        self._database.execute("INSERT OR REPLACE INTO files VALUES (?, ?)", [path, graph])

    def is_used(self, graph: str) -> bool:
        return self._database.execute("SELECT 1 FROM files WHERE graph = ?", [graph]).fetchone() is not None

    def unused_graphs(self) -> list[str]:
        query = "SELECT graph FROM graphs WHERE graph NOT IN (SELECT graph FROM files)"
        return [graph for (graph,) in self._database.execute(query)]

    def recipe_of(self, graph: str) -> Recipe | None:
        """None unless the graph is whole."""
        row = self._database.execute("SELECT settings FROM graphs WHERE graph = ?", [graph]).fetchone()
        return Recipe.from_json(row[0]) if row and row[0] else None

    def recipes(self) -> list[Recipe]:
        """Those that are in use."""
        query = "SELECT DISTINCT settings FROM graphs WHERE settings IS NOT NULL"
        return [Recipe.from_json(text) for (text,) in self._database.execute(query)]

    def begin(self, graph: str) -> None:
        """Note that a graph is about to be written or removed."""
        self._database.execute("INSERT OR REPLACE INTO graphs (graph) VALUES (?)", [graph])

    def finish(self, graph: str, recipe: Recipe, summary: LinkSummary | None) -> None:
        """Note that a graph is whole."""
        values = [recipe.to_json(), json.dumps(asdict(summary)) if summary else None, graph]
        self._database.execute("UPDATE graphs SET settings = ?, offer = ? WHERE graph = ?", values)

    def forget(self, graph: str) -> None:
        self._database.execute("DELETE FROM graphs WHERE graph = ?", [graph])

    def link_summaries(self) -> Iterator[LinkSummary]:
        """One for each path. Files with the same content share a graph, and may each be named by others."""
        query = "SELECT path, offer FROM files JOIN graphs USING (graph) WHERE offer IS NOT NULL ORDER BY path"
        for path, text in self._database.execute(query):
            summary = LinkSummary(**json.loads(text))
            yield summary if path == summary.file else replace(summary, path=path)

    def links(self) -> dict[str, str]:
        """The N-Triples that linking has added to each graph."""
        return dict(self._database.execute("SELECT graph, links FROM graphs WHERE links != ''"))

    def set_links(self, graph: str, triples: str) -> None:
        self._database.execute("UPDATE graphs SET links = ? WHERE graph = ?", [triples, graph])

    def is_merged(self) -> bool | None:
        """What `Dataset.is_merged` says of the store; None if it is unknown."""
        value = self._property("is_merged")
        return None if value is None else bool(json.loads(value))

    def set_merged(self, is_merged: bool | None) -> None:
        if is_merged is None:
            self._database.execute("DELETE FROM properties WHERE name = 'is_merged'")
        else:
            self._set_property("is_merged", json.dumps(is_merged))

    def module_folders(self) -> list[str]:
        """The users' modules of the last load."""
        return list(json.loads(self._property("modules") or "[]"))

    def set_module_folders(self, paths: list[str]) -> None:
        self._set_property("modules", json.dumps(paths))

    def _property(self, name: str) -> str | None:
        if self._database.execute("SELECT 1 FROM sqlite_master WHERE name = 'properties'").fetchone() is None:
            return None
        row = self._database.execute("SELECT value FROM properties WHERE name = ?", [name]).fetchone()
        return row[0] if row else None

    def _set_property(self, name: str, value: str) -> None:
        self._database.execute("INSERT OR REPLACE INTO properties VALUES (?, ?)", [name, value])
