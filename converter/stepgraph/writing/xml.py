"""AP242 XML as facts for a Part 21 file. It has no records to keep, so only its objects can be written."""

from collections import Counter, defaultdict

from stepgraph.arm import reverse
from stepgraph.errors import WritingError
from stepgraph.inputs import ReadOptions, Source
from stepgraph.inputs.rdf import RdfSource
from stepgraph.rdf import lines
from stepgraph.rdf.namespaces import ARM, RDF, local_name


def as_facts(source: Source, options: ReadOptions) -> RdfSource:
    """Raises if it has objects of a module that is not written."""
    triples = lines.parsed(source.arm_lines())
    classes_by_object = defaultdict(list)
    for subject, predicate, value, _ in triples:
        if predicate.value == RDF.type and value.value in ARM:
            classes_by_object[subject].append(value.value)
    unwritten = (classes for classes in classes_by_object.values() if reverse.classes_written().isdisjoint(classes))
    counts = Counter(name for classes in unwritten for name in options.modules.ontology.most_specific(classes))
    if counts:
        message = "nothing was written, because only the four modules, and what they need, are written as Part 21"
        faults = [f"the XML has {count} of {local_name(name)}" for name, count in sorted(counts.items())]
        raise WritingError(message, faults, source.name)
    return RdfSource(triples, source.name, source.base, options)
