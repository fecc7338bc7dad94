"""The pages that are tables of the stored queries."""

from collections import defaultdict

from starlette.responses import Response

from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.web.page_request import PageRequest
from stepgraph.web.paging import ListPage
from stepgraph.web.rows import ModelRow, TextRow, rows_as

_Texts = dict[str | None, Value | None]
"""The texts of one attribute by their language's code. The original is under None."""


def documents_page(request: PageRequest) -> Response:
    query_by_heading = {
        "Documents and files": "documents",
        "Properties": "document-properties",
        "External files": "external-files",
    }
    return _render_tables(request, "Documents", query_by_heading)


def annotations_page(request: PageRequest) -> Response:
    query_by_heading = {
        "Dimensions": "dimensions",
        "Geometric tolerances": "tolerances",
        "What annotations are attached to": "annotations",
    }
    models = request.paginate(request.draughting_models(), "models")
    return _render_tables(request, "Annotations", query_by_heading, models)


def translations_page(request: PageRequest) -> Response:
    """A table with a row for each attribute that has a language or a translation, and a column for each language."""
    rows = defaultdict[tuple[Resource, str], _Texts](dict)
    for subject, attribute, original, language, text in rows_as(TextRow, request.ask("texts").rows):
        rows[subject, attribute.value] |= {None: original, language.value: text}
    languages = sorted({language for texts in rows.values() for language in texts if language})
    gaps = sum(language not in texts for texts in rows.values() for language in languages)
    return request.render("translations", page=request.paginate(list(rows.items())), languages=languages, gaps=gaps)


def _render_tables(
    request: PageRequest, title: str, query_by_heading: dict[str, str], models: ListPage[ModelRow] | None = None
) -> Response:
    listings = [(heading, name, request.listing(name)) for heading, name in query_by_heading.items()]
    return request.render("tables", title=title, listings=listings, models=models)
