"""What the tokens of a query tell. It needs no grammar, so it holds for every query that Oxigraph runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from itertools import takewhile
from urllib.parse import urljoin, urlsplit

from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.sparql.tokens import Kind, Token, place_of, string_value, tokens_of, unescaped

_UPDATE_KEYWORDS = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "COPY", "MOVE", "ADD")


class Form(StrEnum):
    SELECT = "SELECT"
    ASK = "ASK"
    CONSTRUCT = "CONSTRUCT"
    DESCRIBE = "DESCRIBE"
    UPDATE = "UPDATE"


@dataclass(frozen=True, slots=True)
class GraphChoice:
    """The graphs that FROM and FROM NAMED choose, or the parameters of a request (SPARQL 1.1, 13.2)."""

    default: tuple[str, ...] = ()
    named: tuple[str, ...] = ()


class Outline:
    """The tokens of a query, with its prefixes resolved. The usual prefixes need no declaration.

    >>> outline = Outline("prefix ex: <urn:x:> ask from ex:a { ?from ex:valid-from 'FROM' }")
    >>> outline.form.value, outline.graph_choice
    ('ASK', GraphChoice(default=('urn:x:a',), named=()))
    """

    def __init__(self, text: str) -> None:
        self.text = text
        tokens = list(tokens_of(text))
        self.comments = [token for token in tokens if token.kind is Kind.COMMENT]
        self._base = ""
        self._prefixes = dict(PREFIXES)
        self._declared: set[str] = set()
        self.body = self._read_prologue([token for token in tokens if token.kind is not Kind.COMMENT])
        """The tokens after the declarations, without comments."""

    @property
    def prologue(self) -> str:
        """The text before the body: declarations and comments."""
        return self.text[: self.body[0].offset] if self.body else self.text

    @property
    def form(self) -> Form | None:
        """None if the text starts like neither a query nor an update."""
        keyword = self.body[0].keyword if self.body else None
        if keyword in _UPDATE_KEYWORDS:
            return Form.UPDATE
        return Form(keyword) if keyword in list(Form) else None

    @property
    def graph_choice(self) -> GraphChoice | None:
        """None if the query has no FROM."""
        default: list[str] = []
        named: list[str] = []
        for position, token in enumerate(self.body):
            if token.keyword == "FROM":
                following = self.body[position + 1 : position + 3]
                is_named = bool(following) and following[0].keyword == "NAMED"
                graph = following[1:] if is_named else following[:1]
                (named if is_named else default).extend(filter(None, map(self.iri_of, graph)))
        return GraphChoice(tuple(default), tuple(named)) if default or named else None

    @property
    def template(self) -> list[Token]:
        """The tokens between the braces that follow CONSTRUCT. Its short form, and other queries, have none."""
        if self.form is not Form.CONSTRUCT or [token.text for token in self.body[1:2]] != ["{"]:
            return []
        return list(takewhile(lambda token: token.text != "}", self.body[2:]))

    @property
    def has_limited_subquery(self) -> bool:
        """Whether there is a LIMIT or an OFFSET before the last brace."""
        last_brace = max((token.offset for token in self.body if token.text == "}"), default=0)
        return any(token.keyword in ("LIMIT", "OFFSET") and token.offset < last_brace for token in self.body)

    @property
    def described_iris(self) -> list[str] | None:
        """What a DESCRIBE names, if it has nothing but IRIs."""
        iris = list(filter(None, map(self.iri_of, self.body[1:])))
        return iris if self.form is Form.DESCRIBE and len(iris) == len(self.body) - 1 else None

    def unbound_template_variables(self) -> list[Token]:
        """The variables that stand only in the template. A triple with one is never made."""
        template = self.template
        after_template = self.body[2 + len(template) :]
        bound = {token.text[1:] for token in after_template if token.kind is Kind.VARIABLE}
        return [token for token in template if token.kind is Kind.VARIABLE and token.text[1:] not in bound]

    def find_keyword(self, *keywords: str) -> Token | None:
        return next((token for token in self.body if token.keyword in keywords), None)

    def iri_of(self, token: Token) -> str | None:
        """The IRI that a token stands for; None for another kind of token, and for a prefix that is not declared."""
        if token.kind is Kind.IRI:
            iri = unescaped(token.text[1:-1])
            return self._resolved(iri) if self._base else iri
        if token.kind is Kind.PREFIXED_NAME:
            prefix, _, local_name = token.text.partition(":")
            if prefix in self._prefixes:
                return self._prefixes[prefix] + unescaped(local_name)
        return None

    def iris(self) -> dict[str, Token]:
        """Each IRI that the body names, with the first token that names it."""
        first_tokens: dict[str, Token] = {}
        for token in self.body:
            if iri := self.iri_of(token):
                first_tokens.setdefault(iri, token)
        return first_tokens

    def undeclared_prefixes(self) -> list[str]:
        """The prefixes that the query uses and does not declare itself."""
        used = (token.text.partition(":")[0] for token in self.body if token.kind is Kind.PREFIXED_NAME)
        return sorted(set(used) - self._declared)

    def string_arguments(self, *functions: str) -> Iterator[str]:
        """The first argument of each call of one of the functions, where that is a string."""
        for name, bracket, argument in zip(self.body, self.body[1:], self.body[2:], strict=False):
            if bracket.text == "(" and argument.kind is Kind.STRING and self.iri_of(name) in functions:
                yield string_value(argument)

    def place_of(self, token: Token) -> tuple[int, int]:
        return place_of(self.text, token)

    def _read_prologue(self, tokens: list[Token]) -> list[Token]:
        """Note the declarations (SPARQL 1.1, 4.1.1), and give the tokens after them."""
        position = 0
        while True:
            match tokens[position : position + 3]:
                case [Token(keyword="PREFIX"), Token(Kind.PREFIXED_NAME) as name, Token(Kind.IRI) as iri]:
                    prefix = name.text.removesuffix(":")
                    self._prefixes[prefix] = self.iri_of(iri) or ""
                    self._declared.add(prefix)
                    position += 3
                case [Token(keyword="BASE"), Token(Kind.IRI) as iri, *_]:
                    self._base = self.iri_of(iri) or ""
                    position += 2
                case [Token(keyword="VERSION"), Token(Kind.STRING), *_]:
                    position += 2
                case _:
                    return tokens[position:]

    def _resolved(self, reference: str) -> str:
        """RFC 3986, 5.2. `urljoin` knows only some schemes, and drops an empty fragment."""
        try:
            if urlsplit(reference).scheme:
                return reference
            scheme, _, rest = self._base.partition("#")[0].partition(":")
            has_authority = rest.startswith("//")
            stand_in = "http:" if has_authority else "http://host/"
            path, hash_sign, fragment = reference.partition("#")
            resolved = urljoin(stand_in + rest, path).removeprefix(stand_in)
        except ValueError:  # it is no IRI, as Oxigraph will say
            return reference
        return f"{scheme}:{resolved}{hash_sign}{fragment}"


@lru_cache(maxsize=64)
def outline_of(text: str) -> Outline:
    """The outline of a query. Checking a query, listing its parameters and running it all ask for the same one."""
    return Outline(text)
