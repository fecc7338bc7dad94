"""The Python interface to a persistent store."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from stepgraph.findings import Finding
from stepgraph.inputs import Level, prepare
from stepgraph.model import PathName, paths_in
from stepgraph.pipeline.configuration import read_configuration
from stepgraph.pipeline.run import FindingsByInput, Pipeline
from stepgraph.pipeline.workers import Workers
from stepgraph.sparql import results
from stepgraph.stores.report import LoadReport

if TYPE_CHECKING:
    import rdflib


class Store:
    """The folder that `stepgraph load --store` writes. It is open, and locked, only during a call.

    After a load, `findings` has those of each input, by its name.
    """

    def __init__(
        self, path: PathName, *, modules: PathName | Iterable[PathName] = (), config: PathName | bool | None = None
    ) -> None:
        """`modules` and `config` are those of `read`."""
        self.path = Path(path)
        self.findings: dict[str, list[Finding]] = {}
        """What each input of the last load met."""
        self._configuration = read_configuration(config)
        self._module_folders = paths_in(modules)

    def load(
        self,
        *inputs: PathName,
        level: str = "arm",
        infer: bool = False,
        base: str | None = None,
        schema: str | None = None,
        encoding: str | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        measure: bool = False,
    ) -> LoadReport:
        """Add files to the store, which is made if need be, and map its other files again if the mapping has changed.

        An input that cannot be used stops no other. Once they are in, the first such error is raised, with the others
        as its notes.
        """
        from stepgraph.stores import persistent

        chosen_level = Level.named(level, infer)
        modules = self._configuration.module_set(self._module_folders)
        may_be_empty = not inputs and persistent.exists(self.path)
        arguments = [os.fspath(path) for path in inputs]
        names, options = prepare(arguments, base, schema, encoding, modules, may_be_empty, measure)
        listener = FindingsByInput()
        self.findings = listener.findings
        self.findings.update(modules.warnings)
        pipeline = Pipeline(names, options, Workers(jobs, scheduler), listener)
        report = persistent.load(self.path, pipeline, chosen_level, infer)
        for loss in report.losses:
            warnings.warn(f"{self.path}: {loss}", stacklevel=2)
        pipeline.raise_errors()
        return report

    def query(
        self, query: PathName, *, parameters: Mapping[str, str] | None = None, lang: str | None = None
    ) -> "rdflib.query.Result":
        """Answer as `Model.query` does. A store whose mapping has changed still answers, and issues a `UserWarning`."""
        from stepgraph.stores import persistent
        from stepgraph.stores.slips import warnings_about

        with persistent.open_for_reading(self.path, self._configuration.module_set(self._module_folders)) as reader:
            question = reader.modules.questions.find(os.fspath(query))
            for notice in reader.notices:
                warnings.warn(f"{self.path}: {notice}", stacklevel=2)
            dataset, _ = reader.dataset()
            for slip in warnings_about(question, dataset, reader.levels):
                warnings.warn(slip, stacklevel=2)
            return results.as_rdflib(question.answer(dataset, parameters or {}, lang))
