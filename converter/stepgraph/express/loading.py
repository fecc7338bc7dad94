"""An EXPRESS file to a dictionary that also has its rules."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from stepgraph import cache, files
from stepgraph.errors import FormatError, StepgraphError, UndeclaredError
from stepgraph.express.bodies import bodies_of, decoded
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.nodes.declarations import Schema


def load(path: Path, library: Path | None = None) -> Dictionary:
    """Only a long form is cached: a short form also depends on the library."""
    checksum = hashlib.sha256(files.read_packed(str(path))).hexdigest()
    try:
        stored = cache.remembered("schema", checksum, lambda: _if_long_form(path)) or _linked(path, library)
    except UndeclaredError as error:
        raise placed(error) from None
    except RecursionError:
        raise FormatError("an expression or a type is nested too deeply", file=str(path)) from None
    dictionary = Dictionary(stored["facts"]["schema"], stored["facts"], stored["bodies"])
    dictionary.file, dictionary.warnings = str(path), stored["warnings"]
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
    declared = next((each[owner] for each in (dictionary.bodies or {}).values() if owner in each), None)
    path, line = str(dictionary.file), decoded(declared).line if declared else 0
    lines = files.read_packed(path).lower().split(b"\n")
    if not 0 < line <= len(lines) or owner.encode() not in lines[line - 1]:
        return FormatError(message, file=path)
    return placed(UndeclaredError(message, reason.split()[0].lower(), path, line))


def _if_long_form(path: Path) -> dict[str, Any] | None:
    from stepgraph.express.library import schemas_in

    schema, *others = schemas_in(path)
    return None if others or schema.interfaces else _stored(schema, path, [])


def _linked(path: Path, library: Path | None) -> dict[str, Any]:
    """Of several schemas in a file, the one meant is the first that no other there interfaces."""
    from stepgraph.express.library import Found, Library, schemas_in
    from stepgraph.express.linking import long_form

    schemas = schemas_in(path)
    named = {interface.schema for each in schemas for interface in each.interfaces}
    root = next((each for each in schemas if each.name not in named), schemas[0])
    warnings: list[UndeclaredError] = []
    schema = long_form(Found(root, path), Library(path, library), warnings.append)
    return _stored(schema, path, list(dict.fromkeys(str(placed(each)) for each in warnings)))


def _stored(schema: Schema, path: Path, warnings: list[str]) -> dict[str, Any]:
    from stepgraph.express.facts import facts_of

    return {"facts": facts_of(schema, str(path)), "bodies": bodies_of(schema), "warnings": warnings}
