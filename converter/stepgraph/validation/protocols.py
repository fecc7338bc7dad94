"""Checks an input against every rule of its schema, by the evaluator or by compiled shapes."""

import tomllib
from collections.abc import Iterator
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
from stepgraph.mim.layout import Layout
from stepgraph.rdf.namespaces import SH
from stepgraph.rdf.store import load_sections
from stepgraph.validation import results, shacl
from stepgraph.validation.report import EVERY_RULE, Unchecked
from stepgraph.validation.settings import Engine, Settings

DEFECTS = Path(__file__).with_name("defects.toml")


def check(source: Source, settings: Settings) -> tuple[results.Found, list[Unchecked]]:
    if source.dictionary is None:
        return {}, [Unchecked(EVERY_RULE, "the graph has no MIM level, or names no schema; --schema gives one")]
    dictionary = source.dictionary if settings.structure_only else copies.with_rules(source.dictionary)
    if source.records and settings.engine is Engine.EXPRESS:
        found, unchecked = _evaluated(source, source.records, dictionary, settings)
    else:
        store, shapes = ox.Store(), _compiled(dictionary)
        load_sections(store, [source.section(Level.MIM, with_supertypes=True)])
        found = results.from_shapes(source, store, shacl.check(store, shapes, screened_above=0))
        unchecked = shacl.unchecked(store, shapes)
    if source.records:
        _report_unrelated_parts(source.records)
    if dictionary.bodies is None:
        reason = "only the structure was checked: " + copies.how_to_get(dictionary.name)
        unchecked = [Unchecked(EVERY_RULE, reason), *unchecked]
    defects = _defects(dictionary, source.records)
    return {_excused(each, defects): own for each, own in found.items()}, unchecked


def _evaluated(
    source: Source, records: Instances, dictionary: Dictionary, settings: Settings
) -> tuple[results.Found, list[Unchecked]]:
    from stepgraph.evaluator.engine import evaluate

    def findings() -> Iterator[Finding]:
        for rule, number, message in verdict.breaches.values():
            node = None if number is None else f"{source.base}i{number}"
            instance, line = (node and source.place_of(node)) or (None, None)
            yield Finding(rule, Severity.VIOLATION, message, instance, line, node)

    verdict = evaluate(_specification(dictionary), records, settings.wants)
    return {each: [] for each in findings()}, [Unchecked(*each) for each in sorted(verdict.unchecked.items())]


def _report_unrelated_parts(records: Instances) -> None:
    """ISO 10303-11, annex B: the entities of an instance are joined by the supertypes that they share."""

    def falls_apart(layout: Layout) -> bool:
        others = [set(part.dictionary.lineage(part.entity)) for part in layout.parts if part.dictionary]
        joined = others.pop(0) if others else set()
        while touching := [each for each in others if each & joined]:
            joined, others = joined.union(*touching), [each for each in others if each not in touching]
        return bool(others)

    message = "no supertype or subtype joins the entities of this complex record"
    for row in records.rows_where(falls_apart):
        records.file.report("part21.unrelated-parts", Severity.VIOLATION, message, row)


def _excused(finding: Finding, defects: dict[str, str]) -> Finding:
    if finding.rule not in defects:
        return finding
    message = f"the rule is defective as published ({defects[finding.rule]}); {finding.message}"
    return replace(finding, severity=Severity.WARNING, message=message)


def _defects(dictionary: Dictionary, records: Instances | None) -> dict[str, str]:
    """The rules that are excused in this input, each with the reason."""
    name = catalog.name_for(dictionary)
    present = {each for layout in (records.layouts if records else ()) for each in layout.entities}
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
    """pySHACL searches a query from each of its lines to its end."""
    if triple.predicate.value != SH.select or not isinstance(triple.object, ox.Literal):
        return triple
    return ox.Quad(triple.subject, triple.predicate, ox.Literal(triple.object.value.replace("\n", " ")))
