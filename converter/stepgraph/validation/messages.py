"""A shape's message, completed with the values at hand.

That is done here and not with {?value} in the shape, because pySHACL takes backslashes in a value for escapes.
"""

import re
from typing import Any

import pyoxigraph as ox

from stepgraph.inputs import Source
from stepgraph.rdf import vocabulary
from stepgraph.rdf.grouping import natural
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, SG, SH, XSD, local_name, prefixed
from stepgraph.rdf.results import cell
from stepgraph.rdf.store import objects
from stepgraph.validation.shacl import Result

_MAX_VALUES = 4
_MAX_TEXT = 80
_NAMES = (ARM.name, RDFS.label, ARM.id, SG.when)
_COUNTS = (SH.MinCountConstraintComponent, SH.MaxCountConstraintComponent)


class Describer:
    def __init__(self, source: Source, store: ox.Store) -> None:
        self._source = source
        self._store = store

    def message(self, results: list[Result]) -> str:
        """One message for the results of one rule on one instance."""
        first = results[0]
        values = [each.value for each in results if each.value not in (None, each.focus)]
        if counted := next((each for each in results if each.component in _COUNTS and each.path), None):
            values = self._values(counted.focus, counted.path.value)
            if not values:
                return f"{first.message}; found none"
        if not values:
            return first.message
        distinct = list({self._source.place_of(each.value) or each: each for each in values}.values())
        shown = [self.describe(each) for each in distinct[:_MAX_VALUES]]
        more = len(distinct) - len(shown)
        joint = ":" if first.component == SH.SPARQLConstraintComponent else "; found"
        return f"{first.message}{joint} {', '.join(shown)}" + (f" and {more} more" if more else "")

    def describe(self, term: Any) -> str:
        """#20 (Language 'eng')"""
        if isinstance(term, ox.Literal):
            return _literal(term)
        place = self._source.place_of(term.value)
        if not place and (dangling := re.fullmatch(re.escape(self._source.base) + r"i([0-9]+)", term.value)):
            place = int(dangling[1]), 0
        name = f"#{place[0]}" if place else "a blank node" if isinstance(term, ox.BlankNode) else prefixed(term.value)
        label = next((value for each in _NAMES for value in self._values(term, each) if value.value), None)
        details = [self._kind(term), f"'{_cut(label.value)}'" if label else ""]
        return f"{name} ({' '.join(filter(None, details))})" if any(details) else name

    def _kind(self, term: Any) -> str:
        classes = [each.value for each in self._values(term, RDF.type)]
        inherited = {above for each in classes for above in vocabulary.supertypes().get(each, ())}
        own = [each for each in classes if each in ARM and each not in inherited]
        return ", ".join(map(local_name, own or [each.value for each in self._values(term, SG.entity)] or classes))

    def _values(self, subject: Any, predicate: str) -> list[Any]:
        return sorted(objects(self._store, subject, predicate), key=lambda each: natural(str(each)))


def _literal(term: ox.Literal) -> str:
    text = _cut(cell(term))
    if term.language:
        return f"'{text}'@{term.language}"
    if term.datatype.value == XSD.integer:
        return text
    return f"'{text}'" if term.datatype.value == XSD.string else f"{text} ({prefixed(term.datatype.value)})"


def _cut(text: str) -> str:
    return text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + "..."
