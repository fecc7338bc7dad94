"""The drafts of AP214, which many CAD systems still declare. They are read as AP214, with a few entities more."""

import re
from functools import cache

from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary

PUBLISHED = "ap214e3"

_SCHEMA_NAME = re.compile(r"automotive_design_(?:cc[0-9]+|cd|dis)(?:_\w*)?")
_PUBLISHED_ENTITIES = {
    "product_type": "product_related_product_category",
    "mechanical_context": "product_context",
    "design_context": "product_definition_context",
    "auto_design_actual_date_and_time_assignment": "applied_date_and_time_assignment",
    "auto_design_actual_date_assignment": "applied_date_assignment",
    "auto_design_approval_assignment": "applied_approval_assignment",
    "auto_design_date_and_person_assignment": "applied_person_and_organization_assignment",
    "auto_design_document_reference": "applied_document_reference",
    "auto_design_group_assignment": "applied_group_assignment",
    "auto_design_nominal_date_and_time_assignment": "applied_date_and_time_assignment",
    "auto_design_nominal_date_assignment": "applied_date_assignment",
    "auto_design_organization_assignment": "applied_organization_assignment",
    "auto_design_person_and_organization_assignment": "applied_person_and_organization_assignment",
    "auto_design_presented_item": "applied_presented_item",
    "auto_design_security_classification_assignment": "applied_security_classification_assignment",
}
"""The entities of the drafts that the standard has under another name, with the same attributes and meaning."""


def is_draft(identifier: str) -> bool:
    """Whether a FILE_SCHEMA identifier names one.

    >>> is_draft("AUTOMOTIVE_DESIGN_CC2 { 1 2 10303 214 -1 1 5 4 }"), is_draft("AUTOMOTIVE_DESIGN")
    (True, False)
    """
    return _SCHEMA_NAME.fullmatch(catalog.schema_name(identifier)) is not None


@cache
def dictionary() -> Dictionary:
    """AP214, with each entity of the drafts as a subtype. A record keeps its name, and is written back with it."""
    published = catalog.bundled_declarations(PUBLISHED)
    return Dictionary("the drafts of ap214", published.with_subtypes(_PUBLISHED_ENTITIES))
