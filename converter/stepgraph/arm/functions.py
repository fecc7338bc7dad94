"""The functions that the queries need and SPARQL lacks. A function gives None where SPARQL has an error."""

import math
import posixpath
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import ROUND_HALF_EVEN, Decimal
from functools import lru_cache

import pyoxigraph as ox

from stepgraph.arm import frames, lookups, rankings
from stepgraph.arm.languages import language_named
from stepgraph.arm.sums import Sums
from stepgraph.mim.iris import file_iri, object_for_item, split_instance_iri
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, SG, WORK, XSD, local_name
from stepgraph.rdf.ontology import Ontology
from stepgraph.rdf.oxigraph import Resource, Term
from stepgraph.rdf.store import objects
from stepgraph.rdf.terms import IRI
from stepgraph.rdf.text import printable
from stepgraph.sparql.dataset import Dataset
from stepgraph.sparql.running import Extensions, Function

PARAMETER_FUNCTIONS = (SG.parameter, SG.has_parameter)
QUESTION_FUNCTIONS = (*PARAMETER_FUNCTIONS, SG.translated)

_NUMBER_TYPES = {ox.NamedNode(datatype) for datatype in (XSD.double, XSD.float, XSD.decimal, XSD.integer)}
_LABEL = ox.NamedNode(RDFS.label)
_SHOWN_DIGITS = 7
_MOST_PLACES = 12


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


def _hex_colour(*components: Term) -> ox.Literal | None:
    """`#rrggbb` for three numbers from 0 to 1."""
    try:
        shares = [
            min(max(float(component.value), 0), 1) for component in components if isinstance(component, ox.Literal)
        ]
        red, green, blue = (math.floor(share * 255 + 0.5) for share in shares)
    except ValueError:
        return None
    return ox.Literal(f"#{red:02x}{green:02x}{blue:02x}")


def _decimal_text(number: Term, places: Term) -> ox.Literal | None:
    """A number without an exponent: with so many decimal places, or if that is negative with as many as it needs.

    A half goes to the even digit, as on drawings (IEEE/ASTM SI 10).

    >>> [_decimal_text(ox.Literal(0.00500000000002), ox.Literal(places)).value for places in (4, -1)]
    ['0.0050', '0.005']
    """
    if not isinstance(number, ox.Literal) or not isinstance(places, ox.Literal):
        return None
    try:
        value, count = Decimal(f"{float(number.value) + 0:.{_SHOWN_DIGITS}g}"), min(int(places.value), _MOST_PLACES)
        shown = value.normalize() if count < 0 else value.quantize(Decimal(10) ** -count, ROUND_HALF_EVEN)
    except (ValueError, ArithmeticError):
        return None
    return ox.Literal(f"{shown:f}")


def _language_code(name: Term) -> ox.Literal | None:
    language = language_named(name.value.strip()) if isinstance(name, ox.Literal) else None
    return ox.Literal(language.code) if language else None


def _is_same_text(first: Term, second: Term) -> ox.Literal | None:
    """Whether two texts are the same but for what a spreadsheet changes: spaces, escapes, and the zeros of a number."""
    if not isinstance(first, ox.Literal) or not isinstance(second, ox.Literal):
        return None
    texts = [printable(" ".join(term.value.split())) for term in (first, second)]
    with suppress(ArithmeticError):
        return ox.Literal(texts[0] == texts[1] or Decimal(texts[0]) == Decimal(texts[1]))
    return ox.Literal(texts[0] == texts[1])


def _file_of(instance: Term) -> ox.NamedNode | None:
    """The node of the file that an instance is in, as far as its IRI tells."""
    base_and_number = split_instance_iri(instance.value) if isinstance(instance, ox.NamedNode) else None
    return ox.NamedNode(file_iri(base_and_number[0])) if base_and_number else None


def _number_of(instance: Term) -> ox.Literal | None:
    base_and_number = split_instance_iri(instance.value) if isinstance(instance, ox.NamedNode) else None
    return ox.Literal(base_and_number[1]) if base_and_number else None


def _object_for_item(assignment: Term, item: Term) -> ox.NamedNode | None:
    """The object that an assignment gives for one of its items."""
    if not isinstance(assignment, ox.NamedNode) or not isinstance(item, ox.NamedNode):
        return None
    return ox.NamedNode(object_for_item(assignment.value, item.value))


_product = _numeric(lambda *factors: math.prod(factors))


class _ProductAccumulator:
    def __init__(self) -> None:
        self._factors: list[Term] = []

    def accumulate(self, term: Term) -> None:
        self._factors.append(term)

    def finish(self) -> Term | None:
        return _product(*self._factors)


GENERAL = Extensions(
    functions={
        WORK.power: _numeric(math.pow),
        WORK.rounded: _numeric(_to_15_digits),
        WORK.joined_path: _joined_path,
        WORK.hex_colour: _hex_colour,
        WORK.file_of: _file_of,
        WORK.is_same_text: _is_same_text,
        WORK.language_code: _language_code,
        WORK.number_of: _number_of,
        WORK.object_for_item: _object_for_item,
        WORK.decimal_text: _decimal_text,
        **lookups.functions_on(None),
        **frames.FUNCTIONS,
    },
    aggregates={WORK.product: _ProductAccumulator},
)
"""What any query may call."""


def for_mapping(records: lookups.Records | None) -> Extensions:
    """The general functions, rankings, and the lookups in the records of an input."""
    ranks = rankings.extensions()
    return Extensions(
        {**GENERAL.functions, **ranks.functions, **lookups.functions_on(records)},
        {**GENERAL.aggregates, **ranks.aggregates},
    )


def for_question(dataset: Dataset, parameters: Mapping[str, str], lang: str | None, ontology: Ontology) -> Extensions:
    """`sg:parameter`, `sg:has_parameter`, `sg:translated`, `sg:kind` and `sg:measured`, besides the general ones."""
    store = dataset.store
    tag = _language_tag(store, lang) if lang else None
    sums = Sums(store, dataset.view())
    is_measured = any(store.quads_for_pattern(None, ox.NamedNode(SG.measured_value), None))

    def measured(shape: Term, name: ox.Literal) -> ox.Literal | None:
        """An assembly whose components are in other files is summed here, since no one input has it all."""
        value = sums.of(shape).by_name().get(name.value) if is_measured else None
        return None if value is None else ox.Literal(value)

    def parameter(name: ox.Literal) -> ox.Literal | None:
        return ox.Literal(parameters[name.value]) if name.value in parameters else None

    def has_parameter(name: ox.Literal) -> ox.Literal:
        return ox.Literal(name.value in parameters)

    def translated(subject: Term, text: Term, predicate: ox.NamedNode = _LABEL) -> Term:
        if tag is None or not isinstance(subject, Resource):
            return text
        return _best_translation(store, subject, predicate, tag) or text

    def kind(subject: Term) -> ox.Literal | None:
        classes = [name.value for name in objects(store, subject, RDF.type)] if isinstance(subject, Resource) else []
        return ox.Literal(", ".join(sorted(map(local_name, _telling_classes(classes, ontology))))) if classes else None

    added: dict[IRI, Function] = {
        SG.parameter: parameter,
        SG.has_parameter: has_parameter,
        SG.translated: translated,
        SG.kind: kind,
        SG.measured: measured,
    }
    return Extensions({**GENERAL.functions, **added}, GENERAL.aggregates)


def _telling_classes(classes: list[str], ontology: Ontology) -> set[str]:
    """The most specific of the ontology's entities, else the other classes. A select is spelled in lower case."""
    known = [name for name in classes if name in ontology.terms and name != SG.Unmapped]
    entities = [name for name in known if name not in ARM or local_name(name)[0].isupper()]
    return set(ontology.most_specific(entities)) or set(classes) - {SG.Unmapped, *known}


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
