"""The stored queries. The first line of each says what it answers."""

import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from stepgraph import files
from stepgraph.errors import QueryError

FOLDER = Path(__file__).with_name("queries")


@dataclass(frozen=True, slots=True)
class StoredQuery:
    name: str
    text: str

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0].removeprefix("# ")


@cache
def stored_queries() -> dict[str, StoredQuery]:
    paths = sorted(FOLDER.glob("*.rq"), key=lambda path: path.stem)
    return {path.stem: StoredQuery(path.stem, path.read_text("utf-8")) for path in paths}


def query_text(argument: str) -> tuple[str, str | None]:
    """The SPARQL that an argument is or names, and the file that it comes from."""
    if argument in stored_queries():
        return stored_queries()[argument].text, None
    if os.path.isfile(argument) or argument.lower().endswith((".rq", ".sparql")):  # noqa: PTH113 (the text may be long)
        data = files.read_bytes(argument)
        try:
            return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"), argument
        except UnicodeDecodeError:
            raise QueryError("a query file must be in UTF-8", file=argument) from None
    if re.fullmatch(r"[\w./-]*", argument):
        raise QueryError(
            f"{argument!r} is no query, query file or stored query: those are {', '.join(stored_queries())}"
        )
    return argument, None
