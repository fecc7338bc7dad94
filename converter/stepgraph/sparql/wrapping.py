"""Puts a SELECT inside another, to count its rows, to have them in pages, or to have all digits of its doubles."""

from collections.abc import Iterator, Sequence

from stepgraph.rdf.namespaces import XSD
from stepgraph.sparql.outline import Outline
from stepgraph.sparql.tokens import Token


class WrappedSelect:
    """
    >>> WrappedSelect("SELECT ?a FROM <urn:g> { ?a ?b ?c } LIMIT 5").counted()
    'SELECT (COUNT(*) AS ?count) FROM <urn:g> WHERE { { SELECT ?a  { ?a ?b ?c } LIMIT 5\\n} }'
    """

    def __init__(self, text: str) -> None:
        outline = Outline(text)
        outer = list(_outside_brackets(outline.body))
        pattern = next(position for position, token in enumerate(outer) if token.text == "{")
        # A subquery can have no FROM (SPARQL 1.1, rule 8), so that goes to the query around it.
        head_end = next(token for token in outer if token.keyword in ("FROM", "WHERE") or token.text == "{").offset
        where = outer[pattern - 1] if outer[pattern - 1].keyword == "WHERE" else outer[pattern]
        last_clauses = (token for token in outer[pattern:] if token.keyword in ("LIMIT", "OFFSET", "VALUES"))
        order_end = next((token.offset for token in last_clauses), len(text))

        self._prologue = outline.prologue
        self._dataset = text[head_end : where.offset]
        self._up_to_order = text[outline.body[0].offset : head_end] + " " + text[where.offset : order_end]
        self._after_order = text[order_end:]
        self.is_distinct = outer[1].keyword == "DISTINCT"
        self._has_order = any(token.keyword == "ORDER" for token in outer[pattern:])

    def counted(self) -> str:
        return self._around("(COUNT(*) AS ?count)", self._up_to_order + self._after_order)

    def page(self, columns: Sequence[str], exact: Sequence[str], offset: int = 0, limit: int | None = None) -> str:
        """After the columns come two for each of `exact`: the text of a double, and what that text lacks of it.

        The query's own order comes first, and the columns settle what it leaves open. The order is in the subquery
        because Virtuoso sorts only the first 10,000 rows for an OFFSET beside it.
        """
        names = " ".join(f"?{name}" for name in columns)
        # Virtuoso compares only the start of a long string, and refuses to sort by its STR.
        keys = " ".join(f"MD5(STR(?{name}))" for name in columns) + f" {names}"
        order = f"\n{keys}\n" if self._has_order else f"\nORDER BY {keys}\n"
        inner = self._up_to_order + (order if limit else "") + self._after_order
        added = "".join(map(_digits_and_rest, exact))
        query = self._around(names + added, inner)
        return f"{query} OFFSET {offset} LIMIT {limit}" if limit else query

    def _around(self, projection: str, inner: str) -> str:
        return f"{self._prologue}SELECT {projection} {self._dataset}WHERE {{ {{ {inner}\n}} }}"


def _digits_and_rest(name: str) -> str:
    """Virtuoso fails the whole query on arithmetic with anything that is no number, so the others count as 0."""
    number = f"IF(isNumeric(?{name}) && DATATYPE(?{name}) = <{XSD.double}>, ?{name}, 0e0)"
    digits, rest = f"STR({number})", f"STR({number} - <{XSD.double}>(STR({number})))"
    return f" ({digits} AS ?stepgraph_digits_{name}) ({rest} AS ?stepgraph_rest_{name})"


def _outside_brackets(tokens: Sequence[Token]) -> Iterator[Token]:
    """The tokens at the top level, and the brackets that open there."""
    depth = 0
    for token in tokens:
        if depth == 0:
            yield token
        depth += (token.text in ("(", "{")) - (token.text in (")", "}"))
