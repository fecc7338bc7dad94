"""JSON-LD terms for the attributes of a file, so that references, reals and lists are plain JSON."""

from stepgraph.express.types import AggregateType, EntityType, EnumerationType, SelectType, SimpleKind
from stepgraph.mim.instances import Instances
from stepgraph.mim.layout import Slot
from stepgraph.rdf.jsonld import Context
from stepgraph.rdf.namespaces import MIM, prefixed


def context_of(instances: Instances) -> Context:
    if instances.schema.namespace is not MIM:
        return {}
    slots = (slot for layout in instances.layouts for slot in layout.slots.values())
    terms = {prefixed(slot.predicate): _definition(slot) for slot in slots}
    return {name: definition for name, definition in sorted(terms.items()) if definition}


def _definition(slot: Slot) -> dict[str, str]:
    definition = {}
    domain = slot.domain
    if isinstance(domain, AggregateType):
        definition["@container"] = "@set" if slot.is_set else "@list"
    while isinstance(domain, AggregateType):
        domain = slot.dictionary.domain(domain.element)
    if isinstance(domain, SelectType | EnumerationType | EntityType):
        definition["@type"] = "@id"
    elif domain.kind is SimpleKind.REAL:
        definition["@type"] = "xsd:double"
    return definition
