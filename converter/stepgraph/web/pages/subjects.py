"""The pages that are tables of the stored queries."""

from collections import defaultdict

from starlette.responses import Response

from stepgraph.rdf.oxigraph import Resource, Value
from stepgraph.sparql.answers import Table
from stepgraph.web.page_request import PageRequest
from stepgraph.web.rows import TextRow, rows_as

_Texts = dict[str | None, Value | None]
"""The texts of one attribute by their language's code. The original is under None."""

_ANNOTATION_QUERIES = {
    "Saved views": "views",
    "Dimensions": "dimensions",
    "Geometric tolerances": "tolerances",
    "Datums": "datums",
    "What annotations are attached to": "annotations",
}
_SHOWN_COLUMNS = {
    "dimensions": ["part", "text", "unit", "faces", "annotation", "dimension"],
    "tolerances": ["part", "text", "unit", "composite", "faces", "tolerance"],
    "annotations": ["annotation", "text", "target_kind", "faces", "target"],
}
"""What fits on a page. The text says what the other columns do."""


def documents_page(request: PageRequest) -> Response:
    query_by_heading = {
        "Documents and files": "documents",
        "Properties": "document-properties",
        "External files": "external-files",
    }
    listings = [(heading, name, request.listing(name)) for heading, name in query_by_heading.items()]
    return request.render("tables", title="Documents", listings=listings, models=None)


def annotations_page(request: PageRequest) -> Response:
    listings = [
        (heading, name, request.listing_of(name, _narrowed(request.ask(name), name)))
        for heading, name in _ANNOTATION_QUERIES.items()
    ]
    models = request.paginate(request.draughting_models(), "models")
    return request.render("tables", title="Annotations", listings=listings, models=models)


def translations_page(request: PageRequest) -> Response:
    """A table with a row for each attribute that has a language or a translation, and a column for each language."""
    rows = defaultdict[tuple[Resource, str], _Texts](dict)
    for subject, attribute, original, language, text in rows_as(TextRow, request.ask("texts").rows):
        rows[subject, attribute.value] |= {None: original, language.value: text}
    languages = sorted({language for texts in rows.values() for language in texts if language})
    gaps = sum(language not in texts for texts in rows.values() for language in languages)
    return request.render("translations", page=request.paginate(list(rows.items())), languages=languages, gaps=gaps)


def _narrowed(table: Table, query: str) -> Table:
    names = _SHOWN_COLUMNS.get(query, table.columns)
    positions = [table.columns.index(name) for name in names]
    headings = ["frame" if (query, name) == ("tolerances", "text") else name for name in names]
    return Table(headings, [tuple(row[position] for position in positions) for row in table.rows])
