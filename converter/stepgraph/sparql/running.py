"""Runs a query on an Oxigraph store. The query ships with the package, or has passed `checking`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Protocol

import pyoxigraph as ox

from stepgraph.errors import QueryError
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.oxigraph import Term, Value
from stepgraph.rdf.terms import IRI
from stepgraph.sparql.answers import Answer, Table

Function = Callable[..., Term | None]
"""It gives None where SPARQL has an error."""


class Accumulator(Protocol):
    """The state of a custom aggregate, for one group."""

    def accumulate(self, term: Term) -> None: ...

    def finish(self) -> Term | None: ...


@dataclass(frozen=True, slots=True)
class Extensions:
    """Custom functions and aggregates, by their IRIs."""

    functions: Mapping[IRI, Function] = field(default_factory=dict)
    aggregates: Mapping[IRI, Callable[[], Accumulator]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class View:
    """Which graphs of a store a query sees. By default, those that the store itself calls default and named."""

    is_union: bool = False
    """The default graph is all named graphs together, with a triple once for each graph that has it."""
    default_graphs: Sequence[ox.NamedNode | ox.DefaultGraph] | None = None
    named_graphs: Sequence[ox.NamedNode] | None = None


NO_EXTENSIONS = Extensions()
AS_STORED = View()


def answer(
    store: ox.Store, text: str, extensions: Extensions = NO_EXTENSIONS, limit: int | None = None, view: View = AS_STORED
) -> Answer:
    """The answer to a query of any form, with at most `limit` rows or triples."""
    try:
        result = evaluate(store, text, extensions, view)
        if isinstance(result, ox.QuerySolutions):
            columns = [variable.value for variable in result.variables]
            return Table(columns, [tuple(solution) for solution in islice(result, limit)])
        return bool(result) if isinstance(result, ox.QueryBoolean) else list(islice(result, limit))
    except RuntimeError as error:
        raise QueryError(f"the query cannot be run: {error}") from None


def select(store: ox.Store, text: str) -> list[tuple[Value, ...]]:
    """The rows of a SELECT that binds all its variables."""
    solutions = evaluate(store, text)
    assert isinstance(solutions, ox.QuerySolutions)
    return [tuple(solution) for solution in solutions]


def construct(store: ox.Store, text: str, extensions: Extensions = NO_EXTENSIONS, view: View = AS_STORED) -> Lines:
    """The triples of a CONSTRUCT. As text, they take Oxigraph one call, during which other threads run."""
    triples = evaluate(store, text, extensions, view)
    assert isinstance(triples, ox.QueryTriples)
    document = triples.serialize(format=ox.RdfFormat.N_TRIPLES) or b""
    return document.decode().split("\n")[:-1]


def update(store: ox.Store, text: str, extensions: Extensions = NO_EXTENSIONS) -> None:
    """Run an update that ships with the package. Users' updates are never run."""
    functions = {ox.NamedNode(name): function for name, function in extensions.functions.items()}
    store.update(text, prefixes=PREFIXES, custom_functions=functions)


def evaluate(
    store: ox.Store, text: str, extensions: Extensions = NO_EXTENSIONS, view: View = AS_STORED
) -> ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples:
    """Oxigraph's own result, which it computes as it is read. The usual prefixes need no declaration."""
    return store.query(
        text,
        prefixes=PREFIXES,
        use_default_graph_as_union=view.is_union,
        default_graph=None if view.default_graphs is None else list(view.default_graphs),
        named_graphs=None if view.named_graphs is None else list(view.named_graphs),
        custom_functions={ox.NamedNode(iri): function for iri, function in extensions.functions.items()},
        custom_aggregate_functions={ox.NamedNode(iri): start for iri, start in extensions.aggregates.items()},
    )
