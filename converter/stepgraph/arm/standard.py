"""A question in standard SPARQL 1.1: parameters become terms, and functions what standard-forms.toml has for them."""

import textwrap
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from string import Template

import pyoxigraph as ox

from stepgraph.arm import functions
from stepgraph.arm.languages import language_named, tag_for
from stepgraph.arm.questions import Question
from stepgraph.errors import QueryError
from stepgraph.rdf.namespaces import PREFIXES, SG, WORK, local_name, prefixed
from stepgraph.sparql.outline import outline_of
from stepgraph.sparql.substituting import Argument, NoPlaceError, Replacement, with_calls_replaced

ADDED_VARIABLES = "stepgraph_"
"""The start of the name of each variable that the standard form has and the question has not."""

_FORMS = Path(__file__).with_name("standard-forms.toml")
_UNBOUND = f"?{ADDED_VARIABLES}unbound"
_FUNCTIONS = (
    *functions.QUESTION_FUNCTIONS,
    SG.kind,
    SG.measured,
    *functions.GENERAL.functions,
    *functions.GENERAL.aggregates,
)
_USE_THE_ENDPOINT = "`query --endpoint URL` answers it on another store"


def standard_text(question: Question, parameters: Mapping[str, str], lang: str | None) -> str:
    """The text with the prefixes that it needs. Raises a `QueryError` for a question that has no such form."""
    question.check_parameters(parameters)
    if question.steps:
        raise QueryError(f"this query has steps, so it is no single SPARQL query; {_USE_THE_ENDPOINT}")
    rewriter = _Rewriter(question, parameters, lang)
    try:
        text = with_calls_replaced(question.text, _FUNCTIONS.__contains__, rewriter.replacement)
    except NoPlaceError as error:
        cause = f"here {prefixed(str(error))} has no form in standard SPARQL, though it has in a BIND"
        raise QueryError(f"{cause}; {_USE_THE_ENDPOINT}") from None
    outline = outline_of(text)
    comments = [f"# {line}\n" for line in (question.summary, *rewriter.caveats) if line]
    declarations = [f"PREFIX {name}: <{PREFIXES[name]}>\n" for name in outline.undeclared_prefixes()]
    own_declarations = [
        f"{line}\n" for line in outline.prologue.splitlines() if line.strip() and not line.startswith("#")
    ]
    return "".join([*comments, *declarations, *own_declarations, text.removeprefix(outline.prologue).rstrip(), "\n"])


def exact_text(question: Question, parameters: Mapping[str, str], lang: str | None) -> str | None:
    """The standard text, if there is one that is sure to mean the same."""
    if set(outline_of(question.text).iris()).intersection(_FUNCTIONS).issubset(functions.QUESTION_FUNCTIONS):
        with suppress(QueryError):
            return standard_text(question, parameters, lang)
    return None


class _Rewriter:
    def __init__(self, question: Question, parameters: Mapping[str, str], lang: str | None) -> None:
        self.caveats: dict[str, None] = {}
        self._question = question
        self._parameters = parameters
        self._tag = tag_for(lang) if lang else None
        self._count = 0

    def replacement(self, function: str, arguments: list[Argument]) -> Replacement:
        texts, string = [argument.text for argument in arguments], arguments[0].string if arguments else None
        if function == SG.parameter and string is not None:
            return Replacement(_literal(self._parameters[string]) if string in self._parameters else _UNBOUND)
        if function == SG.has_parameter and string is not None:
            return Replacement(str(string in self._parameters).lower())
        if function == SG.translated and self._tag is None and texts[1:]:
            return Replacement(f"({texts[1]})" if " " in texts[1] else texts[1])
        if function == WORK.language_code and string is not None:
            language = language_named(string.strip())
            return Replacement(_literal(language.code) if language else _UNBOUND)
        if prefixed(function) not in _forms():
            raise QueryError(f"this call of {prefixed(function)} has no form in standard SPARQL; {_USE_THE_ENDPOINT}")
        return self._filled(_forms()[prefixed(function)], texts, function)

    def _filled(self, form: dict[str, str], arguments: list[str], function: str) -> Replacement:
        self._count += 1
        tag = self._tag or ""
        values = {"c": "rdfs:label", **dict(zip("abc", arguments, strict=False))}
        values |= {"tag": _literal(tag), "language": _literal(tag.partition("-")[0]), "subtypes": self._subtypes()}
        if "caveat" in form:
            self.caveats[form["caveat"]] = None
        texts = (
            form.get(part, "").replace("?own_", f"?{ADDED_VARIABLES}{self._count}_") for part in Replacement._fields
        )
        try:
            return Replacement(*(Template(text).substitute(values) for text in texts))
        except KeyError:
            raise QueryError(f"{prefixed(function)} is called with too few arguments") from None

    def _subtypes(self) -> str:
        """The name of each class with that of each of its supertypes."""
        ontology = self._question.ontology
        pairs = ((name, above) for name in sorted(ontology.terms) for above in sorted(ontology.supertypes_of(name)))
        rows = " ".join(f"({local_name(name)}\0{local_name(above)})" for name, above in pairs)
        return textwrap.indent(textwrap.fill(rows, 110, break_long_words=False), 10 * " ").replace("\0", " ")


def _literal(text: str) -> str:
    return str(ox.Literal(text))


@cache
def _forms() -> dict[str, dict[str, str]]:
    return tomllib.loads(_FORMS.read_text("utf-8"))
