"""The ways in which a record departs from its schema, each with its rule, its severity and its message."""

from stepgraph.express.dictionary import Dictionary
from stepgraph.express.types import AggregateType, TypeReference
from stepgraph.findings import Severity
from stepgraph.mim.layout import Layout, PartLayout, Slot
from stepgraph.mim.schema import Schema, is_user_defined
from stepgraph.part21.faults import Fault
from stepgraph.part21.index import Signature


def of_entities(schema: Schema, signature: Signature, layout: Layout) -> list[Fault]:
    """The faults of all records with a signature: an entity that the schema lacks, and supertypes left out."""
    if schema.dictionary is None or is_user_defined(signature):
        return []
    faults = []
    unknown_parts = [part for part in layout.parts if not schema.has_entity(part.entity)]
    if unknown_parts:
        faults.append(_unknown_entity(schema, unknown_parts[0]))
    if layout.absent:
        message = f"the complex record lacks {', '.join(layout.absent).upper()}, which is among its supertypes"
        faults.append(Fault("part21.missing-part", Severity.WARNING, message))
    return faults


def wrong_type(schema: Schema, slot: Slot, found_kind: str) -> Fault:
    expected = _without_bounds(slot.attribute.declared_type)
    message = f"{slot.attribute.qualified_name} must be {expected}, but holds {found_kind}"
    return _departure("part21.attribute-type", message, schema, slot.dictionary)


def wrong_count(schema: Schema, part: PartLayout, count: int, are_numbered: bool) -> Fault:
    outcome = "they are kept by number" if are_numbered else "the last are taken to be missing"
    message = f"{part.entity.upper()} takes {len(part.slots)} values, not {count}; {outcome}"
    return _departure("part21.attribute-count", message, schema, part.dictionary)


def _unknown_entity(schema: Schema, part: PartLayout) -> Fault:
    outcome = f"it was read as in {part.dictionary.name}" if part.dictionary else "its attributes are numbered"
    message = f"{schema.name} has no entity {part.entity.upper()}; {outcome}"
    return Fault("part21.unknown-entity", Severity.WARNING, message)


def _departure(rule: str, message: str, schema: Schema, dictionary: Dictionary | None) -> Fault:
    """A violation, or only a warning if the record departs from a dictionary that its file does not name."""
    if dictionary and (schema.is_guess or dictionary is not schema.dictionary):
        return Fault(rule, Severity.WARNING, f"in {dictionary.name}, {message}")
    return Fault(rule, Severity.VIOLATION, message)


def _without_bounds(reference: TypeReference) -> str:
    """A type as a message gives it, such as `LIST OF length_measure`."""
    if isinstance(reference, AggregateType):
        return f"{reference.kind} OF {_without_bounds(reference.element)}"
    return str(reference)
