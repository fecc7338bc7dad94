"""Writes inputs as one STEP file: the file or the MIM graph among them, with the facts of the others added."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pyoxigraph as ox

from stepgraph.arm import implied
from stepgraph.errors import UsageError, WritingError
from stepgraph.express import catalog
from stepgraph.findings import Finding, Severity
from stepgraph.inputs import Level, ReadOptions, Source
from stepgraph.inputs.rdf import RdfSource
from stepgraph.inputs.step import StepSource
from stepgraph.inputs.table import TableSource
from stepgraph.mim import restoring
from stepgraph.rdf.namespaces import SG, WORK
from stepgraph.rdf.oxigraph import Term
from stepgraph.writing import xml
from stepgraph.writing.enriching import enrich
from stepgraph.writing.target import Target

_HINT_FOR_ARM_EXPORTS = " (an ARM export holds only a part of its file; one made with --level mim gives all of it back)"


def step_file(
    sources: Sequence[Source], options: ReadOptions, level: Level, may_replace: bool
) -> tuple[bytes, list[Finding]]:
    """The bytes of the STEP file, and a warning for each rule that `level` asks for and that could not be checked.

    If the sources hold only facts, those go into a new file.
    """
    has_xml = any(source.has_elements for source in sources)
    sources = [xml.as_facts(source, options) if source.has_elements else source for source in sources]
    fact_sources = [source for source in sources if isinstance(source, RdfSource) and not source.is_whole_file]
    file_sources = [source for source in sources if not isinstance(source, RdfSource) or source.is_whole_file]
    facts = [quad for source in fact_sources for quad in _without_file_nodes(source.triples)]
    facts, of_leaving_out = _without_own_vocabulary(facts)
    hint = ""
    match file_sources:
        case [first, second, *_]:
            raise UsageError(
                "a STEP file is written from one file or MIM graph, and facts; "
                f"{first.name} and {second.name} are both files"
            )
        case [StepSource() as source]:
            target = _target_from_step(source, options)
        case [RdfSource() as graph]:
            target, facts_in_graph = _target_from_mim_graph(graph, options)
            facts += facts_in_graph
            fact_sources.append(graph)
        case _:
            target = _empty_target(options)
            if not has_xml and any(_file_nodes(source.triples) for source in fact_sources):
                hint = _HINT_FOR_ARM_EXPORTS
    try:
        data, unchecked = enrich(target, facts, level, partial(_place_in, fact_sources), may_replace)
    except WritingError as error:
        names = ", ".join(source.name for source in fact_sources)
        raise WritingError(error.message + hint, error.faults, names) from None
    return data, of_leaving_out + unchecked


def _place_in(sources: Sequence[Source], iri: str) -> str | None:
    for source in sources:
        if isinstance(source, TableSource) and (place := source.row_of(iri)):
            return place.spelled(source.name)
    return None


def _target_from_step(source: StepSource, options: ReadOptions) -> Target:
    """Facts may name its instances under the base that was asked for, under the source's, and under the default."""
    if options.base is None or options.base == source.base:
        target = Target(source, source.content(), options)
    else:  # as one of several inputs, the source has its checksum added to the base
        target = Target.from_bytes(source.content(), source.name, options.base, options)
    default_base = replace(options, base=None).base_for(source.sha256)
    return replace(target, other_bases=(default_base, source.base))


def _target_from_mim_graph(graph: RdfSource, options: ReadOptions) -> tuple[Target, list[ox.Quad]]:
    """The file that a MIM graph describes, and the graph's other triples, which are facts."""
    try:
        restored = restoring.restored(graph.triples, options.schema)
    except WritingError as error:
        raise WritingError(error.message, file=graph.name) from None
    return _target_from_text(restored.text, graph.name, restored.base, options), restored.rest


def _empty_target(options: ReadOptions) -> Target:
    text = restoring.empty_file(options.schema or catalog.bundled(restoring.NEW_FILES))
    return _target_from_text(text, "the new file", f"{WORK}new-", options)


def _target_from_text(text: str, name: str, base: str, options: ReadOptions) -> Target:
    """The text is stepgraph's own, so an encoding that was given for the inputs does not apply to it."""
    return Target.from_bytes(text.encode(), name, base, replace(options, encoding=None))


def _without_own_vocabulary(facts: list[ox.Quad]) -> tuple[list[ox.Quad], list[Finding]]:
    """An object of a user's subclass is written as one of the class above it."""
    own = set(implied.of_own_vocabulary(facts))
    message = "STEP has no place for your own classes and properties, so those above them are written"
    findings = [Finding("rdf.left-out", Severity.WARNING, message)] if own else []
    return [quad for quad in facts if quad not in own], findings


def _without_file_nodes(triples: list[ox.Quad]) -> list[ox.Quad]:
    """Leave out what an ARM export says of the file that it came from, which is not the one to be written."""
    file_nodes = _file_nodes(triples)
    return [quad for quad in triples if quad.subject not in file_nodes]


def _file_nodes(triples: list[ox.Quad]) -> set[Term]:
    exchange_file = ox.NamedNode(SG.Exchange_file)
    return {quad.subject for quad in triples if quad.object == exchange_file}
