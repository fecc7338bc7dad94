"""The functions that the queries need and SPARQL lacks. A function gives None where SPARQL has an error."""

import math
import posixpath
from collections.abc import Callable, Mapping
from functools import lru_cache

import pyoxigraph as ox

from stepgraph.rdf.namespaces import ARM, RDFS, SG, WORK, XSD
from stepgraph.rdf.oxigraph import Resource, Term
from stepgraph.rdf.store import objects
from stepgraph.rdf.terms import IRI
from stepgraph.sparql.running import Extensions, Function

PARAMETER_FUNCTIONS = (SG.parameter, SG.has_parameter)
QUESTION_FUNCTIONS = (*PARAMETER_FUNCTIONS, SG.translated)

_NUMBER_TYPES = {ox.NamedNode(datatype) for datatype in (XSD.double, XSD.float, XSD.decimal, XSD.integer)}
_LABEL = ox.NamedNode(RDFS.label)


def _numeric(calculate: Callable[..., float]) -> Function:
    """A function of floats as a function of numeric literals."""

    @lru_cache(maxsize=1024)  # a file states the same few units again and again
    def function(*terms: Term) -> ox.Literal | None:
        numbers = [term for term in terms if isinstance(term, ox.Literal) and term.datatype in _NUMBER_TYPES]
        if len(numbers) < len(terms):
            return None
        try:
            result = calculate(*(float(number.value) for number in numbers))
        except (ArithmeticError, ValueError):
            return None
        return ox.Literal(result) if math.isfinite(result) else None

    return function


def _to_15_digits(number: float) -> float:
    """So that 0.75 inches are 0.01905 metres and not 0.019049999999999997."""
    return float(f"{number:.15g}")


def _joined_path(*parts: ox.Literal) -> ox.Literal:
    return ox.Literal(posixpath.normpath(posixpath.join(*(part.value for part in parts))))


_product = _numeric(lambda *factors: math.prod(factors))


class _ProductAccumulator:
    def __init__(self) -> None:
        self._factors: list[Term] = []

    def accumulate(self, term: Term) -> None:
        self._factors.append(term)

    def finish(self) -> Term | None:
        return _product(*self._factors)


GENERAL = Extensions(
    functions={WORK.power: _numeric(math.pow), WORK.rounded: _numeric(_to_15_digits), WORK.joined_path: _joined_path},
    aggregates={WORK.product: _ProductAccumulator},
)
"""What any query may call."""


def for_question(store: ox.Store, parameters: Mapping[str, str], lang: str | None) -> Extensions:
    """`sg:parameter(name)`, `sg:has_parameter(name)` and `sg:translated(object, text)`, besides the general ones."""
    tag = _language_tag(store, lang) if lang else None

    def parameter(name: ox.Literal) -> ox.Literal | None:
        return ox.Literal(parameters[name.value]) if name.value in parameters else None

    def has_parameter(name: ox.Literal) -> ox.Literal:
        return ox.Literal(name.value in parameters)

    def translated(subject: Term, text: Term, predicate: ox.NamedNode = _LABEL) -> Term:
        if tag is None or not isinstance(subject, Resource):
            return text
        return _best_translation(store, subject, predicate, tag) or text

    added: dict[IRI, Function] = {SG.parameter: parameter, SG.has_parameter: has_parameter, SG.translated: translated}
    return Extensions({**GENERAL.functions, **added}, GENERAL.aggregates)


def _best_translation(store: ox.Store, subject: Resource, predicate: ox.NamedNode, tag: str) -> ox.Literal | None:
    """A text with exactly this tag, else one in the same language."""
    texts = (value for value in objects(store, subject, predicate.value) if isinstance(value, ox.Literal))
    in_language = (text for text in texts if _language_of(text.language) == _language_of(tag))
    return min(in_language, key=lambda text: (text.language != tag, text.language, text.value), default=None)


def _language_tag(store: ox.Store, lang: str) -> str:
    """The tag that a user means. A code as the file writes it, such as ger, stands for its tag."""
    for coded in store.quads_for_pattern(None, ox.NamedNode(ARM.language_code), ox.Literal(lang.lower())):
        for tag in objects(store, coded.subject, SG.language_tag):
            return _language_of(tag.value)
    return lang.lower().replace("_", "-")


def _language_of(tag: str | None) -> str:
    """The primary subtag (BCP 47, 2.2.1)."""
    return (tag or "").partition("-")[0].lower()
