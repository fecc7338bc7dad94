"""Answers a question on a remote store.

Servers differ in which queries they take, and in what they answer to them. So a stored query is sent whole only if it
says so. For any other the server matches the patterns, and the query runs here on the matches.
"""

from collections.abc import Callable, Mapping

from stepgraph.arm import standard
from stepgraph.arm.questions import Question
from stepgraph.rdf.namespaces import PROJECT
from stepgraph.remote.connection import Connection
from stepgraph.remote.excerpt import excerpt_for
from stepgraph.remote.fetching import in_sent_graphs
from stepgraph.remote.service import Service
from stepgraph.sparql.answers import Answer, Table
from stepgraph.sparql.footprint import patterns_in
from stepgraph.sparql.outline import Form, outline_of
from stepgraph.sparql.rewriting import with_lone_triples_replaced
from stepgraph.sparql.saved_trees import tree_of

_ANY_SENT_TRIPLE = f"SELECT ?s ?p ?o {{ {in_sent_graphs('?s ?p ?o')} FILTER(isIRI(?s) && isIRI(?o)) }} LIMIT 1"


def answer(
    question: Question, url: str, parameters: Mapping[str, str], lang: str | None, tell: Callable[[str], None]
) -> Answer:
    question.check_parameters(parameters)
    with Connection(url, tell) as connection:
        service = Service(connection)
        text = _text_to_send(question, standard.exact_text(question, parameters, lang), service, tell)
        if text is None:
            return question.answer(excerpt_for(question, service, parameters, lang), parameters, lang)
        if outline_of(text).form is Form.ASK:
            return service.ask(text)
        return _without_added_columns(service.select(text))


def _text_to_send(question: Question, text: str | None, service: Service, tell: Callable[[str], None]) -> str | None:
    """None if the question is to be answered here. So is a CONSTRUCT: a server's graph cannot be had in pages."""
    outline = outline_of(question.text)
    if text is None or outline.form not in (Form.SELECT, Form.ASK):
        return None
    if question.is_stored:
        return _confined(question, text) if question.is_sent_whole else None
    query = tree_of(question.text)
    reads_default_graph = query is not None and any(patterns_in(query.solutions))
    if reads_default_graph and not _sees_sent_graphs(service):
        if any(iri.startswith(PROJECT) for iri in outline.iris()):
            return None
        tell("warning: the endpoint's default graph does not have the graphs that `load` has sent; GRAPH finds them")
    return text


def _sees_sent_graphs(service: Service) -> bool:
    """Whether the server's default graph has them, or there are none."""
    rows = service.select(_ANY_SENT_TRIPLE).rows
    return not rows or service.ask(f"ASK {{ {' '.join(map(str, rows[0]))} }}")


def _confined(question: Question, text: str) -> str | None:
    """The text with each triple pattern confined to the sent graphs. None if one does not stand alone."""

    def confine(triple: str, variables: list[str]) -> str:
        return f"SELECT DISTINCT {' '.join(variables)} {{ {in_sent_graphs(triple, f'?{standard.ADDED_VARIABLES}g')} }}"

    confined, count = with_lone_triples_replaced(text, confine)
    query = tree_of(question.text)
    return confined if query and count == len(list(patterns_in(query.solutions))) else None


def _without_added_columns(table: Table) -> Table:
    """`SELECT *` shows them."""
    kept = [place for place, name in enumerate(table.columns) if not name.startswith(standard.ADDED_VARIABLES)]
    return Table([table.columns[place] for place in kept], [tuple(row[place] for place in kept) for row in table.rows])
