"""The Python interface to a store on a server."""

import logging
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from stepgraph.findings import Finding
from stepgraph.inputs import Level, prepare
from stepgraph.model import PathName, paths_in
from stepgraph.pipeline.configuration import read_configuration
from stepgraph.pipeline.run import FindingsByInput, Pipeline
from stepgraph.pipeline.workers import Workers
from stepgraph.remote.report import SendReport
from stepgraph.sparql import results

if TYPE_CHECKING:
    import rdflib

_tell = logging.getLogger("stepgraph").warning


class RemoteStore:
    """A store on a server, as `--endpoint` names it. The credentials are those of the environment.

    After a load, `findings` has those of each input, by its name. A wait is logged to the logger `stepgraph`.
    """

    def __init__(
        self, endpoint: str, *, modules: PathName | Iterable[PathName] = (), config: PathName | bool | None = None
    ) -> None:
        """Most servers have one address for `load`, and another for `query`. The options are those of `read`."""
        self.endpoint = endpoint
        self.findings: dict[str, list[Finding]] = {}
        """What each input of the last load met."""
        self._modules = read_configuration(config).module_set(paths_in(modules))

    def load(
        self,
        *inputs: PathName,
        replace: bool = False,
        level: str = "arm",
        infer: bool = False,
        base: str | None = None,
        schema: str | None = None,
        encoding: str | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        measure: bool = False,
    ) -> SendReport:
        """Send the files that have not arrived yet. `replace` drops the graphs that their paths had before.

        An input that cannot be used stops no other, as in `Store.load`.
        """
        from stepgraph.remote import sending

        chosen_level = Level.named(level, infer)
        arguments = [os.fspath(path) for path in inputs]
        names, options = prepare(arguments, base, schema, encoding, self._modules, measure=measure)
        listener = FindingsByInput()
        self.findings = listener.findings
        self.findings.update(self._modules.warnings)
        pipeline = Pipeline(names, options, Workers(jobs, scheduler), listener)
        report = sending.send(pipeline, self.endpoint, chosen_level, infer, replace, _tell)
        pipeline.raise_errors()
        return report

    def query(
        self, query: PathName, *, parameters: Mapping[str, str] | None = None, lang: str | None = None
    ) -> "rdflib.query.Result":
        """Answer as `Store.query` does. A stored query sees the graphs that `load` has sent."""
        from stepgraph.remote import asking

        question = self._modules.questions.find(os.fspath(query))
        return results.as_rdflib(asking.answer(question, self.endpoint, parameters or {}, lang, _tell))


def show_query(
    query: PathName,
    *,
    parameters: Mapping[str, str] | None = None,
    lang: str | None = None,
    modules: PathName | Iterable[PathName] = (),
    config: PathName | bool | None = None,
) -> str:
    """A query as plain SPARQL 1.1, for any other tool. One that has steps raises a `QueryError`."""
    from stepgraph.arm.standard import standard_text

    question = read_configuration(config).module_set(paths_in(modules)).questions.find(os.fspath(query))
    return standard_text(question, parameters or {}, lang)
