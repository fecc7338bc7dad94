"""The datatypes of XML Schema whose values are numbers (XSD 1.1 part 2, 3.3 and 3.4).

An export has only xsd:integer and xsd:double, but a graph that somebody has edited may have any of them.
"""

from stepgraph.rdf.namespaces import XSD

INTEGER_TYPES = frozenset(
    {
        XSD.integer,
        XSD.long,
        XSD.int,
        XSD.short,
        XSD.byte,
        XSD.nonNegativeInteger,
        XSD.positiveInteger,
        XSD.nonPositiveInteger,
        XSD.negativeInteger,
        XSD.unsignedLong,
        XSD.unsignedInt,
        XSD.unsignedShort,
        XSD.unsignedByte,
    }
)
REAL_TYPES = frozenset({XSD.decimal, XSD.double, XSD.float})
NUMBER_TYPES = INTEGER_TYPES | REAL_TYPES

MAX_EXACT_INTEGER = 2**53
"""Up to this, a double holds every integer exactly."""
