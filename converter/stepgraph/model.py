"""The Python interface to some inputs."""

import os
import warnings
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import pyoxigraph as ox

from stepgraph import files
from stepgraph.arm.demand import EVERYTHING
from stepgraph.arm.links import Links
from stepgraph.errors import StepgraphError, UsageError
from stepgraph.findings import Finding, in_order
from stepgraph.inputs import Level, ReadOptions, Source, prepare
from stepgraph.pipeline import tasks
from stepgraph.pipeline.configuration import Configuration, read_configuration
from stepgraph.pipeline.run import Listener, Pipeline
from stepgraph.pipeline.workers import Workers
from stepgraph.rdf import formats
from stepgraph.rdf.store import rdflib_graph
from stepgraph.sparql import results
from stepgraph.sparql.dataset import Dataset
from stepgraph.validation.report import Report
from stepgraph.validation.settings import Engine, Settings

if TYPE_CHECKING:
    import rdflib

PathName = str | os.PathLike[str]


def read(
    *inputs: PathName,
    base: str | None = None,
    schema: str | None = None,
    encoding: str | None = None,
    modules: PathName | Iterable[PathName] = (),
    config: PathName | bool | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    measure: bool = False,
) -> "Model":
    """Read STEP or RDF files, spreadsheets, folders of them, or `-` for standard input.

    `base` starts the IRI of each instance. `schema` is a bundled name or an EXPRESS file, and overrides the header.
    `encoding` overrides the guess for text that is not UTF-8. `modules` are folders of your own modules. `config` is a
    configuration file, or True for the nearest one, which the commands use. With `jobs` or `scheduler`, other processes
    do the work, and read the files again for each call. `measure` adds what a CAD kernel computes of each
    shape. Input that cannot be used raises a `StepgraphError`.
    """
    configuration = read_configuration(config)
    module_set = configuration.module_set(paths_in(modules))
    names, options = prepare([os.fspath(path) for path in inputs], base, schema, encoding, module_set, measure=measure)
    workers = Workers(jobs, scheduler)
    if workers == Workers():
        return Model(Pipeline(names, options).open_all(), options, configuration)
    return Model.with_workers(names, options, workers, configuration)


def paths_in(argument: PathName | Iterable[PathName]) -> list[PathName]:
    """An argument that takes several paths also takes one."""
    return [argument] if isinstance(argument, str | os.PathLike) else list(argument)


class _FindingsKeeper(Listener):
    """Keeps what the inputs meet, and stops at the first that cannot be used."""

    def __init__(self) -> None:
        self.findings: dict[str, dict[Finding, None]] = {}

    def unusable(self, error: StepgraphError) -> None:
        raise error

    def read(self, name: str, findings: list[Finding]) -> None:
        self.findings.setdefault(name, {}).update(dict.fromkeys(findings))


class Model:
    """The inputs of one call of `read`. In each method, `level` is "arm", "mim" or "all"."""

    def __init__(
        self, sources: list[Source], options: ReadOptions | None = None, configuration: Configuration | None = None
    ) -> None:
        self._keeper = _FindingsKeeper()
        self._pipeline = Pipeline.of_sources(sources, options or ReadOptions(), self._keeper)
        self._configuration = configuration or Configuration()
        self._findings_of_writing: list[Finding] = []
        self._datasets: dict[tuple[Level, bool], Dataset] = {}
        self._run(tasks.only_open)

    @classmethod
    def with_workers(
        cls, names: list[str], options: ReadOptions, workers: Workers, configuration: Configuration
    ) -> "Model":
        """A model that keeps no input open, since other processes work on them."""
        model = cls([], options, configuration)
        model._pipeline = Pipeline(names, options, workers, model._keeper)
        model._run(tasks.only_open)
        return model

    @property
    def findings(self) -> list[Finding]:
        """What reading has met so far. A fault inside a record is met when the record is first needed."""
        groups = [*self._pipeline.options.modules.warnings.values(), *self._keeper.findings.values()]
        return [finding for group in groups for finding in in_order(group)] + self._findings_of_writing

    @cached_property
    def links(self) -> Links:
        """Which of the STEP files that the inputs name are among them."""
        self._run(tasks.summarise)
        return self._pipeline.links()

    def export(
        self,
        output: PathName | TextIO,
        format: str | None = None,
        *,
        level: str = "arm",
        infer: bool = False,
        replace: bool = False,
    ) -> None:
        """Write the graph to a text stream, or to a file, which appears whole or not at all.

        The format "step" writes the one STEP file or MIM graph among the inputs, with the facts of the others added.
        With `replace`, those may change what the file has. The format "xlsx" has a sheet for each stored query.
        """
        path = Path(output) if isinstance(output, str | os.PathLike) else None
        chosen_level = Level.named(level, infer)
        is_step = formats.is_step(format, path)
        if replace and not is_step:
            raise UsageError("replace is for writing STEP")
        if is_step or formats.is_workbook(format, path):
            from stepgraph.stores.workbook import workbook_of

            opened = self._open_output(output)
            if is_step:
                data, self._findings_of_writing = self._pipeline.step_file(chosen_level, infer, replace)
            elif path is None and not hasattr(output, "buffer"):
                raise UsageError("a workbook needs a file, or a stream that has a binary buffer")
            else:
                data, self._findings_of_writing = workbook_of(self._pipeline, chosen_level, infer)
            with opened as stream:
                files.write_bytes(stream, data)
            return
        text = self._pipeline.document(formats.choose(format, path), chosen_level, infer)
        with self._open_output(output) as stream:
            stream.writelines(text)

    def graph(self, *, level: str = "arm", infer: bool = False) -> "rdflib.Graph":
        """The triples that `export` writes."""
        turtle = "".join(self._pipeline.document(formats.Format.TURTLE, Level.named(level, infer), infer))
        return rdflib_graph(ox.parse(turtle, ox.RdfFormat.TURTLE, rename_blank_nodes=True))

    def validate(
        self,
        *,
        level: str = "arm",
        engine: str = "express",
        select: Iterable[str] = (),
        ignore: Iterable[str] = (),
        shapes: PathName | Iterable[PathName] = (),
    ) -> Report:
        """Check each input on its own.

        `engine` is for the MIM level. `select` and `ignore` take patterns. `shapes` are files of your own SHACL shapes.
        """
        if engine not in list(Engine):
            raise UsageError(f"unknown engine {engine!r}; the engines are {', '.join(Engine)}")
        select, ignore = self._configuration.rule_patterns(_patterns_in(select), _patterns_in(ignore))
        shape_files = self._configuration.shape_files(paths_in(shapes))
        for name, findings in self._pipeline.options.modules.warnings_on(shape_files).items():
            self._keeper.read(name, findings)
        return self._pipeline.validate(Settings(Level.named(level), Engine(engine), select, ignore, shape_files))

    def query(
        self,
        query: PathName,
        *,
        level: str = "arm",
        infer: bool = False,
        parameters: Mapping[str, str] | None = None,
        lang: str | None = None,
    ) -> "rdflib.query.Result":
        """Answer SPARQL text, the query in a file, or a stored query. The usual prefixes are predeclared.

        A term that is misspelt, or of another level, gets a `UserWarning`.
        """
        from stepgraph.stores import loading
        from stepgraph.stores.slips import warnings_about

        question = self._pipeline.options.modules.questions.find(os.fspath(query))
        chosen_level = Level.named(level, infer)
        dataset = self._datasets.get((chosen_level, infer))
        if dataset is None:
            # A program asks many questions, so the ARM is loaded whole and kept. The MIM is too large for that.
            demand = (
                EVERYTHING if chosen_level is Level.ARM else loading.demand_for(question, self._pipeline, chosen_level)
            )
            demand = demand if demand.mim else EVERYTHING
            dataset = loading.into_temporary_store(self._pipeline, chosen_level, infer, demand=demand).dataset
            if demand == EVERYTHING:
                self._datasets[chosen_level, infer] = dataset
        for slip in warnings_about(question, dataset, [chosen_level]):
            warnings.warn(slip, stacklevel=2)
        return results.as_rdflib(question.answer(dataset, parameters or {}, lang))

    def _run(self, task: tasks.Task) -> None:
        deque(self._pipeline.usable(self._pipeline.run(task)), maxlen=0)

    def _open_output(self, output: PathName | TextIO) -> AbstractContextManager[TextIO]:
        if not isinstance(output, str | os.PathLike):
            return nullcontext(output)
        files.refuse_overwriting(Path(output), self._pipeline.names)
        return files.writing(Path(output))


def _patterns_in(argument: Iterable[str]) -> tuple[str, ...]:
    return (argument,) if isinstance(argument, str) else tuple(argument)
