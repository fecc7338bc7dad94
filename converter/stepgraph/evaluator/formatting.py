"""The built-in function FORMAT, which writes a number as a string (ISO 10303-11, 15.8)."""

import re

from stepgraph.evaluator.values import Value, is_number

_SYMBOLIC = re.compile(
    r"(?P<sign>[-+]?)(?P<zeros>0?)(?P<width>[0-9]{1,3})(?:\.(?P<decimals>[0-9]{1,3}))?(?P<type>[IFE])"
)
_STANDARD_FOR_INTEGERS = "7I"
_STANDARD_FOR_REALS = "10E"
_DEFAULT_DECIMALS = 6
_WIDTH_WITHOUT_DECIMALS = len("-1.E+00")
_DIGIT = "#"
_SEPARATORS = ".,"


def format_number(number: Value, form: Value) -> str | None:
    """The form is symbolic, a picture, or empty for the standard form.

    >>> format_number(3.14159, "+07.2F"), format_number(1234.5, "#,###.##"), format_number(12, "")
    ('+003.14', '1,234.50', '     12')
    """
    if not is_number(number) or not isinstance(form, str):
        return None
    standard_form = _STANDARD_FOR_INTEGERS if isinstance(number, int) else _STANDARD_FOR_REALS
    if symbolic := _SYMBOLIC.fullmatch(form or standard_form):
        return _format_symbolic(number, symbolic)
    return _format_picture(number, form)


def _format_symbolic(number: float, form: re.Match[str]) -> str:
    if form["type"] == "I":
        decimals = 0
    elif form["decimals"]:
        decimals = int(form["decimals"])
    elif form["type"] == "E":
        decimals = max(0, int(form["width"]) - _WIDTH_WITHOUT_DECIMALS)
    else:
        decimals = _DEFAULT_DECIMALS
    sign = "+" if form["sign"] == "+" else ""
    notation = "E" if form["type"] == "E" else "f"
    return format(number, f"{sign}{form['zeros']}{form['width']}.{decimals}{notation}")


def _format_picture(number: float, picture: str) -> str:
    point = _decimal_point(picture)
    if point in picture:
        whole_picture, _, fraction_picture = picture.rpartition(point)
    else:
        whole_picture, point, fraction_picture = picture, "", ""
    decimals = fraction_picture.count(_DIGIT)
    whole_digits, _, fraction_digits = f"{abs(number):.{decimals}f}".partition(".")
    text = _fill_whole_part(whole_picture, whole_digits) + point + _fill_fraction(fraction_picture, fraction_digits)
    if number < 0:
        return text.replace("+", "-")
    return text.replace("-", " ").replace("(", " ").replace(")", " ")  # these mark a negative number


def _decimal_point(picture: str) -> str:
    """If a picture has both separators, the last is the decimal point and the other one groups the digits."""
    separators = [character for character in picture if character in _SEPARATORS]
    return separators[-1] if set(separators) == set(_SEPARATORS) else "."


def _fill_whole_part(picture: str, digits: str) -> str:
    """Fill in the digits from the right. Those that find no room go in front."""
    unused_digits = list(digits)
    characters = []
    for character in reversed(picture):
        if character == _DIGIT and unused_digits:
            characters.append(unused_digits.pop())
        elif character in _DIGIT + _SEPARATORS and not unused_digits:
            characters.append(" ")
        else:
            characters.append(character)
    return "".join([*unused_digits, *reversed(characters)])


def _fill_fraction(picture: str, digits: str) -> str:
    unused_digits = iter(digits)
    return "".join(next(unused_digits) if character == _DIGIT else character for character in picture)
