"""The answer to a query in the W3C's formats, or as rdflib's result."""

import csv
import io
import re
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from stepgraph.rdf.grouping import usual_case, value_of
from stepgraph.rdf.namespaces import XSD
from stepgraph.rdf.sparql import Answer, Table
from stepgraph.rdf.store import rdflib_graph, rdflib_term
from stepgraph.rdf.text import json_text, printable

if TYPE_CHECKING:
    import rdflib

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")


def cell(term: Any) -> str:
    """A term as plain text."""
    if term is None:
        return ""
    if not isinstance(term, ox.Literal | ox.NamedNode):
        return str(term)
    if (
        isinstance(term, ox.Literal)
        and term.datatype.value == XSD.double
        and isinstance(number := value_of(term), float)
    ):
        return repr(number).removesuffix(".0")
    return term.value


def as_csv(table: Table) -> str:
    """SPARQL 1.1 CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    output = io.StringIO()
    csv.writer(output).writerows([table.columns, *([_defused(cell(term)) for term in row] for row in table.rows)])
    return output.getvalue()


def _defused(text: str) -> str:
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return "".join(part if part in ("\t", "\n", "\r\n") else printable(part) for part in re.split(r"(\t|\r?\n)", text))


def as_json(answer: Table | bool) -> str:
    if isinstance(answer, bool):
        return json_text({"head": {}, "boolean": answer})
    bindings = [
        {name: _json_term(term) for name, term in zip(answer.columns, row, strict=True) if term is not None}
        for row in answer.rows
    ]
    return json_text({"head": {"vars": answer.columns}, "results": {"bindings": bindings}})


def _json_term(term: Any) -> dict[str, Any]:
    if isinstance(term, ox.Triple):
        parts = {name: _json_term(getattr(term, name)) for name in ("subject", "predicate", "object")}
        return {"type": "triple", "value": parts}
    if not isinstance(term, ox.Literal):
        return {"type": "uri" if isinstance(term, ox.NamedNode) else "bnode", "value": term.value}
    if term.language:
        return {"type": "literal", "value": term.value, "xml:lang": usual_case(term.language)}
    datatype = {} if term.datatype.value == XSD.string else {"datatype": term.datatype.value}
    return {"type": "literal", "value": term.value} | datatype


def as_tsv(table: Table) -> str:
    rows = ([printable("" if term is None else str(term)) for term in row] for row in table.rows)
    return "".join("\t".join(row) + "\n" for row in [[f"?{name}" for name in table.columns], *rows])


def as_xml(answer: Table | bool) -> str:
    parsed = ox.parse_query_results(as_json(answer), ox.QueryResultsFormat.JSON)
    return fit_for_xml(parsed.serialize(format=ox.QueryResultsFormat.XML))


def fit_for_xml(document: bytes | None) -> str:
    """XML has no way to hold most control characters, so they are shown as escapes."""
    return _NOT_XML.sub(lambda found: printable(found[0]), (document or b"").decode()).replace("\r", "&#13;")


def as_rdflib(answer: Answer) -> "rdflib.query.Result":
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
