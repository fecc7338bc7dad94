"""The verdict on one file, and on all that were checked."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from stepgraph.errors import StepgraphError
from stepgraph.findings import Finding, Severity
from stepgraph.rdf import store
from stepgraph.rdf.namespaces import RDF, RULE, SG, SH
from stepgraph.rdf.terms import Blank, Node, Section
from stepgraph.rdf.text import printable

if TYPE_CHECKING:
    import rdflib


EVERY_RULE = "*"


@dataclass(frozen=True, slots=True)
class Unchecked:
    """A rule that applies to a file and could not be evaluated."""

    rule: str
    reason: str


@dataclass(frozen=True)
class FileReport:
    file: str
    schema: str | None
    findings: list[Finding]
    unchecked: list[Unchecked] = field(default_factory=list)
    records: dict[Finding, str] = field(default_factory=dict, repr=False)
    """The text of the record at fault, for the first findings of each rule."""
    results: list[Node] = field(default_factory=list, repr=False)
    """The findings as SHACL validation results."""
    error: StepgraphError | None = None
    """Why the file could not be checked at all."""

    @property
    def conforms(self) -> bool:
        return not self.error and not any(finding.severity is Severity.VIOLATION for finding in self.findings)


@dataclass(frozen=True)
class Report:
    files: list[FileReport]

    @property
    def conforms(self) -> bool:
        """Only violations make a file fail."""
        return all(each.conforms for each in self.files)

    @property
    def findings(self) -> list[Finding]:
        return [finding for each in self.files for finding in each.findings]

    @property
    def unchecked(self) -> list[Unchecked]:
        return list(dict.fromkeys(rule for each in self.files for rule in each.unchecked))

    @cached_property
    def graph(self) -> "rdflib.Graph":
        """The W3C validation report."""
        return store.rdflib_graph(store.triples_of([self.section()]))

    def section(self) -> Section:
        report = Node(None).add(RDF.type, SH.ValidationReport).add(SH.conforms, self.conforms)
        report.add(SG.unchecked_rule, *dict.fromkeys(RULE[each.rule] for each in self.unchecked))
        report.add(SG.unusable_input, *(printable(str(each.error)) for each in self.files if each.error))
        results = [result for each in self.files for result in each.results]
        names = [Blank(f"result{position}") for position, _ in enumerate(results, 1)]
        named = (Node(name, result.properties) for name, result in zip(names, results, strict=True))
        return Section([report.add(SH.result, *names), *named])
