"""An EXPRESS file to a dictionary that also has its rules.

The parser and the linker are imported only when they are needed: a file that is in the cache needs neither.
"""

import hashlib
from pathlib import Path
from typing import TypedDict

from stepgraph import cache, files
from stepgraph.errors import FormatError, StepgraphError, UndeclaredError
from stepgraph.express.bodies import Bodies, EncodedBodies
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.nodes.declarations import Schema
from stepgraph.express.storage import JsonObject, StoredDeclarations


class _EncodedSchema(TypedDict):
    """All that is kept of an EXPRESS file, as JSON."""

    declarations: JsonObject
    bodies: EncodedBodies
    warnings: list[str]


def load(path: Path, library: Path | None = None) -> Dictionary:
    """The dictionary of a long or a short form. Only a long form is cached: a short one also depends on the library."""
    checksum = hashlib.sha256(files.read_packed(str(path))).hexdigest()
    try:
        encoded = cache.remembered("schema", checksum, lambda: _encode_if_long_form(path))
        if encoded is None:
            encoded = _link_and_encode(path, library)
    except UndeclaredError as error:
        raise _locate(error) from None
    except RecursionError:
        raise FormatError("an expression or a type is nested too deeply", file=str(path)) from None
    declarations = StoredDeclarations(encoded["declarations"])
    return Dictionary(declarations.schema, declarations, Bodies(encoded["bodies"]), str(path), encoded["warnings"])


def defect_in(dictionary: Dictionary, rule: str, reason: str) -> StepgraphError:
    """The error for a rule that means nothing, placed at the name that the reason starts with.

    It has no line if the rule was linked in from another file.
    """
    from stepgraph.express.parser import read_text

    message = f"{rule} means nothing: {reason}"
    file = str(dictionary.file)
    owner = rule.partition(".")[0].lower()
    line = dictionary.bodies.line_of(owner) if dictionary.bodies else None
    lines = read_text(Path(file)).lower().split("\n")
    is_in_this_file = line is not None and line <= len(lines) and owner in lines[line - 1]
    if not is_in_this_file:
        return FormatError(message, file=file)
    name = reason.split()[0].lower()
    return _locate(UndeclaredError(message, name, file, line))


def _locate(error: UndeclaredError) -> StepgraphError:
    """The error with the line and the column at which its name is first used, from the line of the declaration on."""
    from stepgraph.express.lexer import syntax_error, tokenize
    from stepgraph.express.parser import read_text

    try:
        text = read_text(Path(error.file or ""))
        tokens = tokenize(text)
    except StepgraphError:
        return error
    lines_before = text.split("\n")[: (error.line or 1) - 1]
    start = sum(len(line) + 1 for line in lines_before)
    for token in tokens:
        if token.offset >= start and token.text.lower() == error.name:
            return syntax_error(error.message, text, token.offset, error.file)
    return error


def _encode_if_long_form(path: Path) -> _EncodedSchema | None:
    """Encode the file's schema, if it has only one and that one needs no other."""
    from stepgraph.express.library import schemas_in

    schema, *others = schemas_in(path)
    if others or schema.interfaces:
        return None
    return _encode(schema, path, warnings=[])


def _link_and_encode(path: Path, library: Path | None) -> _EncodedSchema:
    from stepgraph.express.library import Library, SchemaInFile, schemas_in
    from stepgraph.express.linking import link

    root = SchemaInFile(_root_among(schemas_in(path)), path)
    long_form = link(root, Library(path, library))
    messages = [str(_locate(warning)) for warning in long_form.warnings]
    return _encode(long_form.schema, path, warnings=list(dict.fromkeys(messages)))


def _root_among(schemas: tuple[Schema, ...]) -> Schema:
    """The schema that a file is taken to mean: the first that no other in it interfaces."""
    interfaced = {interface.schema for schema in schemas for interface in schema.interfaces}
    return next((schema for schema in schemas if schema.name not in interfaced), schemas[0])


def _encode(schema: Schema, path: Path, warnings: list[str]) -> _EncodedSchema:
    from stepgraph.express.extraction import declarations_of

    declarations = declarations_of(schema, str(path))
    return _EncodedSchema(declarations=declarations.content, bodies=Bodies.encode(schema).content, warnings=warnings)
