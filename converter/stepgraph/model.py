"""The Python interface."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import pyoxigraph as ox

from stepgraph import files
from stepgraph.arm.stored import query_text
from stepgraph.findings import Finding, in_order
from stepgraph.inputs import Level, Source, open_all
from stepgraph.rdf import formats, results, sparql, store, vocabulary
from stepgraph.rdf.jsonld import Context
from stepgraph.validation import checking
from stepgraph.validation.report import Report

if TYPE_CHECKING:
    import rdflib


def read(
    *inputs: str | os.PathLike[str], base: str | None = None, schema: str | None = None, encoding: str | None = None
) -> "Model":
    """Read STEP or RDF files, folders of them, or `-` for standard input.

    `base` starts the IRI of each instance. `schema` is a bundled name or an EXPRESS file, and overrides the header.
    `encoding` overrides the guess for text that is not UTF-8. Input that cannot be used raises a `StepgraphError`.
    """
    return Model(open_all([os.fspath(each) for each in inputs], base, schema, encoding))


class Model:
    """The inputs of one call of `read`. In each method, `level` is "arm", "mim" or "all"."""

    def __init__(self, sources: list[Source]) -> None:
        self._sources = sources
        self._stores: dict[tuple[Level, bool], ox.Store] = {}

    @property
    def findings(self) -> list[Finding]:
        """What reading has met so far. A fault inside a record is met when the record is first needed."""
        return [finding for source in self._sources for finding in in_order(source.findings)]

    def export(
        self,
        output: str | os.PathLike[str] | TextIO,
        format: str | None = None,
        *,
        level: str = "arm",
        infer: bool = False,
    ) -> None:
        """Write the graph to a text stream, or to a file, which appears whole or not at all."""
        if not isinstance(output, str | os.PathLike):
            output.writelines(document(self._sources, formats.choose(format, None), Level.named(level, infer), infer))
            return
        path = Path(output)
        text = document(self._sources, formats.choose(format, path), Level.named(level, infer), infer)
        files.refuse_overwriting(path, (source.name for source in self._sources))
        with files.writing(path) as stream:
            stream.writelines(text)

    def graph(self, *, level: str = "arm", infer: bool = False) -> "rdflib.Graph":
        """The triples that `export` writes."""
        return store.rdflib_graph(
            store.triples_of(each.section(Level.named(level, infer), infer) for each in self._sources)
        )

    def validate(self, *, level: str = "arm") -> Report:
        """Check each input on its own."""
        return Report([checking.validate(source, Level.named(level)) for source in self._sources])

    def query(self, query: str | os.PathLike[str], *, level: str = "arm", infer: bool = False) -> "rdflib.query.Result":
        """Answer SPARQL text, the query in a file, or a stored query. The usual prefixes are predeclared."""
        text = sparql.check(*query_text(os.fspath(query)))
        key = (Level.named(level, infer), infer)
        if key not in self._stores:
            filled = ox.Store()
            for source in self._sources:
                source.load_into(filled, *key)
            self._stores[key] = filled
        return results.as_rdflib(sparql.run(self._stores[key], text))


def document(sources: list[Source], format: formats.Format, level: Level, infer: bool) -> Iterator[str]:
    def context() -> Context:
        return vocabulary.context() | {name: term for each in sources for name, term in each.context(level).items()}

    sections = [source.section(level, infer) for source in sources]
    return formats.writer_for(format, context).document(sections)
