"""JSON-LD terms for the attributes of a file, so that references, reals and lists are plain JSON."""

from stepgraph.express.types import AggregateType, EntityType, EnumerationType, SelectType, SimpleKind
from stepgraph.mim.instances import Instances
from stepgraph.mim.layout import Slot
from stepgraph.rdf.jsonld import Context, TermDefinition
from stepgraph.rdf.namespaces import MIM, prefixed


def context_of(instances: Instances) -> Context:
    """The terms for the attributes that the file's entities have. Only those of a MIM get any."""
    if instances.schema.namespace is not MIM:
        return {}
    definitions: dict[str, TermDefinition] = {}
    for layout in instances.layouts:
        for slot in layout.slots.values():
            definitions[prefixed(slot.predicate)] = _definition_of(slot)
    return {name: definitions[name] for name in sorted(definitions) if definitions[name]}


def _definition_of(slot: Slot) -> TermDefinition:
    """The container and the type of an attribute's values. It is empty where plain JSON needs neither."""
    definition = {}
    if isinstance(slot.domain, AggregateType):
        definition["@container"] = "@set" if slot.is_set else "@list"
    domain = slot.domain
    while isinstance(domain, AggregateType):
        domain = slot.dictionary.domain(domain.element)
    if isinstance(domain, SelectType | EnumerationType | EntityType):
        definition["@type"] = "@id"
    elif domain.kind is SimpleKind.REAL:
        definition["@type"] = "xsd:double"
    return definition
