"""The answer to a query in the W3C's formats, or as rdflib's result."""

import csv
import io
import json
import re
from typing import TYPE_CHECKING

import pyoxigraph as ox

from stepgraph.errors import QueryError
from stepgraph.rdf.grouping import usual_case, value_of
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.oxigraph import Term
from stepgraph.rdf.store import rdflib_graph, rdflib_term
from stepgraph.rdf.text import NOT_XML, json_text, printable
from stepgraph.sheets.cells import FORMULA_START
from stepgraph.sparql.answers import Answer, Table

if TYPE_CHECKING:
    import rdflib

_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")
_BETWEEN_TABS_AND_LINE_BREAKS = re.compile(r"(?:[^\t\r\n]|\r(?!\n))+")


def cell(term: Term | None) -> str:
    """A term as plain text. None, which stands for a variable that is not bound, is empty."""
    if term is None:
        return ""
    if isinstance(term, ox.BlankNode | ox.Triple):
        return str(term)
    if isinstance(term, ox.Literal) and term.datatype.value == XSD.double:
        number = value_of(term)
        if isinstance(number, float):
            return repr(number).removesuffix(".0")
    return term.value


def as_csv(table: Table, is_guarded: bool = True) -> str:
    """A table in the CSV format of SPARQL 1.1, which is safe to open in a spreadsheet if it is guarded."""
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(table.columns)
    writer.writerows([_csv_field(term, is_guarded) for term in row] for row in table.rows)
    return output.getvalue()


def _csv_field(term: Term | None, is_guarded: bool) -> str:
    """A cell with its control characters escaped, and an apostrophe before what a spreadsheet would run."""
    text = cell(term)
    if is_guarded and FORMULA_START.match(text) and not all(map(_NUMBER.fullmatch, text.split(", "))):
        text = "'" + text
    if text.isprintable():
        return text
    return _BETWEEN_TABS_AND_LINE_BREAKS.sub(lambda piece: printable(piece[0]), text)


def as_tsv(table: Table) -> str:
    """A table in the TSV format of SPARQL 1.1, whose fields are terms in the syntax of N-Triples."""
    header = "\t".join(f"?{name}" for name in table.columns)
    rows = ["\t".join(map(_tsv_field, row)) for row in table.rows]
    return "\n".join([header, *rows]) + "\n"


def _tsv_field(term: Term | None) -> str:
    if term is None:
        return ""
    text = printable(str(term))
    return f"<<( {text} )>>" if isinstance(term, ox.Triple) else text


def as_json(answer: Table | bool) -> str:
    """An answer in the JSON format of SPARQL 1.1, indented, with no control character for a terminal to obey."""
    compact = _write_with_oxigraph(answer, ox.QueryResultsFormat.JSON)
    return json_text(json.loads(compact, object_hook=_restore_language_case))


def _restore_language_case(members: dict[str, object]) -> dict[str, object]:
    language = members.get("xml:lang")
    if isinstance(language, str):
        members["xml:lang"] = usual_case(language)
    return members


def as_xml(answer: Table | bool) -> str:
    """An answer in the XML format of SPARQL 1.1, with escapes for the control characters that XML cannot hold."""
    document = _write_with_oxigraph(answer, ox.QueryResultsFormat.XML).decode()
    text = NOT_XML.sub(lambda character: printable(character[0]), document)
    return text.replace("\r", "&#13;")  # a parser would read a bare one as a line feed (XML 1.0, 2.11)


def _write_with_oxigraph(answer: Table | bool, format: ox.QueryResultsFormat) -> bytes:
    """Oxigraph's document for an answer.

    It writes only results of its own making, so it is given the answer as TSV, from which it keeps each literal's text.
    """
    tsv = str(answer).lower() if isinstance(answer, bool) else as_tsv(answer)
    try:
        document = ox.parse_query_results(tsv, ox.QueryResultsFormat.TSV).serialize(format=format)
    except MemoryError as error:  # Oxigraph's parser takes lines of up to 16 MiB
        raise QueryError(f"a row of the answer is too long for JSON or XML; ask for CSV ({error})") from None
    assert document is not None  # it is None only when written to a stream
    return document


def as_rdflib(answer: Answer) -> "rdflib.query.Result":
    """An answer as the result that rdflib's own `Graph.query` would give."""
    import rdflib

    if isinstance(answer, bool):
        result = rdflib.query.Result("ASK")
        result.askAnswer = answer
    elif isinstance(answer, Table):
        result = rdflib.query.Result("SELECT")
        result.vars = variables = [rdflib.Variable(name) for name in answer.columns]
        result.bindings = [
            {name: rdflib_term(term) for name, term in zip(variables, row, strict=True) if term is not None}
            for row in answer.rows
        ]
    else:
        result = rdflib.query.Result("CONSTRUCT")
        result.graph = rdflib_graph(answer)
    return result
