"""Validates one input: what its reader met, and what the rules of the level find."""

from dataclasses import replace

from stepgraph.findings import Finding, Severity, by_rule, in_order
from stepgraph.inputs import Level, Source
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.terms import Node
from stepgraph.rdf.text import printable
from stepgraph.validation import batches, results, shacl, users_shapes
from stepgraph.validation.report import EVERY_RULE, FileReport, Unchecked
from stepgraph.validation.results import Verdict
from stepgraph.validation.settings import Settings

_ONLY_NUMBERED = Unchecked(
    EVERY_RULE, "no rule can be evaluated on attributes that are only numbered; give --schema FILE.exp"
)
_FAULTS_TO_A_SCHEMA = ("part21.unknown-entity", "part21.missing-part")
"""Warnings of the reader that are violations where the whole schema is checked."""


def validate(source: Source, settings: Settings) -> FileReport:
    verdict, idle_shapes = _check_shapes(source, settings)
    if not source.has_named_attributes:
        verdict = Verdict(verdict.findings, [_ONLY_NUMBERED])
        source.check_whole(parse=settings.level is not Level.ARM)
    else:
        if settings.level is not Level.ARM:
            verdict = _with_schema_rules(verdict, source, settings)
        source.check_whole()
    of_reading: results.Findings = {_at_level(finding, settings.level): [] for finding in source.findings}
    verdict = _without_blame_for_other_files(source, verdict)
    report = _report(source, Verdict(verdict.findings | of_reading, verdict.unchecked), settings)
    return replace(report, idle_shapes=idle_shapes)


def with_findings(report: FileReport, findings: list[Finding], settings: Settings) -> FileReport:
    """The report with the findings of linking, each of which names its node."""
    findings = [finding for finding in findings if settings.wants(finding.rule)]
    nodes = _result_nodes(report.file, "", {finding: [] for finding in findings})
    return replace(report, findings=in_order(report.findings + findings), results=report.results + nodes)


def _check_shapes(source: Source, settings: Settings) -> tuple[Verdict, list[str]]:
    """The verdict of the bundled shapes and of the user's, and a notice for each of those that is idle."""
    of_user = users_shapes.for_run(source.modules, settings)
    has_arm_rules = settings.level is not Level.MIM
    if of_user is None:
        return batches.check(source) if has_arm_rules else Verdict({}, []), []
    # A user's shape may compare anything with anything, and so gets the whole input.
    store = source.arm_store() if of_user.reach is None else source.store(of_user.reach)
    findings, unchecked = Verdict({}, [])
    if has_arm_rules:
        findings, unchecked = batches.check(source) if of_user.reach is None else batches.check_store(source, store)
    findings |= results.from_shapes(source, store, of_user.check(store))
    unchecked += shacl.unchecked(store, of_user)
    if not source.has_records:
        unchecked += of_user.unchecked_without_records()
    return Verdict(findings, unchecked), of_user.idle_shapes(store)


def _with_schema_rules(of_modules: Verdict, source: Source, settings: Settings) -> Verdict:
    """The modules' shapes have some rules of the MIM, which are not reported twice."""
    from stepgraph.inputs.xml import XmlSource
    from stepgraph.validation import protocols, xml_schemas

    def subject_of(finding: Finding) -> tuple[str, int | str | None]:
        return finding.rule, finding.instance or finding.node

    of_schema = (
        xml_schemas.check(source, settings) if isinstance(source, XmlSource) else protocols.check(source, settings)
    )
    known = set(map(subject_of, of_modules.findings))
    new = {finding: behind for finding, behind in of_schema.findings.items() if subject_of(finding) not in known}
    return Verdict(of_modules.findings | new, of_modules.unchecked + of_schema.unchecked)


def _without_blame_for_other_files(source: Source, verdict: Verdict) -> Verdict:
    """A shape that fails only on what another file defines has not been checked."""
    findings, unchecked = {}, {rule.rule: rule for rule in verdict.unchecked}
    for finding, behind in verdict.findings.items():
        if behind and all(result.value is not None and source.is_defined_elsewhere(result.value) for result in behind):
            reason = f"on #{finding.instance}, it needs what another file defines"
            unchecked.setdefault(finding.rule, Unchecked(finding.rule, reason))
        else:
            findings[finding] = behind
    added = [rule for rule in unchecked.values() if rule not in verdict.unchecked]
    return Verdict(findings, verdict.unchecked + added)


def _report(source: Source, verdict: Verdict, settings: Settings) -> FileReport:
    """The report on the rules that are wanted."""
    placed = ((source.placed(finding), behind) for finding, behind in verdict.findings.items())
    verdict = Verdict({finding: behind for finding, behind in placed if finding}, verdict.unchecked)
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
