"""A kind of table is a CONSTRUCT query on rows, with a comment for each column: `# Column id: needed, names product`.

docs/spreadsheets.md has the words, and the triples that a row gives.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from stepgraph.errors import QueryError
from stepgraph.sparql.outline import outline_of

FOLDER = Path(__file__).with_name("tables")

_COLUMN = re.compile(r"# Column (?P<name>\w+): (?P<words>.*)")
_PLAIN_WORDS = frozenset(
    {"text", "needed", "awaited", "telling", "skips", "hint", "ignored", "date", "language", "number", "list"}
    | {"may be new", "by name too"}
)


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    words: frozenset[str]
    aliases: tuple[str, ...]
    named_kinds: tuple[str, ...]
    """The kinds of object whose id a cell may be."""

    @property
    def is_in_every_header(self) -> bool:
        return not self.words.isdisjoint(("needed", "awaited"))


@dataclass(frozen=True, slots=True)
class TableKind:
    name: str
    text: str
    columns: tuple[Column, ...]

    @property
    def makes_objects(self) -> bool:
        """Whether other rows may name what its rows make."""
        return any("may be new" in column.words for column in self.columns)


def kind_of(text: str, file: str) -> TableKind:
    outline, columns = outline_of(text), []
    for comment in outline.comments:
        if match := _COLUMN.fullmatch(comment.text.rstrip()):
            try:
                columns.append(_column(match["name"], [word.strip() for word in match["words"].split(",")]))
            except ValueError as error:
                raise QueryError(str(error), file=file, line=outline.place_of(comment)[0]) from None
    if not any(column.is_in_every_header for column in columns):
        raise QueryError("a table needs a comment such as '# Column id: needed'", file=file)
    return TableKind(Path(file).stem.replace("-", " "), text, tuple(columns))


@cache
def bundled() -> tuple[TableKind, ...]:
    return tuple(kind_of(path.read_text("utf-8"), str(path)) for path in sorted(FOLDER.glob("*.rq")))


@cache
def step(name: str) -> str:
    return (FOLDER / "steps" / f"{name}.rq").read_text("utf-8")


def _column(name: str, words: list[str]) -> Column:
    arguments: dict[str, list[str]] = {"also": [], "names": []}
    for word in words:
        first, *others = word.split() or [""]
        if first in arguments:
            arguments[first] += others
        elif word not in _PLAIN_WORDS:
            raise ValueError(
                f"a column cannot be {word!r}; the words are also, names, {', '.join(sorted(_PLAIN_WORDS))}"
            )
    return Column(name.lower(), frozenset(words), tuple(arguments["also"]), tuple(arguments["names"]))
