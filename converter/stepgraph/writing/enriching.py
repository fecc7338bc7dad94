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
from stepgraph.rdf.terms import IRI, Node
from stepgraph.validation import checking
from stepgraph.validation.report import FileReport
from stepgraph.validation.settings import Settings
from stepgraph.writing.facts import TYPE, Facts, renamed
from stepgraph.writing.numbering import NewRecords
from stepgraph.writing.target import Target


def enriched(target: Target, stated: list[ox.Quad], level: Level) -> tuple[bytes, list[Finding]]:
    if not stated or not (facts := Facts(target, stated)).triples:
        return target.data, []
    if target.records.schema.namespace is not MIM:
        raise WritingError(f"{target.source.schema} cannot carry these facts: it is no MIM of a STEP protocol")
    _refuse("a target is missing", facts.missing_targets())
    store = facts.store()
    stores.load(store, _context_of(target))
    records = NewRecords(target, reverse.run(store), facts.name)
    data = appended(target.data, target.records.file, records.lines(), target.options.encoding)
    result = Target.of(data, target.source.name, target.source.base, target.options)
    settings = Settings(Level.ALL, structure_only=level is Level.ARM)
    report = checking.validate(result.source, settings)
    _refuse("the facts would make the file invalid", _caused(report, target, settings, facts, records))
    _refuse("the file would not say this", _lost(facts, records, result))
    unchecked = [] if level is Level.ARM else report.unchecked
    return data, [Finding(each.rule, Severity.WARNING, f"unchecked: {each.reason}") for each in unchecked]


def _context_of(target: Target) -> list[Node]:
    """The records that the reverse queries look for."""
    records, wanted, dictionary = target.records, reverse.entities_read(), target.source.dictionary
    rows = records.rows_where(lambda layout: not wanted.isdisjoint(layout.classes))
    nodes = [records.node(row).add(RDF.type, *records.layout(row).classes) for row in rows]
    return [Node(WORK.file).add(SG.schema, catalog.name_for(dictionary) if dictionary else ""), *nodes]


def _caused(report: FileReport, target: Target, settings: Settings, facts: Facts, records: NewRecords) -> list[str]:
    violations = [each for each in report.findings if each.severity is Severity.VIOLATION]
    if any(each.instance not in records.texts for each in violations):
        before = {(each.rule, each.instance) for each in checking.validate(target.source, settings).findings}
        violations = [each for each in violations if (each.rule, each.instance) not in before]
    names = {
        number: facts.name(ox.NamedNode(each)) for each, number in records.numbers.items() if isinstance(each, IRI)
    }

    def told(finding: Finding) -> str:
        subject = "the file" if finding.instance is None else f"#{finding.instance}"
        text = f"{subject} breaks {finding.rule}: {finding.message}"
        return re.sub(
            r"#([0-9]+)", lambda found: names.get(number := int(found[1])) or records.texts.get(number, found[0]), text
        )

    of_the_arm = [each for each in violations if each.rule[0].isupper()]  # the MIM's would say it again in other words
    return list(map(told, of_the_arm or violations))


def _lost(facts: Facts, records: NewRecords, result: Target) -> list[str]:
    stated = [each for each in facts.triples if each[1].value != SG.mapped_from]
    pairs = zip(stated, renamed(stated, records.comes_back_as), strict=True)
    lost = [(triple, back) for triple, back in pairs if not result.says(back)]
    classless = {triple[0] for triple, back in lost if triple[1] == TYPE and not result.has(back[0])}

    def told(subject: ox.NamedNode, predicate: ox.NamedNode, value: ox.NamedNode) -> str:
        if subject in classless:
            return f"{facts.name(subject)}: only the objects of the four modules, and what they need, are written"
        is_old = subject == records.comes_back_as(subject) and predicate.value in ARM
        reason = "the records of the file are never changed" if is_old else "it has no place in STEP"
        return f"{facts.name(subject)} {facts.name(predicate)} {facts.name(value)}: {reason}"

    return sorted({told(*triple) for triple, _ in lost})


def _refuse(cause: str, faults: list[str]) -> None:
    if faults:
        raise WritingError(f"nothing was written, because {cause}", faults)
