"""The pages that are tables of the stored queries."""

from collections import defaultdict
from typing import Any

from starlette.responses import Response

from stepgraph.web.visit import Visit


def documents(visit: Visit) -> Response:
    sections = {
        "Documents and files": "documents",
        "Properties": "document-properties",
        "External files": "external-files",
    }
    return _tables(visit, "Documents", sections)


def annotations(visit: Visit) -> Response:
    sections = {
        "Dimensions": "dimensions",
        "Geometric tolerances": "tolerances",
        "What annotations are attached to": "annotations",
    }
    return _tables(visit, "Annotations", sections, models=visit.page(visit.ask("models").rows, "models"))


def translations(visit: Visit) -> Response:
    texts = defaultdict[tuple[Any, str], dict[str | None, Any]](dict)
    for subject, attribute, original, language, text in visit.ask("texts").rows:
        texts[subject, attribute.value] |= {None: original, language.value: text}
    languages = sorted({each for row in texts.values() for each in row if each})
    gaps = sum(each not in row for row in texts.values() for each in languages)
    return visit.render("translations", page=visit.page(list(texts.items())), languages=languages, gaps=gaps)


def _tables(visit: Visit, title: str, sections: dict[str, str], models: Any = None) -> Response:
    listings = [(heading, name, visit.listing(name)) for heading, name in sections.items()]
    return visit.render("tables", title=title, listings=listings, models=models)
