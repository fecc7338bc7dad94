"""A request for a page of the explorer, with what a page needs to answer it."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlencode

import pyoxigraph as ox
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import HTMLResponse

from stepgraph.rdf.namespaces import local_name
from stepgraph.rdf.oxigraph import Resource, Term
from stepgraph.sparql.answers import Table
from stepgraph.validation import html
from stepgraph.web import paging
from stepgraph.web.labels import Labels, is_vocabulary
from stepgraph.web.paging import PAGE_SIZE, Listing, ListPage
from stepgraph.web.refusal import RefusalError
from stepgraph.web.rows import ContentsRow, ModelRow, rows_as
from stepgraph.web.state import server_state

_Entry = TypeVar("_Entry")

TEMPLATES = html.environment(Path(__file__).with_name("templates"))


class PageRequest:
    """Reads a request's fields, asks queries and makes links in its language, and renders the page.

    A template gets this object as `request`, and its labels as `labels`.
    """

    def __init__(self, request: Request, fields: QueryParams) -> None:
        state = server_state(request)
        self.served = state.served
        self.runner = state.runner
        self.path = request.url.path
        self.accept = request.headers.get("accept", "")
        self.fields = fields
        self.lang = fields.get("lang") or None
        self.labels = Labels(self.served, self.lang)

    def node(self) -> Resource:
        """The object that the field `iri` names."""
        iri = self.fields.get("iri", "")
        try:
            return ox.BlankNode(iri.removeprefix("_:")) if iri.startswith("_:") else ox.NamedNode(iri)
        except ValueError:
            raise RefusalError(404, f"There is no object {iri!r}.") from None

    def render(self, template: str, status: int = 200, **values: object) -> HTMLResponse:
        text = TEMPLATES.get_template(f"{template}.html").render(request=self, labels=self.labels, **values)
        return HTMLResponse(text, status)

    def ask(self, name: str, **parameters: str) -> Table:
        """The answer to a stored query, or to one of the explorer's own."""
        return self.served.ask(name, self.lang, **parameters)

    def contents(self, **parameters: str) -> list[ContentsRow]:
        return rows_as(ContentsRow, self.ask("contents", **parameters).rows)

    def draughting_models(self) -> list[ModelRow]:
        return rows_as(ModelRow, self.ask("models").rows)

    def is_draughting_model(self, node: Resource) -> bool:
        return any(row.model == node for row in self.draughting_models())

    def listing(self, name: str) -> Listing:
        """A page of the answer to a query, without the columns that are empty throughout."""
        return self.listing_of(name, self.ask(name))

    def listing_of(self, name: str, table: Table, position: int = 0) -> Listing:
        """Like `listing`, for some rows of the answer. `position` tells apart the listings of one query on a page."""
        knowledge = self.served.knowledge
        positions = paging.filled_columns(table)
        links = [column for column in positions if isinstance(table.rows[0][column], ox.NamedNode)]
        if links and name in knowledge.stored_queries:
            positions.remove(links[-1])
            positions.insert(0, links[-1])  # a terminal has the IRI late, and a page the link first
        page = self.paginate(table.rows, f"{name}{position or ''}")
        rows = [[row[column] for column in positions] for row in page.entries]
        columns = [table.columns[column] for column in positions]
        return Listing(columns, page.with_entries(rows), knowledge.query(name).if_empty)

    def paginate(self, entries: Sequence[_Entry], key: str = "list") -> ListPage[_Entry]:
        """The part of a list that the request asks for. `key` is the HTML id of the list, and names its field."""
        field = f"{key}-page"
        page_count = max(1, math.ceil(len(entries) / PAGE_SIZE))
        number = paging.page_number(self.fields.get(field, ""), page_count)

        def url_of_page(other_number: int) -> str | None:
            if not 1 <= other_number <= page_count:
                return None
            return self.url(self.path, **{**self.fields, field: str(other_number)}) + f"#{key}"

        start = (number - 1) * PAGE_SIZE
        return ListPage(
            entries[start : start + PAGE_SIZE],
            first_position=start + 1,
            total=len(entries),
            previous_url=url_of_page(number - 1),
            next_url=url_of_page(number + 1),
        )

    def url(self, path: str, /, **fields: str | None) -> str:
        """The address of a page, in the language of this request. A field that is None is left out."""
        fields = {"lang": self.lang, **fields}
        query = urlencode({key: value for key, value in fields.items() if value is not None})
        return f"{path}?{query}" if query else path

    def link(self, term: Term | None, path: str = "/object") -> str | None:
        """The address of the page of a class, a file or an object, if the term is one. `path` is that for an object."""
        if isinstance(term, ox.BlankNode):
            return self.url(path, iri=str(term))
        if not isinstance(term, ox.NamedNode):
            return None
        if term in self.served.knowledge.classes:
            return self.url("/class", name=local_name(term.value))
        if term.value in self.served.files:
            return self.url("/file", iri=term.value)
        return None if is_vocabulary(term) else self.url(path, iri=term.value)
