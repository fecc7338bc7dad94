"""Values and records to the text of an exchange structure (ISO 10303-21, 6.4 and clause 12)."""

import re
from collections.abc import Sequence

from stepgraph.part21.values import Binary, EnumerationItem, Marker, Part, Reference, Symbol, Typed, Value

_ESCAPED = re.compile(r"(?P<wide>[\U00010000-\U0010ffff]+)|[^ -~\U00010000-\U0010ffff]+")


def record_text(parts: Sequence[Part], is_complex: bool = False) -> str:
    """What stands between `#12=` and `;`. The parts of a complex record go by their names (12.2.5.3).

    >>> record_text([Part("si_unit", [None, EnumerationItem("metre")]), Part("named_unit", [Marker.DERIVED])], True)
    '(NAMED_UNIT(*)SI_UNIT($,.METRE.))'
    """
    ordered = sorted(parts, key=lambda part: part.keyword.upper())
    text = "".join(keyword.upper() + value_text(values) for keyword, values in ordered)
    return f"({text})" if is_complex else text


def value_text(value: Value) -> str:
    r"""
    >>> print(value_text([1e-07, -0.0, 1e22, 3, "it's ä\\", Typed("label", "😀")]))
    (1.E-07,-0.,1.E+22,3,'it''s \X2\00E4\X0\\\',LABEL('\X4\0001F600\X0\'))
    """
    match value:
        case Reference():
            return f"#{int(value)}"
        case str():
            return "'" + _ESCAPED.sub(_escape, value.replace("\\", "\\\\").replace("'", "''")) + "'"
        case float():
            digits, mark, exponent = repr(value).replace("inf", "1e+999").upper().partition("E")
            return (
                (digits.removesuffix("0") if digits.endswith(".0") else digits)
                + "." * ("." not in digits)
                + mark
                + exponent
            )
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


def _escape(run: re.Match[str]) -> str:
    width, codec = (4, "utf-32-be") if run["wide"] else (2, "utf-16-be")
    return f"\\X{width}\\{run[0].encode(codec, 'surrogatepass').hex().upper()}\\X0\\"
