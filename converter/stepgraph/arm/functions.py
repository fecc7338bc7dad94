"""What the project's queries need and SPARQL lacks. A function gives None where SPARQL has an error."""

import math
import posixpath
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import pyoxigraph as ox

from stepgraph.rdf.namespaces import ARM, RDFS, SG, WORK, XSD
from stepgraph.rdf.sparql import Extensions
from stepgraph.rdf.store import objects
from stepgraph.rdf.terms import IRI

_NUMERIC = {ox.NamedNode(each) for each in (XSD.double, XSD.float, XSD.decimal, XSD.integer)}


def _numeric(calculate: Callable[..., float]) -> Callable[..., ox.Literal | None]:
    @lru_cache(maxsize=1024)  # a file states the same few units again and again
    def function(*terms: Any) -> ox.Literal | None:
        if not all(isinstance(term, ox.Literal) and term.datatype in _NUMERIC for term in terms):
            return None
        try:
            result = calculate(*(float(term.value) for term in terms))
        except (ArithmeticError, ValueError):
            return None
        return ox.Literal(result) if math.isfinite(result) else None

    return function


_product = _numeric(lambda *factors: math.prod(factors))


class _Product:
    def __init__(self) -> None:
        self._factors: list[Any] = []

    def accumulate(self, term: Any) -> None:
        self._factors.append(term)

    def finish(self) -> ox.Literal | None:
        return _product(*self._factors)


GENERAL = Extensions(
    functions={
        WORK.power: _numeric(math.pow),
        # To 15 digits, so that 0.75 inches are 0.01905 metres and not 0.019049999999999997.
        WORK.rounded: _numeric(lambda number: float(f"{number:.15g}")),
        WORK.joined_path: lambda *parts: ox.Literal(
            posixpath.normpath(posixpath.join(*(each.value for each in parts)))
        ),
    },
    aggregates={WORK.product: _Product},
)


def for_question(store: ox.Store, parameters: Mapping[str, str], lang: str | None) -> Extensions:
    """`sg:parameter(name)`, `sg:has_parameter(name)` and `sg:translated(object, text)`, besides the general ones."""
    tag = lang and _language_tag(store, lang)

    def parameter(name: Any) -> ox.Literal | None:
        return ox.Literal(parameters[name.value]) if name.value in parameters else None

    def translated(subject: Any, text: Any, predicate: Any = ox.NamedNode(RDFS.label)) -> Any:  # noqa: B008
        if not tag or isinstance(subject, ox.Literal):
            return text
        labels = objects(store, subject, predicate.value)
        found = (each for each in labels if isinstance(each, ox.Literal) and _primary(each.language) == _primary(tag))
        return min(found, key=lambda each: (each.language != tag, each.language, each.value), default=text)

    own: dict[IRI, Callable[..., Any]] = {
        SG.parameter: parameter,
        SG.has_parameter: lambda name: ox.Literal(name.value in parameters),
        SG.translated: translated,
    }
    return Extensions({**GENERAL.functions, **own}, GENERAL.aggregates)


def _language_tag(store: ox.Store, lang: str) -> str:
    """A code as the file writes it, such as ger, stands for its tag."""
    for language in store.quads_for_pattern(None, ox.NamedNode(ARM.language_code), ox.Literal(lang.lower())):
        for tag in objects(store, language.subject, SG.language_tag):
            return _primary(tag.value)
    return lang.lower().replace("_", "-")


def _primary(tag: str | None) -> str:
    return (tag or "").partition("-")[0].lower()
