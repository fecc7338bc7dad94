"""What the commands that read inputs share: making the pipeline, and telling what its inputs meet."""

import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from stepgraph.arm.module_files import ModuleFile
from stepgraph.arm.modules import ModuleSet
from stepgraph.cli import terminal
from stepgraph.errors import StepgraphError, UsageError
from stepgraph.findings import Finding
from stepgraph.inputs import Level, prepare
from stepgraph.pipeline.configuration import Configuration, read_configuration
from stepgraph.pipeline.run import Listener, Pipeline
from stepgraph.pipeline.workers import Workers


@dataclass(frozen=True)
class ModuleArguments:
    """The values of `options.modules`."""

    module: tuple[str, ...]
    config: Path | None

    @cached_property
    def configuration(self) -> Configuration:
        return read_configuration(self.config or True)

    @cached_property
    def modules(self) -> ModuleSet:
        """The modules to work with. Asking for them tells what is odd about them."""
        if self.configuration.modules and not self.config:
            terminal.tell(f"modules are added by {self.configuration.path}")
        modules = self.configuration.module_set(self.module)
        _show_warnings(modules.warnings)
        return modules

    def shape_files(self, names: tuple[str, ...]) -> tuple[ModuleFile, ...]:
        """The user's shapes to check. Asking for them tells what is odd about them."""
        if self.configuration.shapes and not self.config:
            terminal.tell(f"shapes are added by {self.configuration.path}")
        files = self.configuration.shape_files(names)
        _show_warnings(self.modules.warnings_on(files))
        return files


def _show_warnings(warnings_by_file: dict[str, list[Finding]]) -> None:
    for file, warnings in warnings_by_file.items():
        terminal.show_findings(file, warnings, shown=len(warnings))


@dataclass(frozen=True)
class ReadingArguments(ModuleArguments):
    """The values of `options.reading`, and the inputs."""

    inputs: tuple[str, ...]
    base: str | None
    schema: str | None
    encoding: str | None
    measure: bool
    jobs: int
    scheduler: str | None

    def pipeline(self, is_quiet: bool = False, may_be_empty: bool = False) -> Pipeline:
        """Unless it is quiet, it tells on standard error what each input meets."""
        names, options = prepare(
            self.inputs, self.base, self.schema, self.encoding, self.modules, may_be_empty, self.measure
        )
        pipeline = Pipeline(names, options, Workers(self.jobs, self.scheduler))
        if not is_quiet:
            pipeline.listener = _Announcer(pipeline)
        return pipeline

    def check_either_store_or_inputs(self, store: Path | None, level: Level, infer: bool) -> None:
        if bool(self.inputs) == bool(store):
            raise UsageError("give either inputs or --store DIR")
        if store:
            self.check_none_is_for_loading(level, infer)

    def check_none_is_for_loading(self, level: Level, infer: bool) -> None:
        if level is not Level.ARM or infer or self.base or self.schema or self.encoding:
            raise UsageError("--level, --infer, --base, --schema and --encoding are chosen when a store is loaded")
        if self.measure:
            raise UsageError("--measure is chosen when a store is loaded")


class _Announcer(Listener):
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline

    def unusable(self, error: StepgraphError) -> None:
        """If no input can be used, the command ends before it writes anything."""
        terminal.show_error(error)
        if len(self._pipeline.errors) == len(self._pipeline.names):
            exit_if_any_failed(self._pipeline)

    def read(self, name: str, findings: list[Finding]) -> None:
        terminal.show_findings(name, findings)

    def linked(self, name: str, findings: list[Finding]) -> None:
        terminal.show_findings(name, findings)


def exit_if_any_failed(pipeline: Pipeline) -> None:
    if pipeline.errors:
        if len(pipeline.names) > 1:
            terminal.tell(f"{len(pipeline.errors)} of {len(pipeline.names)} files could not be used")
        sys.exit(terminal.UNUSABLE)
