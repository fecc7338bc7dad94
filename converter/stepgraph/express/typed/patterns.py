"""The patterns of LIKE (ISO 10303-11, 12.2.5)."""

import re

_ANY = "[\\s\\S]"
_CLASSES = {"@": "A-Za-z", "^": "A-Z", "#": "0-9"}
_RUNS = {"?": _ANY, "*": _ANY + "*", "&": _ANY + "*$", "$": "[^ ]*"}


def regex_for(pattern: str) -> str:
    r"""For the whole string, in the syntax that Python and SPARQL share.

    >>> print(regex_for(r"!@#\?*"))
    [^A-Za-z][0-9]\?[\s\S]*
    """
    pieces = []
    for negation, escape, character in re.findall(r"(!?)(\\?)(.)", re.sub(r"(?<!\\)\*+", "*", pattern), re.DOTALL):
        literal = "\\" + character if character in "\\|.?*+(){}[]^-$" else character
        if not escape and character in _RUNS:
            pieces.append(_RUNS[character])
        elif not escape and character in _CLASSES:
            pieces.append(f"[{'^' if negation else ''}{_CLASSES[character]}]")
        else:
            pieces.append(f"[^{literal}]" if negation else literal)
    return "".join(pieces)
