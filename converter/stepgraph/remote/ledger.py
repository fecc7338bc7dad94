"""What this machine has sent to one address: a store's catalog, and what only a server's graphs need besides."""

import hashlib
import os
import zlib
from collections.abc import Iterable
from pathlib import Path

from stepgraph.stores.catalog import Catalog


def folder_for(url: str) -> Path:
    import platformdirs

    ledgers = Path(os.environ.get("STEPGRAPH_LEDGERS") or platformdirs.user_data_path("stepgraph") / "ledgers")
    return ledgers / hashlib.sha256(url.encode()).hexdigest()[:32]


class Ledger(Catalog):
    TABLES = f"""{Catalog.TABLES}
-- The graphs that a path had before, and that are still on the server.
CREATE TABLE IF NOT EXISTS superseded (path TEXT, graph TEXT, PRIMARY KEY (path, graph));
-- The packed Turtle of each graph that names files. The protocol can take a link out only by sending the rest again.
CREATE TABLE IF NOT EXISTS texts (graph TEXT PRIMARY KEY, turtle BLOB NOT NULL);
"""

    def assign(self, path: str, graph: str) -> None:
        if (old := self.graph_of(path)) not in (None, graph):
            self._database.execute("INSERT OR IGNORE INTO superseded VALUES (?, ?)", [path, old])
        super().assign(path, graph)
        self.release(path, graph)

    def superseded(self, path: str) -> list[str]:
        return [graph for (graph,) in self._database.execute("SELECT graph FROM superseded WHERE path = ?", [path])]

    def is_kept_for_another(self, graph: str, path: str) -> bool:
        """Files with the same content share a graph."""
        query = "SELECT 1 FROM superseded WHERE graph = ? AND path != ?"
        return self.is_used(graph) or self._database.execute(query, [graph, path]).fetchone() is not None

    def graphs_with_link_to(self, target: str) -> dict[str, str]:
        """Each with the N-Triples of all its links."""
        return dict(self._database.execute("SELECT graph, links FROM graphs WHERE instr(links, ?)", [f"<{target}>"]))

    def release(self, path: str, graph: str) -> None:
        """Note that a path no longer has a superseded graph."""
        self._database.execute("DELETE FROM superseded WHERE path = ? AND graph = ?", [path, graph])

    def forget(self, graph: str) -> None:
        super().forget(graph)
        self._database.execute("DELETE FROM texts WHERE graph = ?", [graph])

    def keep_text(self, graph: str, turtle: Iterable[str]) -> None:
        packer = zlib.compressobj()
        packed = b"".join([*(packer.compress(piece.encode()) for piece in turtle), packer.flush()])
        self._database.execute("INSERT OR REPLACE INTO texts VALUES (?, ?)", [graph, packed])

    def text_of(self, graph: str) -> str:
        [packed] = self._database.execute("SELECT turtle FROM texts WHERE graph = ?", [graph]).fetchone()
        return zlib.decompress(packed).decode()
