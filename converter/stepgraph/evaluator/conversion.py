"""Converts the values of records, as Part 21 writes them, to the values that rules work on."""

from collections.abc import Callable
from functools import cache

from stepgraph.evaluator.values import (
    AGGREGATE_CLASSES,
    Aggregate,
    Instance,
    InstanceType,
    MalformedValue,
    Truth,
    TypedLogical,
    Value,
    subclass,
    type_name_of,
)
from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.nodes import UNKNOWN, Bits, Item, Logical
from stepgraph.express.types import (
    LOGICAL_KINDS,
    AggregateType,
    DefinedType,
    EntityType,
    EnumerationType,
    SelectType,
    SimpleKind,
    TypeReference,
)
from stepgraph.part21 import values as written

Conversion = Callable[[written.Value], Value]
_ClassAttributes = dict[str, str]
"""What `subclass` is given to mark the values of a defined type. It is empty for any other type."""

_LOGICALS: dict[str, Truth] = {"t": True, "f": False, "u": UNKNOWN}
_CLASSES_BY_WRITTEN_CLASS: dict[SimpleKind, dict[type, type[str | int | float]]] = {
    SimpleKind.STRING: {str: str},
    SimpleKind.INTEGER: {int: int},
    SimpleKind.REAL: {float: float, int: float},
    SimpleKind.NUMBER: {float: float, int: int},
}
_TYPE_OF_MISSING_INSTANCES = InstanceType(entities=frozenset(), type_names=frozenset(), positions={})


class Converter:
    """Makes a conversion for each declared type. A value that does not fit its type is converted as it stands."""

    def __init__(self, instances_by_number: dict[int, Instance]) -> None:
        self._instances_by_number = instances_by_number
        self.conversion_for = cache(self._make_conversion)
        self.referenced: list[Instance] = []
        """The instances that the conversions have met since the caller last cleared this list."""

    def convert_untyped(self, value: written.Value) -> Value:
        """Convert a value without the help of a declared type."""
        if type(value) is written.Reference:
            instance = self.instance_numbered(int(value))
            self.referenced.append(instance)
            return instance
        if isinstance(value, list):
            return Aggregate(map(self.convert_untyped, value))
        if isinstance(value, written.Typed):
            self.convert_untyped(value.value)  # the references in it still count for USEDIN
            return _malformed(value)
        if value is None or value is written.Marker.DERIVED:
            return None
        if isinstance(value, written.Symbol):
            return MalformedValue(value.text)
        return value if isinstance(value, str | int | float) else MalformedValue("a value of another kind")

    def instance_numbered(self, number: int) -> Instance:
        """A reference to a record that the file lacks gives an instance of no entity."""
        instance = self._instances_by_number.get(number)
        if instance is None:
            instance = self._instances_by_number[number] = Instance(number, _TYPE_OF_MISSING_INSTANCES, [])
        return instance

    def _make_conversion(self, declared_type: TypeReference, dictionary: Dictionary) -> Conversion:
        domain = dictionary.domain(declared_type)
        marks = {"type_name": declared_type.name} if isinstance(declared_type, DefinedType) else {}
        if isinstance(domain, EntityType):
            return self.convert_untyped
        if isinstance(domain, SelectType):
            return self._select_conversion(dictionary)
        if isinstance(domain, AggregateType):
            return self._aggregate_conversion(domain, dictionary, marks)
        if isinstance(domain, EnumerationType):
            return self._enumeration_conversion(domain, marks)
        if domain.kind in LOGICAL_KINDS:
            return self._convert_logical
        if domain.kind is SimpleKind.BINARY:
            return self._binary_conversion(marks)
        return self._number_or_string_conversion(domain.kind, marks)

    def _select_conversion(self, dictionary: Dictionary) -> Conversion:
        def convert(value: written.Value) -> Value:
            if type(value) is written.Typed:
                return self._convert_typed(value, dictionary)
            return self.convert_untyped(value)

        return convert

    def _convert_typed(self, typed: written.Typed, dictionary: Dictionary) -> Value:
        """Convert a value that names its type, such as `LENGTH_MEASURE(2.5)`. The name may be a short name."""
        possible_names = (typed.type, *catalog.short_names().get(typed.type, ()))
        name = next(filter(dictionary.has_type, possible_names), None)
        if name is None:
            return self.convert_untyped(typed)
        value = self.conversion_for(DefinedType(name), dictionary)(typed.value)
        if isinstance(typed.value, written.Symbol):
            return value
        if isinstance(value, bool | Logical):
            return TypedLogical(value, name)
        return value if type_name_of(value) == name else _malformed(typed)

    def _aggregate_conversion(
        self, domain: AggregateType, dictionary: Dictionary, marks: _ClassAttributes
    ) -> Conversion:
        aggregate_class = subclass(AGGREGATE_CLASSES[domain.kind], bounds=(domain.lower, domain.upper), **marks)
        # It is looked up on first use, since a type may contain itself, and only once, since a type hashes slowly.
        member_conversion = cache(lambda: self.conversion_for(domain.element, dictionary))

        def convert(value: written.Value) -> Value:
            if type(value) is list:
                return aggregate_class(map(member_conversion(), value))
            return self.convert_untyped(value)

        return convert

    def _enumeration_conversion(self, domain: EnumerationType, marks: _ClassAttributes) -> Conversion:
        item_class = subclass(Item, order=domain.items, **marks)

        def convert(value: written.Value) -> Value:
            if type(value) is written.EnumerationItem:
                return item_class(value.name)
            return self.convert_untyped(value)

        return convert

    def _convert_logical(self, value: written.Value) -> Value:
        if type(value) is written.EnumerationItem and value.name in _LOGICALS:
            return _LOGICALS[value.name]
        return self.convert_untyped(value)

    def _binary_conversion(self, marks: _ClassAttributes) -> Conversion:
        bits_class = subclass(Bits, **marks)

        def convert(value: written.Value) -> Value:
            if type(value) is written.Binary:
                return bits_class(_bits_of(value.digits))
            return self.convert_untyped(value)

        return convert

    def _number_or_string_conversion(self, kind: SimpleKind, marks: _ClassAttributes) -> Conversion:
        value_classes: dict[type, Callable[..., Value]] = {
            written_class: subclass(value_class, **marks) if marks else value_class
            for written_class, value_class in _CLASSES_BY_WRITTEN_CLASS.get(kind, {}).items()
        }
        convert_untyped = self.convert_untyped

        def convert(value: written.Value) -> Value:
            try:
                return value_classes.get(type(value), convert_untyped)(value)
            except OverflowError:  # an integer that no double can hold stays an integer
                return convert_untyped(value)

        return convert


def _malformed(typed: written.Typed) -> MalformedValue:
    return MalformedValue(f"a typed {typed.type.upper()}")


def _bits_of(digits: str) -> str:
    """The bits of a binary. Its first hexadecimal digit counts the unused bits of the second (ISO 10303-21, 6.4.6).

    >>> _bits_of("23B")
    '111011'
    """
    unused_bits = int(digits[0])
    bits = "".join(f"{int(digit, 16):04b}" for digit in digits[1:])
    return bits[unused_bits:]
