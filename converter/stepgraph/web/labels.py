"""The text that a page shows for a term, in the reader's language."""

from collections.abc import Sequence

import pyoxigraph as ox

from stepgraph.mim.iris import base_of_file, short_name
from stepgraph.rdf.grouping import usual_case
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, SG, local_name, prefixed
from stepgraph.rdf.oxigraph import Resource, Term
from stepgraph.rdf.store import objects
from stepgraph.sparql import results
from stepgraph.web.rows import LanguageRow, rows_as
from stepgraph.web.served_store import ServedStore

_NAMING_ATTRIBUTES = (
    ARM.name,
    ARM.identification,
    ARM.element_name,
    ARM.id,
    SG.when,
    ARM.translation_text,
    SG.dimension_type,
)
"""The first of these that an object has gives it its name."""
_NAMED_AFTER_THEIR_PRODUCT = {ox.NamedNode(ARM.Product_version), ox.NamedNode(ARM.Product_view_definition)}
_LANGUAGES_OF_THE_ONTOLOGY = {"en", "ru"}


class Labels:
    """Names the terms of the served store. `lang` is the reader's language tag, or None for the original names."""

    def __init__(self, served: ServedStore, lang: str | None) -> None:
        self._served = served
        self._language = _primary_language((lang or "").lower())

    def name(self, term: Term | None) -> str:
        """The name of a class, an attribute, a file or an object; or the text of a literal."""
        if not isinstance(term, Resource):
            return results.cell(term)
        if is_vocabulary(term):
            return self._vocabulary_name(term)
        if file := self._served.files.get(term.value):
            return file.name
        return self._object_name(term)

    def short_id(self, node: Resource) -> str:
        """`#12` for an instance, and `#12 on #34` for the object that #12 gives for its item #34."""
        if isinstance(node, ox.BlankNode):
            return "unnamed"
        file = self._served.file_of(node)
        if file is None:
            return node.value
        base = base_of_file(file.graph)
        return short_name(base, node.value) or node.value.removeprefix(base)

    def class_names(self, term: Term | None) -> str:
        """The names of an object's most specific classes, in one text."""
        classes = self._served.knowledge.most_specific_classes(self._served.store, term)
        return ", ".join(map(self.name, classes))

    def languages(self) -> list[str]:
        """The languages that the reader can choose from."""
        rows = rows_as(LanguageRow, self._served.ask("languages").rows)
        in_the_data = {_primary_language(row.tag.value) for row in rows}
        return sorted(_LANGUAGES_OF_THE_ONTOLOGY | in_the_data)

    def language_tag(self, term: Term | None) -> str | None:
        return usual_case(term.language) if isinstance(term, ox.Literal) and term.language else None

    def _vocabulary_name(self, term: Resource) -> str:
        if label := self._choose_label(objects(self._served.knowledge.ontology, term, RDFS.label)):
            return label
        return local_name(term.value) if term.value in ARM or term.value in SG else prefixed(term.value)

    def _object_name(self, node: Resource) -> str:
        store = self._served.store
        if _NAMED_AFTER_THEIR_PRODUCT.intersection(objects(store, node, RDF.type)):
            products = (product for product in objects(store, node, SG.product) if isinstance(product, Resource))
            node = next(products, node)
        if values := objects(store, node, ARM.value_component):
            unit_names = [name for unit in objects(store, node, ARM.unit) for name in objects(store, unit, ARM.name)]
            return " ".join(map(results.cell, [values[0], *unit_names]))
        return self._choose_label(objects(store, node, RDFS.label), self._original_name(node)) or self.short_id(node)

    def _original_name(self, node: Resource) -> str:
        for attribute in _NAMING_ATTRIBUTES:
            for value in objects(self._served.store, node, attribute):
                text = results.cell(value)
                if text.strip():
                    return text
        return ""

    def _choose_label(self, labels: Sequence[Term], original_name: str = "") -> str:
        """The label in the reader's language; else the original name; else the label whose tag sorts first."""
        literals = [label for label in labels if isinstance(label, ox.Literal)]
        literals.sort(key=lambda literal: literal.language or "")
        for literal in literals:
            if self._language and _primary_language(literal.language or "") == self._language:
                return results.cell(literal)
        if original_name or not literals:
            return original_name
        return results.cell(literals[0])


def is_vocabulary(node: Resource) -> bool:
    """Whether a node is in a namespace that has a predeclared prefix, as classes and attributes are."""
    return isinstance(node, ox.NamedNode) and prefixed(node.value) != node.value


def _primary_language(tag: str) -> str:
    return tag.partition("-")[0]
