"""Adds facts to a file. The result is read back, and given only if it is valid and says all that the facts say."""

import re

import pyoxigraph as ox

from stepgraph.arm import reverse
from stepgraph.errors import WritingError
from stepgraph.express import catalog
from stepgraph.findings import Finding, Severity
from stepgraph.inputs import Level
from stepgraph.part21.appending import appended
from stepgraph.rdf import store as stores
from stepgraph.rdf.namespaces import ARM, MIM, RDF, SG, WORK
from stepgraph.rdf.oxigraph import Value
from stepgraph.rdf.terms import IRI, Node
from stepgraph.validation import checking
from stepgraph.validation.report import FileReport
from stepgraph.validation.settings import Settings
from stepgraph.writing.corrections import Correction, corrections_in
from stepgraph.writing.editing import Editor
from stepgraph.writing.facts import Facts, PlaceOf
from stepgraph.writing.numbering import NewRecords
from stepgraph.writing.target import Target
from stepgraph.writing.triples import TYPE, rename

_UNREAD = "a value cannot be read"
_RECORD_NUMBER = re.compile(r"#(?P<number>[0-9]+)")


def enrich(
    target: Target, stated: list[ox.Quad], level: Level, place_of: PlaceOf, may_replace: bool
) -> tuple[bytes, list[Finding]]:
    """The bytes of the file with the facts added, and a warning for what was left out or could not be checked.

    At the ARM level the result must keep the rules of the modules and the structure of the schema; at the other levels
    also the rules of the schema.
    """
    if not stated:
        return target.data, []
    facts = Facts(target, stated, place_of)
    warnings = [Finding("rdf.left-out", Severity.WARNING, f"not written: {what}") for what in facts.left_out]
    corrections = corrections_in(facts, target, with_removals=may_replace)
    if not facts.triples and not corrections:
        return target.data, warnings
    if target.instances.schema.namespace is not MIM:
        raise WritingError(f"{target.source.schema} cannot carry these facts: it is no MIM of a STEP protocol")
    _refuse_if_any("a target is missing", facts.missing_objects())
    changes = [_describe_correction(correction, facts) for correction in corrections]
    if not may_replace:
        _refuse_if_any("the file says otherwise; --replace would change it", changes)

    # Assignments are taken back first. What replaces them is then a fact like any other.
    original, retracting = target, Editor(target)
    for correction in corrections:
        if correction.attribute is None:
            retracting.retract(correction)
    if any(correction.attribute is None for correction in corrections):
        target = target.with_data(retracting.data())
        facts = Facts(target, stated, place_of)
        corrections = corrections_in(facts, target, with_removals=True)
    store = facts.store()
    stores.load(store, _context_for_reverse_queries(target))
    try:
        records = NewRecords(target, reverse.run(store), facts.describe)
    except WritingError:
        _refuse_if_any(_UNREAD, facts.unread)
        raise
    result = target.with_data(appended(target.data, target.instances.file, records.lines(), target.options.encoding))
    if changes:
        result, removed = _overwritten(result, corrections, records, retracting.released)
        warnings += (Finding("step.replaced", Severity.INFO, f"replaced: {change}") for change in changes)
        if removed := sorted([*retracting.removed, *removed]):
            listed = ", ".join(f"#{number:d}" for number in removed)
            warnings.append(Finding("step.replaced", Severity.INFO, f"removed, since they are unused: {listed}"))

    settings = Settings(Level.ALL, structure_only=level is Level.ARM)
    result.source.keeps_arm = True
    report = checking.validate(result.source, settings)
    violations = _new_violations(report, original, settings, records)
    lost = _describe_lost_facts(facts, records, result)
    if violations or lost:
        _refuse_if_any(_UNREAD, facts.unread)
    _refuse_if_any("the facts would make the file invalid", _describe_violations(violations, facts, records))
    _refuse_if_any("the file would not say this", lost)

    if level is not Level.ARM:
        warnings += (Finding(rule.rule, Severity.WARNING, f"unchecked: {rule.reason}") for rule in report.unchecked)
    return result.data, warnings


def _overwritten(
    file: Target, corrections: list[Correction], records: NewRecords, released: set[int]
) -> tuple[Target, list[int]]:
    """The file with the corrections of its own records made, and the records that were then unused and are gone."""

    def number_of(value: Value) -> int | None:
        return None if isinstance(value, ox.Literal) else file.number_of(records.name_in_result(value).value)

    editor = Editor(file)
    for correction in corrections:
        if correction.attribute is None:
            raise WritingError(f"{correction.description} is in a form that cannot be replaced")
        editor.overwrite(correction, number_of)
    editor.remove_unused(released | editor.released)
    return file.with_data(editor.data()), editor.removed


def _describe_correction(correction: Correction, facts: Facts) -> str:
    old, new = (", ".join(sorted(map(facts.name_of, values))) or "none" for values in (correction.old, correction.new))
    return f"{correction.place}{correction.description}: the file has {old}, and the facts have {new}"


def _context_for_reverse_queries(target: Target) -> list[Node]:
    """The name of the file's schema, and those of its instances that the reverse queries look for."""
    instances, dictionary = target.instances, target.source.dictionary
    entities = reverse.entities_read()
    nodes = [Node(WORK.file).add(SG.schema, catalog.name_for(dictionary) if dictionary else "")]
    for row in instances.rows_where(lambda layout: not entities.isdisjoint(layout.classes)):
        node, findings = instances.read(row)
        target.source.add_findings(findings)
        nodes.append(node.add(RDF.type, *instances.layout(row).classes))
    return nodes


def _new_violations(report: FileReport, target: Target, settings: Settings, records: NewRecords) -> list[Finding]:
    """The violations in the report on the result that the file did not have before."""
    violations = [finding for finding in report.findings if finding.severity is Severity.VIOLATION]
    if all(violation.instance in records.texts for violation in violations):
        return violations  # all are on new records, so the file as it was need not be checked
    before = {(finding.rule, finding.instance) for finding in checking.validate(target.source, settings).findings}
    return [violation for violation in violations if (violation.rule, violation.instance) not in before]


def _describe_violations(violations: list[Finding], facts: Facts, records: NewRecords) -> list[str]:
    """A fault for each violation. The user has never seen the number of a new record, so it is spelled out."""
    names = dict(records.texts)
    for subject, number in records.numbers.items():
        if isinstance(subject, IRI):
            names[number] = facts.describe(ox.NamedNode(subject))

    def spell_out(match: re.Match[str]) -> str:
        return names.get(int(match["number"]), match[0])

    # The ARM's entities have a capital. Where one of its rules is broken, the MIM's say the same in other words.
    arm_violations = [violation for violation in violations if violation.rule[0].isupper()]
    faults = []
    for violation in arm_violations or violations:
        culprit = "the file" if violation.instance is None else f"#{violation.instance}"
        faults.append(_RECORD_NUMBER.sub(spell_out, f"{culprit} breaks {violation.rule}: {violation.message}"))
    return faults


def _describe_lost_facts(facts: Facts, records: NewRecords, result: Target) -> list[str]:
    """A fault for each fact that the result does not say, or just one for an object that it lacks altogether."""
    lost = [
        (subject, predicate, value)
        for subject, predicate, value in facts.triples
        if predicate.value != SG.mapped_from
        and not result.says(rename((subject, predicate, value), records.name_in_result))
    ]
    unwritten = {
        subject
        for subject, predicate, _ in lost
        if predicate == TYPE and not result.has(records.name_in_result(subject))
    }
    faults = set()
    for subject, predicate, value in lost:
        name = facts.describe(subject)
        if subject in unwritten:
            faults.add(f"{name}: only the objects of the four modules, and what they need, are written")
            continue
        changes_a_record = predicate.value in ARM and records.name_in_result(subject) == subject
        reason = "this attribute of a record cannot be replaced" if changes_a_record else "it has no place in STEP"
        faults.add(f"{name} {facts.describe(predicate)} {facts.describe(value)}: {reason}")
    return sorted(faults)


def _refuse_if_any(cause: str, faults: list[str]) -> None:
    if faults:
        raise WritingError(f"nothing was written, because {cause}", faults)
