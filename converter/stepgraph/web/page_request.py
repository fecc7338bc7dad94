"""One request for a page, and what the templates need to show terms, tables and long lists."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import pyoxigraph as ox
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import HTMLResponse

from stepgraph.arm import questions
from stepgraph.mim.iris import base_of_file
from stepgraph.rdf import results
from stepgraph.rdf.grouping import usual_case
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, SG, local_name, prefixed
from stepgraph.rdf.sparql import Table
from stepgraph.rdf.store import objects
from stepgraph.validation import html
from stepgraph.web import dataset, knowledge
from stepgraph.web.refusal import RefusalError

PAGE_SIZE = 50
_NAMING = (ARM.name, ARM.identification, ARM.element_name, ARM.id, SG.when, ARM.translation_text, SG.dimension_type)
_OF_A_PRODUCT = {ox.NamedNode(ARM.Product_version), ox.NamedNode(ARM.Product_view_definition)}
_TEMPLATES = html.environment(Path(__file__).with_name("templates"))


@dataclass(frozen=True, slots=True)
class Page:
    items: Sequence[Any]
    first: int
    total: int
    earlier: str | None
    later: str | None


@dataclass(frozen=True, slots=True)
class Listing:
    columns: list[str]
    page: Page
    if_empty: str


class Visit:
    def __init__(self, request: Request, fields: QueryParams) -> None:
        self.request = request
        self.fields = fields
        self.data: dataset.Dataset = request.app.state.data
        self.lang = fields.get("lang") or None

    def render(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        return HTMLResponse(_TEMPLATES.get_template(f"{template}.html").render(visit=self, **values), status)

    def ask(self, name: str, **parameters: str) -> Table:
        return self.data.ask(name, self.lang, **parameters)

    def listing(self, name: str) -> Listing:
        """A page of an answer, without the columns that are empty throughout."""
        table = self.ask(name)
        kept = [k for k, _ in enumerate(table.columns) if any(results.cell(row[k]).strip() for row in table.rows)]
        if kept and name in questions.stored() and isinstance(table.rows[0][kept[-1]], ox.NamedNode):
            kept.insert(0, kept.pop())  # a terminal has the IRI last, and a page the link first
        page = self.page(table.rows, name)
        rows = [[row[k] for k in kept] for row in page.items]
        return Listing([table.columns[k] for k in kept], replace(page, items=rows), dataset.question(name).if_empty)

    def page(self, items: Sequence[Any], key: str = "list") -> Page:
        field, last = f"{key}-page", max(1, -(-len(items) // PAGE_SIZE))
        asked = self.fields.get(field, "")
        number = min(max(1, int(asked) if asked.isdecimal() and len(asked) < 10 else 1), last)
        earlier, later = (
            self.url(self.request.url.path, **{**self.fields, field: each}) + f"#{key}" if 1 <= each <= last else None
            for each in (number - 1, number + 1)
        )
        start = (number - 1) * PAGE_SIZE
        return Page(items[start : start + PAGE_SIZE], start + 1, len(items), earlier, later)

    def url(self, path: str, /, **fields: Any) -> str:
        query = urlencode({key: value for key, value in ({"lang": self.lang} | fields).items() if value is not None})
        return path + "?" * bool(query) + query

    def node(self) -> Any:
        """The object that the address names."""
        iri = self.fields.get("iri", "")
        try:
            return ox.BlankNode(iri[2:]) if iri.startswith("_:") else ox.NamedNode(iri)
        except ValueError:
            raise RefusalError(404, f"There is no object {iri!r}.") from None

    def link(self, term: Any, path: str = "/object") -> str | None:
        if isinstance(term, ox.BlankNode):
            return self.url(path, iri=str(term))
        if not isinstance(term, ox.NamedNode):
            return None
        if term in knowledge.classes():
            return self.url("/class", name=local_name(term.value))
        if term.value in self.data.files:
            return self.url("/file", iri=term.value)
        return None if prefixed(term.value) != term.value else self.url(path, iri=term.value)

    def label(self, term: Any) -> str:
        if isinstance(term, ox.NamedNode) and prefixed(term.value) != term.value:
            own = self.in_language(objects(knowledge.ontology(), term, RDFS.label))
            return own or (local_name(term.value) if term.value in ARM or term.value in SG else prefixed(term.value))
        if not isinstance(term, ox.NamedNode | ox.BlankNode):
            return results.cell(term)
        if file := self.data.files.get(term.value):
            return file.name
        texts = partial(objects, self.data.store)
        if not _OF_A_PRODUCT.isdisjoint(texts(term, RDF.type)):
            term = next(iter(texts(term, SG.product)), term)
        if values := texts(term, ARM.value_component):
            return " ".join(
                [
                    results.cell(values[0]),
                    *(results.cell(name) for unit in texts(term, ARM.unit) for name in texts(unit, ARM.name)),
                ]
            )
        others = (each for predicate in _NAMING for each in texts(term, predicate) if results.cell(each).strip())
        return self.in_language(texts(term, RDFS.label), list(others)[:1]) or self.short(term)

    def short(self, node: Any) -> str:
        """`#12` for an instance."""
        file = self.data.file_of(node)
        rest: str = node.value.removeprefix(base_of_file(file.graph)) if file else node.value
        if isinstance(node, ox.BlankNode):
            return "unnamed"
        return "#" + rest[1:].replace("-i", " on #") if rest != node.value and rest[1:2].isdigit() else rest

    def kind(self, node: Any) -> str:
        return ", ".join(map(self.label, knowledge.leaves(self.data.store, node)))

    def in_language(self, texts: list[Any], otherwise: Sequence[Any] = ()) -> str:
        wanted = (self.lang or "").lower().partition("-")[0]
        literals = sorted(
            (each for each in texts if isinstance(each, ox.Literal)), key=lambda each: each.language or ""
        )
        own = [each for each in literals if wanted and (each.language or "").partition("-")[0] == wanted]
        return next(map(results.cell, (*own, *otherwise, *literals)), "")

    def languages(self) -> list[str]:
        return sorted({"en", "ru", *(tag.value.partition("-")[0] for [tag] in self.data.ask("languages").rows)})

    def tag(self, term: Any) -> str | None:
        return usual_case(term.language) if isinstance(term, ox.Literal) and term.language else None
