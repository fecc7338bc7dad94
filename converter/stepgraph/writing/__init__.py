"""Inputs to one STEP file: the file or the MIM graph among them, with the facts of the others added."""

from collections.abc import Sequence
from dataclasses import replace

import pyoxigraph as ox

from stepgraph.errors import UsageError, WritingError
from stepgraph.express import catalog
from stepgraph.findings import Finding
from stepgraph.inputs import Level, ReadOptions, Source
from stepgraph.inputs.rdf import RdfSource
from stepgraph.inputs.step import StepSource
from stepgraph.mim import restoring
from stepgraph.rdf.namespaces import SG, WORK
from stepgraph.writing.enriching import enriched
from stepgraph.writing.target import Target


def step_file(sources: Sequence[Source], options: ReadOptions, level: Level) -> tuple[bytes, list[Finding]]:
    """With a warning for each rule that was asked for and could not be checked."""
    wholes = [each for each in sources if not isinstance(each, RdfSource) or each.has_records]
    if len(wholes) > 1:
        names = " and ".join(each.name for each in wholes[:2])
        raise UsageError(f"a STEP file is written from one file or MIM graph, and facts; {names} are both files")
    facts = [each for each in sources if isinstance(each, RdfSource) and not each.has_records]
    triples = [quad for each in facts for quad in _without_file_nodes(each.triples)]
    match wholes:
        case [StepSource() as source]:
            default = replace(options, base=None).base_for(source.sha256)
            target = Target(source, source.content(), options)
            if options.base not in (None, source.base):  # one of several inputs has its checksum in its base
                target = Target.of(target.data, source.name, str(options.base), options)
            target = replace(target, aliases=(default, source.base))
        case [RdfSource() as graph]:
            try:
                restored = restoring.restored(graph.triples, options.schema)
            except WritingError as error:
                raise WritingError(error.message, file=graph.name) from None
            target = Target.of(restored.text.encode(), graph.name, restored.base, replace(options, encoding=None))
            triples += restored.rest
            facts.append(graph)
        case _:
            text = restoring.empty_file(options.schema or catalog.bundled(restoring.NEW_FILES))
            target = Target.of(text.encode(), "the new file", f"{WORK}new-", replace(options, encoding=None))
    try:
        return enriched(target, triples, level)
    except WritingError as error:
        is_export = not wholes and len(triples) < sum(len(each.triples) for each in facts)
        hint = " (an ARM export holds only a part of its file; one made with --level mim gives all of it back)"
        raise WritingError(
            error.message + hint * is_export, error.faults, ", ".join(each.name for each in facts)
        ) from None


def _without_file_nodes(triples: list[ox.Quad]) -> list[ox.Quad]:
    """An ARM export describes the file that it came from, which is not the one to be written."""
    files = {each.subject for each in triples if each.object == ox.NamedNode(SG.Exchange_file)}
    return [each for each in triples if each.subject not in files]
