"""The Python interface."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import pyoxigraph as ox

from stepgraph import files
from stepgraph.arm import links, questions
from stepgraph.errors import UsageError
from stepgraph.findings import Finding, in_order
from stepgraph.inputs import Level, ReadOptions, Source, open_source, prepare
from stepgraph.rdf import formats, results, store, vocabulary
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.terms import Section
from stepgraph.validation import checking
from stepgraph.validation.report import Report
from stepgraph.validation.settings import Engine, Settings

if TYPE_CHECKING:
    import rdflib


def read(
    *inputs: str | os.PathLike[str], base: str | None = None, schema: str | None = None, encoding: str | None = None
) -> "Model":
    """Read STEP or RDF files, folders of them, or `-` for standard input.

    `base` starts the IRI of each instance. `schema` is a bundled name or an EXPRESS file, and overrides the header.
    `encoding` overrides the guess for text that is not UTF-8. Input that cannot be used raises a `StepgraphError`.
    """
    names, options = prepare([os.fspath(each) for each in inputs], base, schema, encoding)
    return Model([open_source(name, options) for name in names], options)


def is_step(format: str | None, path: Path | None) -> bool:
    return format == "step" if format else bool(path and path.suffix.lower() in formats.STEP_SUFFIXES)


class Model:
    """The inputs of one call of `read`. In each method, `level` is "arm", "mim" or "all"."""

    def __init__(self, sources: list[Source], options: ReadOptions | None = None) -> None:
        self._options = options or ReadOptions()
        self._sources = sources
        self._notes: list[Finding] = []
        self._stores: dict[tuple[Level, bool], ox.Store] = {}

    @property
    def findings(self) -> list[Finding]:
        """What reading has met so far. A fault inside a record is met when the record is first needed."""
        return [finding for source in self._sources for finding in in_order(source.findings)] + self._notes

    @cached_property
    def links(self) -> links.Links:
        """Which of the STEP files that the inputs name are among them."""
        return links.resolve(source.offer() for source in self._sources)

    def export(
        self,
        output: str | os.PathLike[str] | TextIO,
        format: str | None = None,
        *,
        level: str = "arm",
        infer: bool = False,
    ) -> None:
        """Write the graph to a text stream, or to a file, which appears whole or not at all.

        The format "step" writes the one STEP file or MIM graph among the inputs, with the facts of the others added.
        """
        path = Path(output) if isinstance(output, str | os.PathLike) else None
        chosen = Level.named(level, infer)
        if is_step(format, path):
            if infer:
                raise UsageError("what is inferred has no place in a STEP file")
            self._write_step(output, chosen)
            return
        writer = formats.writer_for(formats.choose(format, path), partial(self._context, chosen))
        text = writer.document(self._sections(chosen, infer))
        with self._writing(output) as stream:
            stream.writelines(text)

    def graph(self, *, level: str = "arm", infer: bool = False) -> "rdflib.Graph":
        """The triples that `export` writes."""
        return store.rdflib_graph(store.triples_of(self._sections(Level.named(level, infer), infer)))

    def validate(
        self, *, level: str = "arm", engine: str = "express", select: Iterable[str] = (), ignore: Iterable[str] = ()
    ) -> Report:
        """Check each input on its own. `engine` is for the MIM level; `select` and `ignore` take patterns."""
        if engine not in list(Engine):
            raise UsageError(f"unknown engine {engine!r}; the engines are {', '.join(Engine)}")
        select, ignore = ((each,) if isinstance(each, str) else tuple(each) for each in (select, ignore))
        settings = Settings(Level.named(level), Engine(engine), select, ignore)
        reports = [(source.iri, checking.validate(source, settings)) for source in self._sources]
        linked = {} if settings.level is Level.MIM else self.links.findings
        return Report([checking.with_findings(each, linked.get(iri, []), settings) for iri, each in reports])

    def query(
        self,
        query: str | os.PathLike[str],
        *,
        level: str = "arm",
        infer: bool = False,
        parameters: Mapping[str, str] | None = None,
        lang: str | None = None,
    ) -> "rdflib.query.Result":
        """Answer SPARQL text, the query in a file, or a stored query. The usual prefixes are predeclared."""
        question = questions.find(os.fspath(query))
        key = (Level.named(level, infer), infer)
        if key not in self._stores:
            filled = ox.Store()
            store.load_sections(filled, self._sections(*key, with_supertypes=True))
            self._stores[key] = filled
        return results.as_rdflib(question.answer(self._stores[key], parameters or {}, lang))

    def _write_step(self, output: str | os.PathLike[str] | TextIO, level: Level) -> None:
        from stepgraph.writing import step_file

        opened = self._writing(output)
        data, self._notes = step_file(self._sources, self._options, level)
        with opened as stream:
            if hasattr(stream, "buffer"):
                stream.flush()
                stream.buffer.write(data)
            else:
                stream.write(data.decode(errors="surrogateescape"))

    def _writing(self, output: str | os.PathLike[str] | TextIO) -> AbstractContextManager[TextIO]:
        if not isinstance(output, str | os.PathLike):
            return nullcontext(output)
        files.refuse_overwriting(Path(output), (source.name for source in self._sources))
        return files.writing(Path(output))

    def _sections(self, level: Level, infer: bool, with_supertypes: bool = False) -> Iterator[Section]:
        distinct = {source.iri: source for source in self._sources}
        own = [source.section(level, infer, with_supertypes) for source in distinct.values()]

        def linked() -> Iterator[Section]:
            yield from () if level is Level.MIM else self.links.sections()

        return chain(own, linked())

    def _context(self, level: Level) -> Context:
        """Several files get no terms for their attributes: their schemas may disagree on what is a list."""
        return vocabulary.context() | (self._sources[0].context(level) if len(self._sources) == 1 else {})
