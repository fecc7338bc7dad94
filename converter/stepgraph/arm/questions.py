"""A query as a user asks it: SPARQL text, a file, or the name of a stored query.

The comments at the top of a stored query say what it answers, and may go on with:

    # Parameter <name>: <what it is>
    # Steps: <files of steps/>    The first runs on the data; the others, and the query, on what the steps construct.
    # If empty: <what to tell the user>
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph import files
from stepgraph.arm import functions, rules
from stepgraph.errors import QueryError
from stepgraph.rdf import lines, sparql

FOLDER = Path(__file__).with_name("queries")


@dataclass(frozen=True, slots=True)
class Question:
    text: str
    steps: tuple[str, ...] = ()
    parameters: Mapping[str, str] = field(default_factory=dict)
    """What each parameter is for."""
    if_empty: str = "The query has no answers."

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0].removeprefix("# ")

    def check_parameters(self, given: Mapping[str, str]) -> None:
        if unknown := sorted(given.keys() - self.parameters.keys()):
            known = f"its parameters are {', '.join(self.parameters)}" if self.parameters else "it has none"
            raise QueryError(f"the query has no parameter {unknown[0]!r}; {known}")

    def answer(self, store: ox.Store, parameters: Mapping[str, str], lang: str | None) -> sparql.Answer:
        store, extensions = self.prepared(store, parameters, lang)
        return sparql.run(store, self.text, extensions)

    def prepared(
        self, store: ox.Store, parameters: Mapping[str, str], lang: str | None
    ) -> tuple[ox.Store, sparql.Extensions]:
        """What the text is run on, and with which functions."""
        self.check_parameters(parameters)
        extensions = functions.for_question(store, parameters, lang)
        if self.steps:
            first, *others = (rules.read(FOLDER / "steps" / f"{name}.rq") for name in self.steps)
            data, store = store, ox.Store()
            lines.add_to(store, first.construct(data, extensions))
            rules.run([[step] for step in others], store, extensions)
        return store, extensions


@cache
def stored(folder: Path = FOLDER) -> dict[str, Question]:
    paths = sorted(folder.glob("*.rq"), key=lambda path: path.stem)
    return {path.stem: with_comments(path.read_text("utf-8")) for path in paths}


def find(argument: str) -> Question:
    if argument in stored():
        return stored()[argument]
    if os.path.isfile(argument) or argument.lower().endswith((".rq", ".sparql")):  # noqa: PTH113 (the text may be long)
        data = files.read_bytes(argument)
        try:
            return of_text(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"), argument)
        except UnicodeDecodeError:
            raise QueryError("a query file must be in UTF-8", file=argument) from None
    if re.fullmatch(r"[\w./-]*", argument):
        raise QueryError(f"{argument!r} is no query, query file or stored query: those are {', '.join(stored())}")
    return of_text(argument)


def of_text(text: str, file: str | None = None) -> Question:
    question = with_comments(sparql.check(text, file, functions.for_question(ox.Store(), {}, None)))
    used = dict.fromkeys(re.findall(r"""parameter\(\s*["']([^"']*)["']""", text), "")
    if unknown := [name for name in question.steps if name not in (path.stem for path in FOLDER.glob("steps/*.rq"))]:
        raise QueryError(f"there is no step {unknown[0]!r}", file=file)
    return Question(question.text, question.steps, {**used, **question.parameters}, question.if_empty)


def with_comments(text: str) -> Question:
    fields = dict(re.findall(r"^# (Parameter \w+|Steps|If empty): (.*?)\s*$", text, re.MULTILINE))
    parameters = {name.split()[1]: purpose for name, purpose in fields.items() if name.startswith("Parameter")}
    steps = tuple(fields.get("Steps", "").replace(",", " ").split())
    return Question(text, steps, parameters, fields.get("If empty", Question("").if_empty))
