"""The answer to a query, for people or for programs."""

from enum import StrEnum
from pathlib import Path
from typing import TextIO

import pyoxigraph as ox

from stepgraph import files
from stepgraph.cli import terminal
from stepgraph.errors import UsageError
from stepgraph.rdf import formats, vocabulary
from stepgraph.rdf.grouping import nodes_of
from stepgraph.rdf.namespaces import DOCUMENT_PREFIXES, prefixed
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.terms import Section
from stepgraph.rdf.text import printable
from stepgraph.sparql import results
from stepgraph.sparql.answers import Answer, Table
from stepgraph.sparql.workbook import as_workbook


class AnswerFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    XLSX = "xlsx"

    @classmethod
    def for_file(cls, path: Path | None) -> "AnswerFormat":
        """The format that the extension of a file tells."""
        by_suffix = {".csv": cls.CSV, ".json": cls.JSON, ".jsonld": cls.JSON, ".xlsx": cls.XLSX}
        return by_suffix.get(path.suffix.lower(), cls.TABLE) if path else cls.TABLE


def write_answer(
    answer: Answer, format: AnswerFormat, stream: TextIO, base: str | None, sheet: str, is_guarded: bool
) -> None:
    """A table shortens the IRIs that start with `base`. `sheet` names that of a workbook, and CSV may be guarded."""
    if format is AnswerFormat.XLSX:
        if not isinstance(answer, Table):
            raise UsageError("only the answer of a SELECT can be had as a workbook")
        terminal.refuse_bytes_on_terminal(stream)
        files.write_bytes(stream, as_workbook({sheet: answer}))
    elif isinstance(answer, list):
        if format is AnswerFormat.CSV:
            raise UsageError("CONSTRUCT and DESCRIBE give a graph, which CSV cannot hold")
        write_graph(answer, formats.Format.JSONLD if format is AnswerFormat.JSON else formats.Format.TURTLE, stream)
    elif format is AnswerFormat.JSON:
        stream.write(results.as_json(answer))
    elif isinstance(answer, bool):
        stream.write(f"{answer}\n".lower())
    elif format is AnswerFormat.CSV:
        stream.write(results.as_csv(answer, is_guarded))
    elif answer.rows:
        _write_table(answer, stream, base)


def write_graph(triples: list[ox.Triple], syntax: formats.Format, stream: TextIO) -> None:
    stream.writelines(
        formats.writer_for(syntax, vocabulary.context, DOCUMENT_PREFIXES).document([Section(nodes_of(triples))])
    )


def _write_table(table: Table, stream: TextIO, base: str | None) -> None:
    """Columns are padded and never cut or wrapped, so that a row can be searched for and copied."""
    from rich.cells import cell_len

    rows = [table.columns, *([printable(_short(term, base)) for term in row] for row in table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = []
    for row in rows:
        cells = (text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True))
        is_header = row is table.columns
        lines.append([("  ".join(cells).rstrip(), "rule" if is_header else "")])
    terminal.show(lines, stream)


def _short(term: Term | None, base: str | None) -> str:
    if not isinstance(term, ox.NamedNode):
        return results.cell(term)
    return ":" + term.value.removeprefix(base) if base and term.value.startswith(base) else prefixed(term.value)
