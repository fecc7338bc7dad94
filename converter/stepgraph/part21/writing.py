"""Values and records to the text of an exchange structure (ISO 10303-21, 6.4 and clause 12)."""

import re
from collections.abc import Sequence

from stepgraph.part21.values import Binary, EnumerationItem, Marker, Part, Reference, Symbol, Typed, Value

_RUN_TO_ESCAPE = re.compile(r"(?P<four_bytes>[\U00010000-\U0010ffff]+)|[^ -~\U00010000-\U0010ffff]+")
"""Characters outside printable ASCII that follow one another and take the same escape."""
_INFINITY = "1e+999"
"""The standard has no infinity. This is too large for a double, and so is read as one."""


def record_text(parts: Sequence[Part], is_complex: bool = False) -> str:
    """The text between `#12=` and `;`. The parts of a complex record are sorted by name (12.2.5.3).

    >>> record_text([Part("si_unit", [None, EnumerationItem("metre")]), Part("named_unit", [Marker.DERIVED])], True)
    '(NAMED_UNIT(*)SI_UNIT($,.METRE.))'
    """
    ordered = sorted(parts, key=lambda part: part.keyword.upper())
    text = "".join(keyword.upper() + value_text(values) for keyword, values in ordered)
    return f"({text})" if is_complex else text


def value_text(value: Value) -> str:
    r"""A value as it is written in a record, in ASCII.

    >>> print(value_text([1e-07, -0.0, 1e22, 3, "it's ä\\", Typed("label", "😀")]))
    (1.E-07,-0.,1.E+22,3,'it''s \X2\00E4\X0\\\',LABEL('\X4\0001F600\X0\'))
    """
    match value:
        case Reference():
            return f"#{int(value)}"
        case str():
            return _string_text(value)
        case float():
            return _real_text(value)
        case int():
            return str(value)
        case list():
            return "(" + ",".join(map(value_text, value)) + ")"
        case EnumerationItem(name):
            return f".{name.upper()}."
        case Typed(name, inner):
            return f"{name.upper()}({value_text(inner)})"
        case Binary(digits):
            return f'"{digits}"'
        case Symbol(text):
            return text
    return "*" if value is Marker.DERIVED else "$"


def _real_text(value: float) -> str:
    """The shortest text that gives the same bits back. A real always has a full stop (6.4.2)."""
    mantissa, exponent_mark, exponent = repr(value).replace("inf", _INFINITY).upper().partition("E")
    if mantissa.endswith(".0"):
        mantissa = mantissa.removesuffix("0")
    elif "." not in mantissa:
        mantissa += "."
    return mantissa + exponent_mark + exponent


def _string_text(value: str) -> str:
    doubled = value.replace("\\", "\\\\").replace("'", "''")
    return "'" + _RUN_TO_ESCAPE.sub(_escape, doubled) + "'"


def _escape(run: re.Match[str]) -> str:
    """Characters as hexadecimal digits, two or four bytes for each (6.4.3)."""
    width, codec = (4, "utf-32-be") if run["four_bytes"] else (2, "utf-16-be")
    digits = run[0].encode(codec, "surrogatepass").hex().upper()
    return f"\\X{width}\\{digits}\\X0\\"
