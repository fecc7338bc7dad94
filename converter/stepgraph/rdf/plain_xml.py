"""An XML document without its DTD, its entities and its own encoding. Nothing is fetched."""

from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from stepgraph.errors import FormatError

_MAX_ENTITY_CHARACTERS = 1000


def plain_xml(data: bytes, file: str) -> str:
    """Editors of ontologies abbreviate IRIs by entities. Those are expanded, and any other kind is refused."""
    parser, pieces = expat.ParserCreate(), []

    def refusal(message: str) -> FormatError:
        return FormatError(message, file=file, line=parser.CurrentLineNumber, column=parser.CurrentColumnNumber + 1)

    def check_entity(name: str, is_parameter: bool, value: str | None, *source: object) -> None:
        if is_parameter or value is None or "&" in value or len(value) > _MAX_ENTITY_CHARACTERS:
            raise refusal(f"the entity {name} is refused: one may only stand for a short, plain text")

    def refuse_undeclared(name: str, is_parameter: bool) -> None:
        raise refusal(f"the entity {name} is not declared in this file")

    def open_element(name: str, attributes: dict[str, str]) -> None:
        pieces.append(f"<{name}{''.join(f' {key}={quoteattr(value)}' for key, value in attributes.items())}>")

    parser.EntityDeclHandler = check_entity
    parser.SkippedEntityHandler = refuse_undeclared
    parser.StartElementHandler = open_element
    parser.EndElementHandler = lambda name: pieces.append(f"</{name}>")
    parser.CharacterDataHandler = lambda text: pieces.append(escape(text, {"\r": "&#13;"}))
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise refusal(f"not well-formed XML: {expat.ErrorString(error.code)}") from None
    except (LookupError, ValueError) as error:
        raise refusal(f"the encoding of this XML is not read; save it as UTF-8: {error}") from None
    return "".join(pieces)
