"""Ways to write a query differently without changing what it means."""

from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.sparql.rewriting import on_one_line
from stepgraph.sparql.tokens import Kind, tokens_of


def with_tokens_replaced(text, replacement_of):
    for token in reversed(list(tokens_of(text))):
        text = text[: token.offset] + replacement_of(token) + text[token.offset + len(token.text) :]
    return text


def in_lower_case(text):
    return with_tokens_replaced(text, lambda token: token.text.lower() if token.kind is Kind.WORD else token.text)


def with_other_prefixes(text):
    """The new prefixes hold keywords, and the usual ones are given to other namespaces."""
    renamed = with_tokens_replaced(text, lambda token: "from-" * (token.kind is Kind.PREFIXED_NAME) + token.text)
    declarations = (
        f"PREFIX from-{name}: <{iri}> PREFIX {name}: <urn:other:{name}:> " for name, iri in PREFIXES.items()
    )
    return "".join(declarations) + renamed


LAYOUTS = {
    "one line": on_one_line,
    "lower case": in_lower_case,
    "other prefixes": with_other_prefixes,
    "all at once": lambda text: on_one_line(in_lower_case(with_other_prefixes(text))),
}
