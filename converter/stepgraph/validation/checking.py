"""Validates one input: what its reader met, and what the rules of the level find."""

from dataclasses import replace

from stepgraph.findings import Finding, Severity, by_rule, in_order
from stepgraph.inputs import Level, Source
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.terms import Node
from stepgraph.rdf.text import printable
from stepgraph.validation import results, shacl, users_shapes
from stepgraph.validation.report import EVERY_RULE, FileReport, Unchecked
from stepgraph.validation.results import Verdict
from stepgraph.validation.settings import Settings

_ONLY_NUMBERED = Unchecked(
    EVERY_RULE, "no rule can be evaluated on attributes that are only numbered; give --schema FILE.exp"
)
_FAULTS_TO_A_SCHEMA = ("part21.unknown-entity", "part21.missing-part")
"""Warnings of the reader that are violations where the whole schema is checked."""


def validate(source: Source, settings: Settings) -> FileReport:
    verdict = Verdict({}, [])
    if settings.level is not Level.MIM:
        verdict = _check_modules(source)
    if not source.has_named_attributes:
        verdict = Verdict(verdict.findings, [_ONLY_NUMBERED])
        source.check_whole(parse=settings.level is not Level.ARM)
    else:
        if settings.level is not Level.ARM:
            verdict = _with_schema_rules(verdict, source, settings)
        source.check_whole()
    of_reading: results.Findings = {_at_level(finding, settings.level): [] for finding in source.findings}
    return _report(source, Verdict(verdict.findings | of_reading, verdict.unchecked), settings)


def with_findings(report: FileReport, findings: list[Finding], settings: Settings) -> FileReport:
    """The report with the findings of linking, each of which names its node."""
    findings = [finding for finding in findings if settings.wants(finding.rule)]
    nodes = _result_nodes(report.file, "", {finding: [] for finding in findings})
    return replace(report, findings=in_order(report.findings + findings), results=report.results + nodes)


def _check_modules(source: Source) -> Verdict:
    store = source.store()
    findings = results.from_shapes(source, store, shacl.check(store, shacl.curated()))
    unchecked = shacl.unchecked(store, shacl.curated())
    if shapes := users_shapes.of_modules(source.modules):
        data = store if source.modules.users_shapes_see_mim else source.arm_store()
        findings |= results.from_shapes(source, data, shapes.check(data))
        unchecked += shacl.unchecked(data, shapes)
    return Verdict(findings, unchecked)


def _with_schema_rules(of_modules: Verdict, source: Source, settings: Settings) -> Verdict:
    """The modules' shapes have some rules of the MIM, which are not reported twice."""
    from stepgraph.validation import protocols

    def subject_of(finding: Finding) -> tuple[str, int | str | None]:
        return finding.rule, finding.instance or finding.node

    of_schema = protocols.check(source, settings)
    known = set(map(subject_of, of_modules.findings))
    new = {finding: behind for finding, behind in of_schema.findings.items() if subject_of(finding) not in known}
    return Verdict(of_modules.findings | new, of_modules.unchecked + of_schema.unchecked)


def _report(source: Source, verdict: Verdict, settings: Settings) -> FileReport:
    """The report on the rules that are wanted."""
    findings = in_order(finding for finding in verdict.findings if settings.wants(finding.rule))
    shown = (finding for group in by_rule(findings) for finding in group[: settings.shown])
    records = {finding: text for finding in shown if (text := source.record_text(finding))}
    nodes = _result_nodes(source.name, source.base, {finding: verdict.findings[finding] for finding in findings})
    unchecked = [rule for rule in verdict.unchecked if rule.rule == EVERY_RULE or settings.wants(rule.rule)]
    return FileReport(source.name, source.schema, findings, unchecked, records, nodes)


def _result_nodes(file: str, base: str, findings: results.Findings) -> list[Node]:
    nodes = (node for finding, behind in findings.items() for node in results.nodes_for(finding, behind, base))
    return [node.add(SG.input, printable(file)) for node in nodes]


def _at_level(finding: Finding, level: Level) -> Finding:
    is_graver = level is not Level.ARM and finding.rule in _FAULTS_TO_A_SCHEMA
    return replace(finding, severity=Severity.VIOLATION) if is_graver else finding
