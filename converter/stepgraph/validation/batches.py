"""Checks the bundled shapes on an input batch by batch, so that memory stays flat.

No link leads from one batch to another, and most shapes only follow links. A shape that says `sg:compares_all true`
compares each of its targets with all the others. Only the targets' own triples are kept, so it can follow no link.
It is checked on them at the end.
"""

import gc

import pyoxigraph as ox

from stepgraph.forking import MAX_PROCESSES
from stepgraph.inputs import Source
from stepgraph.inputs.source import MappedBatch
from stepgraph.rdf import lines
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import RDF, SG, SH
from stepgraph.rdf.store import objects, subjects
from stepgraph.validation import results, shacl
from stepgraph.validation.results import Verdict


def check(source: Source) -> Verdict:
    shapes = shacl.curated()
    comparing = subjects(shapes.store, SG.compares_all)
    others = [shape for shape in shapes.targeting if shape not in comparing]
    compared_classes = [name for shape in comparing for name in objects(shapes.store, shape, SH.targetClass)]

    def check_batch(batch: MappedBatch) -> tuple[Verdict, Lines]:
        store = batch.store
        if batch.is_whole:
            return check_store(source, store), []
        # pySHACL takes longer to start on a batch than the screen takes for all of it.
        found = shacl.check(store, shapes, screened_above=0, only=others)
        if batch.position >= MAX_PROCESSES:  # the tables of a screen refer to one another, and would pile up
            gc.collect(generation=1)
        targets = {target for name in compared_classes for target in subjects(store, RDF.type, name)}
        kept = lines.of(triple for target in targets for triple in store.quads_for_pattern(target, None, None))
        return Verdict(results.from_shapes(source, store, found), shacl.unchecked(store, shapes)), kept

    findings: results.Findings = {}
    unchecked = set()
    compared = ox.Store()
    for verdict, kept in source.for_each_batch(check_batch):
        findings |= verdict.findings
        unchecked.update(verdict.unchecked)
        lines.add_to(compared, kept)
    findings |= results.from_shapes(source, compared, shacl.check(compared, shapes, screened_above=0, only=comparing))
    return Verdict(findings, sorted(unchecked, key=lambda rule: rule.rule))


def check_store(source: Source, store: ox.Store) -> Verdict:
    """The same, on a store that has the whole input."""
    shapes = shacl.curated()
    return Verdict(results.from_shapes(source, store, shacl.check(store, shapes)), shacl.unchecked(store, shapes))
