"""STEP product data (ISO 10303) as a knowledge graph. `read` gives a model to export, validate and query."""

from stepgraph.errors import FileError, FormatError, QueryError, StepgraphError, UsageError, WritingError
from stepgraph.findings import Finding, Severity
from stepgraph.model import Model, read
from stepgraph.validation.report import FileReport, Report, Unchecked

__all__ = [
    "FileError",
    "FileReport",
    "Finding",
    "FormatError",
    "Model",
    "QueryError",
    "Report",
    "Severity",
    "StepgraphError",
    "Unchecked",
    "UsageError",
    "WritingError",
    "read",
]
