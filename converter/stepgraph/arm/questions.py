"""A question is a query that a user asks, with what its comments say about it.

The first comment of a stored query says what it answers. Further ones may say:

    # Parameter <name>: <what it is>
    # Steps: <files of steps/>    The first runs on the data; the others, and the query, on what the steps construct.
    # Given <name>: <triples>     What this parameter, `?<name>_given`, leaves of the variables. Less is then fetched.
    # On a server: whole          A server may answer it. Each triple pattern must stand alone in its braces.
    # If empty: <what to tell the user>
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph import files
from stepgraph.arm import constructions, functions
from stepgraph.arm.constructions import Construction
from stepgraph.arm.rollup import Rollup
from stepgraph.arm.schedule import run_in_turn
from stepgraph.errors import QueryError
from stepgraph.rdf import lines, vocabulary
from stepgraph.rdf.namespaces import WORK
from stepgraph.rdf.ontology import Ontology
from stepgraph.rdf.store import objects
from stepgraph.sparql.answers import Answer
from stepgraph.sparql.checking import checked_query
from stepgraph.sparql.dataset import Dataset
from stepgraph.sparql.outline import GraphChoice, outline_of
from stepgraph.sparql.running import Extensions

FOLDER = Path(__file__).with_name("queries")

_FIELD = re.compile(
    r"# (?:Parameter (?P<parameter>\S+)|Given (?P<given>\w+)|(?P<key>Steps|If empty|On a server)): (?P<value>.*?)\s*"
)
_NAME_OR_PATH = re.compile(r"[\w./-]*")
_NO_ANSWERS = "The query has no answers."


@dataclass(frozen=True, slots=True)
class Question:
    text: str
    summary: str
    parameters: Mapping[str, str]
    """What each parameter is for; empty where no comment says it."""
    steps: tuple[Construction, ...]
    if_empty: str
    ontology: Ontology
    """It adds supertypes to what the steps construct."""
    narrowings: Mapping[str, str]
    """For some parameters, a SELECT whose variables have all the values that matter for those of the same names."""
    is_sent_whole: bool
    is_stored: bool = False

    def check_parameters(self, given: Mapping[str, str]) -> None:
        if unknown := sorted(given.keys() - self.parameters.keys()):
            known = f"its parameters are {', '.join(self.parameters)}" if self.parameters else "it has none"
            raise QueryError(f"the query has no parameter {unknown[0]!r}; {known}")

    def answer(
        self,
        dataset: Dataset,
        parameters: Mapping[str, str],
        lang: str | None,
        limit: int | None = None,
        graphs: GraphChoice | None = None,
    ) -> Answer:
        """The answer, with at most `limit` rows. `graphs` takes the place of the query's FROM clauses."""
        self.check_parameters(parameters)
        extensions = functions.for_question(dataset, parameters, lang, self.ontology)
        if not self.steps:
            return dataset.answer(self.text, extensions, limit, graphs)
        first, *others = self.steps
        extract = dataset.construct(first.text, extensions, graphs)
        store = ox.Store()
        lines.add_to(store, self.ontology.with_supertypes(extract))
        extensions = Extensions({**extensions.functions, **Rollup(store).functions()}, extensions.aggregates)
        for step in others:
            run_in_turn([step], store, self.ontology, extensions)
            for refusal in objects(store, ox.NamedNode(WORK.query), WORK.refusal):
                raise QueryError(refusal.value)
        return Dataset(store, is_merged=True).answer(self.text, extensions, limit)


class QuestionBook:
    """The stored queries and their steps, by name."""

    def __init__(self, steps: Mapping[str, Construction], ontology: Ontology) -> None:
        self.stored: dict[str, Question] = {}
        self._steps = steps
        self._ontology = ontology

    def find(self, argument: str) -> Question:
        """The question for the name of a stored query, for the name of a file, or for SPARQL."""
        if argument in self.stored:
            return replace(self.stored[argument], is_stored=True)
        if files.is_regular_file(argument) or argument.lower().endswith(files.QUERY_SUFFIXES):
            return self.of_users_text(read_query_file(argument), argument)
        if _NAME_OR_PATH.fullmatch(argument):
            names = ", ".join(self.stored)
            raise QueryError(f"{argument!r} is no query, query file or stored query: those are {names}")
        return self.of_users_text(argument)

    def of_users_text(self, text: str, file: str | None = None) -> Question:
        """Raises a `QueryError` unless the query may be run."""
        return self.of_checked_text(checked_question_text(text, file), file)

    def of_checked_text(self, text: str, file: str | None = None) -> Question:
        outline = outline_of(text)
        parameters = dict.fromkeys(parameter_names(text), "")
        steps: list[Construction] = []
        given: defaultdict[str, str] = defaultdict(str)
        if_empty, is_sent_whole = _NO_ANSWERS, False
        for comment in outline.comments:
            if (field := _FIELD.fullmatch(comment.text)) is None:
                continue
            if field["parameter"]:
                parameters[field["parameter"]] = field["value"]
            elif field["given"]:
                given[field["given"]] += f"{field['value']}\n"
            elif field["key"] == "On a server":
                is_sent_whole = field["value"] == "whole"
            elif field["key"] == "If empty":
                if_empty = field["value"]
            else:
                line = outline.place_of(comment)[0] if file else None
                steps = [self._step(name, file, line) for name in field["value"].replace(",", " ").split()]
        opening = next((comment.text for comment in outline.comments if comment.offset == 0), "")
        summary = "" if _FIELD.fullmatch(opening) else opening.lstrip("# ").rstrip()
        narrowings = {name: f"{outline.prologue}SELECT * {{ {triples} }}" for name, triples in given.items()}
        return Question(text, summary, parameters, tuple(steps), if_empty, self._ontology, narrowings, is_sent_whole)

    def _step(self, name: str, file: str | None, line: int | None) -> Construction:
        if name not in self._steps:
            raise QueryError(f"there is no step {name!r}", file=file, line=line)
        return self._steps[name]


def parameter_names(text: str) -> list[str]:
    """The parameters that a query asks for. The text need not be well-formed."""
    return list(dict.fromkeys(outline_of(text).string_arguments(*functions.PARAMETER_FUNCTIONS)))


def checked_question_text(text: str, file: str | None) -> str:
    return checked_query(
        text, file, functions.for_question(Dataset(ox.Store(), is_merged=True), {}, None, Ontology(()))
    )


def read_query_file(name: str) -> str:
    try:
        return files.decode_text(files.read_bytes(name))
    except UnicodeDecodeError:
        raise QueryError("a query file must be in UTF-8", file=name) from None


def bundled_steps() -> dict[str, Construction]:
    return {path.stem: constructions.bundled(path) for path in sorted(FOLDER.glob("steps/*.rq"))}


@cache
def bundled(folder: Path = FOLDER) -> dict[str, Question]:
    """The questions in a folder of the package, by name."""
    book = QuestionBook(bundled_steps(), vocabulary.bundled_ontology())
    paths = sorted(folder.glob("*.rq"), key=lambda path: path.stem)
    return {path.stem: book.of_checked_text(path.read_text("utf-8")) for path in paths}
