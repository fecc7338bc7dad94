"""Validates one input: what its reader met, and what the rules of the level find."""

from dataclasses import replace

from stepgraph.findings import Finding, Severity, by_rule, in_order
from stepgraph.inputs import Level, Source
from stepgraph.rdf.namespaces import SG
from stepgraph.rdf.text import printable
from stepgraph.validation import results, shacl
from stepgraph.validation.report import EVERY_RULE, FileReport, Unchecked
from stepgraph.validation.settings import Settings

_NUMBERED = Unchecked(
    EVERY_RULE, "no rule can be evaluated on attributes that are only numbered; give --schema FILE.exp"
)


def validate(source: Source, settings: Settings) -> FileReport:
    found: results.Found = {}
    unchecked = [] if source.has_named_attributes else [_NUMBERED]
    if settings.level is not Level.MIM:
        store = source.store()
        found |= results.from_shapes(source, store, shacl.check(store, shacl.curated()))
        unchecked += shacl.unchecked(store, shacl.curated()) if source.has_named_attributes else []
    if settings.level is not Level.ARM and source.has_named_attributes:
        from stepgraph.validation import protocols

        more, open_rules = protocols.check(source, settings)
        known = {(each.rule, each.instance or each.node) for each in found}  # the modules' shapes have some MIM rules
        found |= {each: own for each, own in more.items() if (each.rule, each.instance or each.node) not in known}
        unchecked += open_rules
    source.check_whole(parse=settings.level is not Level.ARM and not source.has_named_attributes)
    found |= {_at_level(each, settings.level): [] for each in source.findings}
    findings = in_order(each for each in found if settings.wants(each.rule))
    shown = (finding for group in by_rule(findings) for finding in group[: settings.shown])
    records = {finding: text for finding in shown if (text := source.record_text(finding))}
    nodes = [
        node.add(SG.input, printable(source.name))
        for each in findings
        for node in results.nodes_for(each, found[each], source.base)
    ]
    unchecked = [each for each in unchecked if each.rule == EVERY_RULE or settings.wants(each.rule)]
    return FileReport(source.name, source.schema, findings, unchecked, records, nodes)


def with_findings(report: FileReport, findings: list[Finding], settings: Settings) -> FileReport:
    """The report with the findings of linking, each of which names its node."""
    findings = [each for each in findings if settings.wants(each.rule)]
    nodes = [
        node.add(SG.input, printable(report.file)) for each in findings for node in results.nodes_for(each, [], "")
    ]
    return replace(report, findings=in_order(report.findings + findings), results=report.results + nodes)


def _at_level(finding: Finding, level: Level) -> Finding:
    """To the rules of a whole schema, an entity that it lacks is a fault."""
    is_graver = level is not Level.ARM and finding.rule in ("part21.unknown-entity", "part21.missing-part")
    return replace(finding, severity=Severity.VIOLATION) if is_graver else finding
