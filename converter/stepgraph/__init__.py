"""STEP product data (ISO 10303) as a knowledge graph. `read` gives a model to export, validate and query.

`Store` keeps the graphs of many files for later queries, and `RemoteStore` keeps them on a server.
"""

from stepgraph.errors import FileError, FormatError, QueryError, StepgraphError, TableError, UsageError, WritingError
from stepgraph.findings import Finding, Severity
from stepgraph.model import Model, read
from stepgraph.remote.report import SendReport
from stepgraph.remote_store import RemoteStore, show_query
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
    "RemoteStore",
    "Report",
    "SendReport",
    "Severity",
    "StepgraphError",
    "Store",
    "TableError",
    "Unchecked",
    "UsageError",
    "WritingError",
    "read",
    "show_query",
]
