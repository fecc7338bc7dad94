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
"""The name under which all the rules of a schema are listed as unchecked at once."""


@dataclass(frozen=True, slots=True)
class Unchecked:
    """A rule that applies to a file and could not be evaluated."""

    rule: str
    """Its name."""
    reason: str
    """What kept it from being evaluated."""


@dataclass(frozen=True)
class FileReport:
    """What validation has found in one input."""

    file: str
    """The input, as it was named."""
    schema: str | None
    """The schema that it was read by, if there is one."""
    findings: list[Finding]
    """Its violations, warnings and infos."""
    unchecked: list[Unchecked] = field(default_factory=list)
    """The rules that have no outcome."""
    records: dict[Finding, str] = field(default_factory=dict, repr=False)
    """The text of the record at fault, for the first findings of each rule."""
    results: list[Node] = field(default_factory=list, repr=False)
    """The findings as SHACL validation results."""
    error: StepgraphError | None = None
    """Why the file could not be checked at all."""
    idle_shapes: list[str] = field(default_factory=list, repr=False)
    """A notice for each of the user's shapes that has nothing to check in this file."""

    @property
    def conforms(self) -> bool:
        """Whether the file could be checked and has no violation. Warnings and unchecked rules do not count."""
        return not self.error and not any(finding.severity is Severity.VIOLATION for finding in self.findings)


@dataclass(frozen=True)
class Report:
    """What validation has found in all inputs, in their order."""

    files: list[FileReport]
    """One for each input."""

    @property
    def conforms(self) -> bool:
        """Whether every file conforms."""
        return all(file.conforms for file in self.files)

    @property
    def findings(self) -> list[Finding]:
        """The findings of all files."""
        return [finding for file in self.files for finding in file.findings]

    @property
    def unchecked(self) -> list[Unchecked]:
        """The unchecked rules of all files. One that has the same reason in several is listed once."""
        return list(dict.fromkeys(unchecked for file in self.files for unchecked in file.unchecked))

    @property
    def notices(self) -> list[str]:
        """What is odd about the run as a whole: each of the user's shapes that has nothing to check in any file."""
        checked = [file.idle_shapes for file in self.files if not file.error]
        return [notice for notice in checked[0] if all(notice in others for others in checked)] if checked else []

    @cached_property
    def graph(self) -> "rdflib.Graph":
        """The W3C validation report."""
        return store.rdflib_graph(store.triples_of([self.section()]))

    def section(self) -> Section:
        """The W3C validation report as nodes for a writer (SHACL, 3.6)."""
        unnamed_results = [result for file in self.files for result in file.results]
        results = {Blank(f"result{number}"): result for number, result in enumerate(unnamed_results, 1)}
        unchecked_rules = dict.fromkeys(RULE[unchecked.rule] for unchecked in self.unchecked)
        errors = [printable(str(file.error)) for file in self.files if file.error]

        report = Node(None).add(RDF.type, SH.ValidationReport).add(SH.conforms, self.conforms)
        report.add(SH.conformanceDisallows, SH.Violation)  # SHACL 1.2: a warning or an info is no failure
        report.add(SG.unchecked_rule, *unchecked_rules)
        report.add(SG.unusable_input, *errors)
        report.add(SH.result, *results)
        return Section([report, *(Node(name, result.properties) for name, result in results.items())])
