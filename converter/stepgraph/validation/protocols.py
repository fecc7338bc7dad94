"""Checks an input against every rule of its schema, by the evaluator or by compiled shapes."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph.arm.demand import EVERYTHING
from stepgraph.express import catalog, copies
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.specification import Specification
from stepgraph.findings import Finding, Severity
from stepgraph.inputs import Level, Source
from stepgraph.inputs.step import StepSource
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_iri
from stepgraph.mim.layout import Layout
from stepgraph.part21.faults import Fault
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.store import load_section
from stepgraph.sparql.rewriting import on_one_line
from stepgraph.validation import results, shacl
from stepgraph.validation.report import EVERY_RULE, Unchecked
from stepgraph.validation.results import Verdict
from stepgraph.validation.settings import Engine, Settings

DEFECTS = Path(__file__).with_name("defects.toml")
"""The published rules that sound files break."""

_UNRELATED_PARTS = Fault(
    "part21.unrelated-parts", Severity.VIOLATION, "no supertype or subtype joins the entities of this complex record"
)


def check(source: Source, settings: Settings) -> Verdict:
    """The verdict of the schema's rules. What reading the records meets on the way goes to the source."""
    if source.has_elements:
        return Verdict({}, [Unchecked(EVERY_RULE, "only the XML itself can be checked against its XSD, and no export")])
    if source.dictionary is None:
        reason = "the graph has no MIM level, or names no schema; --schema gives one"
        return Verdict({}, [Unchecked(EVERY_RULE, reason)])
    dictionary = source.dictionary
    if not settings.structure_only:
        dictionary = copies.with_rules(dictionary, settings.sent_copies)

    has_records = bool(source.instances)
    if isinstance(source, StepSource) and has_records and settings.engine is Engine.EXPRESS:
        findings, unchecked = _check_with_evaluator(source, dictionary, settings)
    else:
        findings, unchecked = _check_with_shapes(source, dictionary)
    if isinstance(source, StepSource):
        source.add_findings(_check_complex_records(source.instances))

    if dictionary.bodies is None:
        reason = "only the structure was checked: " + copies.how_to_get(dictionary.name)
        unchecked = [Unchecked(EVERY_RULE, reason), *unchecked]
    defects = _defects_that_apply(dictionary, source.instances)
    findings = {_excuse_if_defective(finding, defects): shacl_results for finding, shacl_results in findings.items()}
    return Verdict(findings, unchecked)


def _check_with_shapes(source: Source, dictionary: Dictionary) -> Verdict:
    shapes = _compiled_shapes(dictionary)
    store = ox.Store()
    load_section(store, source.section(Level.MIM, demand=EVERYTHING))
    findings = results.from_shapes(source, store, shacl.check(store, shapes, screened_above=0))
    return Verdict(findings, shacl.unchecked(store, shapes))


def _check_with_evaluator(source: StepSource, dictionary: Dictionary, settings: Settings) -> Verdict:
    from stepgraph.evaluator.engine import evaluate

    evaluation = evaluate(_specification(dictionary), source.instances, settings.wants)
    source.add_findings(evaluation.findings_of_reading)
    findings: results.Findings = {}
    for rule, number, message in evaluation.breaches.values():
        node = None if number is None else instance_iri(source.base, number)
        place = source.place_of(node) if node else None
        instance, line = place or (None, None)
        findings[Finding(rule, Severity.VIOLATION, message, instance, line, node)] = []
    return Verdict(findings, [Unchecked(rule, reason) for rule, reason in sorted(evaluation.unchecked.items())])


def _check_complex_records(instances: Instances) -> Iterator[Finding]:
    """A finding for each complex record whose entities cannot make one instance."""
    for row in instances.rows_where(_has_unrelated_parts):
        yield instances.file.finding(_UNRELATED_PARTS, row)


def _has_unrelated_parts(layout: Layout) -> bool:
    """Whether no chain of shared supertypes leads from the first part to some other (ISO 10303-11, annex B)."""
    lineages = [set(part.dictionary.lineage(part.entity)) for part in layout.parts if part.dictionary]
    if not lineages:
        return False
    reached, *unreached = lineages
    while neighbours := [lineage for lineage in unreached if lineage & reached]:
        reached = reached.union(*neighbours)
        unreached = [lineage for lineage in unreached if lineage not in neighbours]
    return bool(unreached)


def _excuse_if_defective(finding: Finding, defects: dict[str, str]) -> Finding:
    """The finding, made a warning if its rule is among the defects."""
    if finding.rule not in defects:
        return finding
    message = f"the rule is defective as published ({defects[finding.rule]}); {finding.message}"
    return replace(finding, severity=Severity.WARNING, message=message)


def _defects_that_apply(dictionary: Dictionary, instances: Instances | None) -> dict[str, str]:
    """The rules that are excused in this input, each with the reason."""
    schema_name = catalog.name_for(dictionary)
    layouts = instances.layouts if instances else []
    entities_in_file = {entity for layout in layouts for entity in layout.entities}
    reasons = {}
    for rule, defect in tomllib.loads(DEFECTS.read_text("utf-8")).items():
        is_in_this_schema = schema_name.startswith(tuple(defect["schemas"]))
        is_sound_in_this_file = defect.get("without") in entities_in_file
        if is_in_this_schema and not is_sound_in_this_file:
            reasons[rule] = defect["reason"]
    return reasons


@lru_cache(maxsize=4)
def _specification(dictionary: Dictionary) -> Specification:
    return Specification(dictionary)


@lru_cache(maxsize=2)
def _compiled_shapes(dictionary: Dictionary) -> shacl.Shapes:
    from stepgraph.compiler.shapes import compiled

    triples = ox.parse(compiled(dictionary, for_records=True).turtle, ox.RdfFormat.TURTLE)
    return shacl.Shapes(map(_on_one_line, triples))


def _on_one_line(triple: ox.Quad) -> ox.Quad:
    """The triple with its query on one line: pySHACL searches a query from each of its lines to its end."""
    if triple.predicate.value != SH.select or not isinstance(triple.object, ox.Literal):
        return triple
    return ox.Quad(triple.subject, triple.predicate, ox.Literal(on_one_line(triple.object.value)))
