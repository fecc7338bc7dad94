"""Checks an input against every rule of its schema, by the evaluator or by compiled shapes."""

import tomllib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pyoxigraph as ox

from stepgraph.express import catalog, copies
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.specification import Specification
from stepgraph.findings import Finding, Severity
from stepgraph.inputs import Level, Source
from stepgraph.mim.instances import Instances
from stepgraph.mim.iris import instance_iri
from stepgraph.mim.layout import Layout
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.store import load_section
from stepgraph.sparql.rewriting import on_one_line
from stepgraph.validation import results, shacl
from stepgraph.validation.report import EVERY_RULE, Unchecked
from stepgraph.validation.results import Verdict
from stepgraph.validation.settings import Engine, Settings

DEFECTS = Path(__file__).with_name("defects.toml")


def check(source: Source, settings: Settings) -> Verdict:
    if source.dictionary is None:
        reason = "the graph has no MIM level, or names no schema; --schema gives one"
        return Verdict({}, [Unchecked(EVERY_RULE, reason)])
    dictionary = source.dictionary if settings.structure_only else copies.with_rules(source.dictionary)
    if source.instances and settings.engine is Engine.EXPRESS:
        findings, unchecked = _check_with_evaluator(source, source.instances, dictionary, settings)
    else:
        findings, unchecked = _check_with_shapes(source, dictionary)
    if source.instances:
        _report_unrelated_parts(source.instances)
    if dictionary.bodies is None:
        reason = "only the structure was checked: " + copies.how_to_get(dictionary.name)
        unchecked = [Unchecked(EVERY_RULE, reason), *unchecked]
    defects = _defects(dictionary, source.instances)
    return Verdict({_excused(finding, defects): behind for finding, behind in findings.items()}, unchecked)


def _check_with_shapes(source: Source, dictionary: Dictionary) -> Verdict:
    store, shapes = ox.Store(), _compiled(dictionary)
    load_section(store, source.section(Level.MIM, with_supertypes=True))
    findings = results.from_shapes(source, store, shacl.check(store, shapes, screened_above=0))
    return Verdict(findings, shacl.unchecked(store, shapes))


def _check_with_evaluator(source: Source, instances: Instances, dictionary: Dictionary, settings: Settings) -> Verdict:
    from stepgraph.evaluator.engine import evaluate

    evaluation = evaluate(_specification(dictionary), instances, settings.wants)
    findings: results.Findings = {}
    for rule, number, message in evaluation.breaches.values():
        node = None if number is None else instance_iri(source.base, number)
        place = source.place_of(node) if node else None
        instance, line = place or (None, None)
        findings[Finding(rule, Severity.VIOLATION, message, instance, line, node)] = []
    return Verdict(findings, [Unchecked(rule, reason) for rule, reason in sorted(evaluation.unchecked.items())])


def _report_unrelated_parts(instances: Instances) -> None:
    """ISO 10303-11, annex B: the entities of an instance are joined by the supertypes that they share."""

    def falls_apart(layout: Layout) -> bool:
        others = [set(part.dictionary.lineage(part.entity)) for part in layout.parts if part.dictionary]
        joined = others.pop(0) if others else set()
        while touching := [each for each in others if each & joined]:
            joined, others = joined.union(*touching), [each for each in others if each not in touching]
        return bool(others)

    message = "no supertype or subtype joins the entities of this complex record"
    for row in instances.rows_where(falls_apart):
        instances.file.report("part21.unrelated-parts", Severity.VIOLATION, message, row)


def _excused(finding: Finding, defects: dict[str, str]) -> Finding:
    if finding.rule not in defects:
        return finding
    message = f"the rule is defective as published ({defects[finding.rule]}); {finding.message}"
    return replace(finding, severity=Severity.WARNING, message=message)


def _defects(dictionary: Dictionary, instances: Instances | None) -> dict[str, str]:
    """The rules that are excused in this input, each with the reason."""
    name = catalog.name_for(dictionary)
    present = {each for layout in (instances.layouts if instances else ()) for each in layout.entities}
    return {
        rule: defect["reason"]
        for rule, defect in tomllib.loads(DEFECTS.read_text("utf-8")).items()
        if name.startswith(tuple(defect["schemas"])) and defect.get("without") not in present
    }


@lru_cache(maxsize=4)
def _specification(dictionary: Dictionary) -> Specification:
    return Specification(dictionary)


@lru_cache(maxsize=2)
def _compiled(dictionary: Dictionary) -> shacl.Shapes:
    from stepgraph.compiler.shapes import compiled

    return shacl.Shapes(map(_on_one_line, ox.parse(compiled(dictionary, for_records=True).turtle, ox.RdfFormat.TURTLE)))


def _on_one_line(triple: ox.Quad) -> ox.Quad:
    """The triple with its query on one line: pySHACL searches a query from each of its lines to its end."""
    if triple.predicate.value != SH.select or not isinstance(triple.object, ox.Literal):
        return triple
    return ox.Quad(triple.subject, triple.predicate, ox.Literal(on_one_line(triple.object.value)))
