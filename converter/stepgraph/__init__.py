"""STEP product data (ISO 10303) as a knowledge graph. `read` gives a model to export, validate and query.

`Store` keeps the graphs of many files for later queries.
"""

from stepgraph.errors import FileError, FormatError, QueryError, StepgraphError, TableError, UsageError, WritingError
from stepgraph.findings import Finding, Severity
from stepgraph.model import Model, read
from stepgraph.store import Store
from stepgraph.stores.report import LoadReport
from stepgraph.validation.report import FileReport, Report, Unchecked

__all__ = [
    "FileError",
    "FileReport",
    "Finding",
    "FormatError",
    "LoadReport",
    "Model",
    "QueryError",
    "Report",
    "Severity",
    "StepgraphError",
    "Store",
    "TableError",
    "Unchecked",
    "UsageError",
    "WritingError",
    "read",
]
