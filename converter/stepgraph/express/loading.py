"""An EXPRESS file to a dictionary that also has its rules."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from stepgraph import cache, files
from stepgraph.errors import FormatError, StepgraphError, UndeclaredError
from stepgraph.express.bodies import Bodies, EncodedBodies
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.nodes.declarations import Schema
from stepgraph.express.storage import JsonObject, StoredDeclarations


class _CacheEntry(TypedDict):
    """All that is kept of an EXPRESS file, as JSON."""

    declarations: JsonObject
    bodies: EncodedBodies
    warnings: list[str]


def load(path: Path, library: Path | None = None) -> Dictionary:
    """Only a long form is cached: a short form also depends on the library."""
    checksum = hashlib.sha256(files.read_packed(str(path))).hexdigest()
    entry: _CacheEntry
    try:
        entry = cache.remembered("schema", checksum, lambda: _if_long_form(path)) or _linked(path, library)
    except UndeclaredError as error:
        raise placed(error) from None
    except RecursionError:
        raise FormatError("an expression or a type is nested too deeply", file=str(path)) from None
    declarations = StoredDeclarations(entry["declarations"])
    dictionary = Dictionary(declarations.schema, declarations, Bodies(entry["bodies"]))
    dictionary.file, dictionary.warnings = str(path), entry["warnings"]
    return dictionary


def placed(error: UndeclaredError) -> StepgraphError:
    """The error with the line and the column at which its name is first used, from the line of the declaration on."""
    from stepgraph.express.lexer import syntax_error, tokenize
    from stepgraph.express.parser import text_of

    with suppress(StepgraphError):
        source = text_of(Path(error.file or ""))
        start = sum(len(line) + 1 for line in source.split("\n")[: (error.line or 1) - 1])
        for token in tokenize(source):
            if token.offset >= start and token.text.lower() == error.name:
                return syntax_error(error.message, source, token.offset, error.file)
    return error


def defect_in(dictionary: Dictionary, rule: str, reason: str) -> StepgraphError:
    """With the place of the name that the reason starts with, where the rule is in the schema's own file."""
    owner, message = rule.partition(".")[0].lower(), f"{rule} means nothing: {reason}"
    path = str(dictionary.file)
    line = dictionary.bodies.line_of(owner) if dictionary.bodies else None
    lines = files.read_packed(path).lower().split(b"\n")
    if not line or line > len(lines) or owner.encode() not in lines[line - 1]:
        return FormatError(message, file=path)
    return placed(UndeclaredError(message, reason.split()[0].lower(), path, line))


def _if_long_form(path: Path) -> _CacheEntry | None:
    from stepgraph.express.library import schemas_in

    schema, *others = schemas_in(path)
    return None if others or schema.interfaces else _cache_entry(schema, path, [])


def _linked(path: Path, library: Path | None) -> _CacheEntry:
    """Of several schemas in a file, the one meant is the first that no other there interfaces."""
    from stepgraph.express.library import Found, Library, schemas_in
    from stepgraph.express.linking import long_form

    schemas = schemas_in(path)
    named = {interface.schema for each in schemas for interface in each.interfaces}
    root = next((each for each in schemas if each.name not in named), schemas[0])
    warnings: list[UndeclaredError] = []
    schema = long_form(Found(root, path), Library(path, library), warnings.append)
    return _cache_entry(schema, path, list(dict.fromkeys(str(placed(each)) for each in warnings)))


def _cache_entry(schema: Schema, path: Path, warnings: list[str]) -> _CacheEntry:
    from stepgraph.express.extraction import declarations_of

    declarations = declarations_of(schema, str(path))
    return _CacheEntry(declarations=declarations.content, bodies=Bodies.encode(schema).content, warnings=warnings)
