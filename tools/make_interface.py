"""Write the reference pages of the commands and of the Python interface, from the code: `make tables`."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import click

import stepgraph
from stepgraph import cli

DOCS = Path(__file__).parent.parent / "docs"
_NOTICE = "<!-- `make tables` writes this page from the code. -->\nThe [guide](guide.md) has examples."
_FOR_THE_PACKAGE_ITSELF = {"Model.__init__", "Model.with_workers", "Report.section", "FileReport.results"}


def commands_page() -> str:
    return "\n\n".join(["# The commands", _NOTICE, *_command_sections(cli.app, "stepgraph")]) + "\n"


def _command_sections(group: click.Group, path: str) -> Iterator[str]:
    for name, command in group.commands.items():
        pieces = command.collect_usage_pieces(click.Context(command, **cli.app.context_settings))
        usage = " ".join([path, name, *pieces]).replace(
            " COMMAND ", " [COMMAND] "
        )  # as newer versions of Click have it
        yield from (f"## {path.removeprefix('stepgraph')} {name}".replace("  ", " "), f"```\n{usage}\n```")
        yield inspect.cleandoc(command.help or "")
        if rows := [_option_row(option) for option in command.params if isinstance(option, click.Option)]:
            yield "\n".join(["| Option | Value | Does |", "|---|---|---|", *rows])
        if isinstance(command, click.Group):
            yield from _command_sections(command, f"{path} {name}")


def _option_row(option: click.Option) -> str:
    value = "" if option.is_flag else option.metavar or option.type.name.split()[0].upper()
    if isinstance(option.type, click.Choice):
        value = ", ".join(f"`{choice}`" for choice in option.type.choices)
    notes = [f"By default {option.default}."] if option.show_default else []
    notes += ["It may be repeated."] if option.multiple else []
    cells = [", ".join(f"`{name}`" for name in option.opts), value, " ".join([option.help or "", *notes])]
    return "| " + " | ".join(cell.replace("|", " or ").replace("<", "&lt;") for cell in cells) + " |"


def python_page() -> str:
    names = sorted(
        stepgraph.__all__, key=lambda name: (name.endswith("Error"), name not in ("read", "Model"), name.swapcase())
    )
    return (
        "\n\n".join(["# The Python interface", _NOTICE, *(text for name in names for text in _sections_of(name))])
        + "\n"
    )


def _sections_of(name: str) -> Iterator[str]:
    thing = getattr(stepgraph, name)
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
    yield f"## {name}"
    if isinstance(definition, ast.FunctionDef):
        yield from _function_texts(definition, f"stepgraph.{name}")
        return
    assert isinstance(definition, ast.ClassDef)
    kinds = [f"A kind of `{base.__name__}`." for base in thing.__bases__ if base.__name__.endswith("Error")]
    yield " ".join([_prose_of(definition), *kinds])
    if rows := list(_field_rows(definition, thing)):
        yield "\n".join(["| Field | Type | Holds |", "|---|---|---|", *rows])
    for method in definition.body:
        if isinstance(method, ast.FunctionDef) and not method.decorator_list and _is_public(name, method.name):
            yield from _function_texts(
                method, f"stepgraph.{name}" if method.name == "__init__" else f"{name}.{method.name}"
            )


def _field_rows(definition: ast.ClassDef, thing: type) -> Iterator[str]:
    """The fields, the properties and the members of an enumeration."""
    for statement, following in zip(definition.body, [*definition.body[1:], None], strict=True):
        match statement, following:
            case ast.AnnAssign(ast.Name(name), annotation), ast.Expr(ast.Constant(str(text))):
                cells = name, ast.unparse(annotation), text
            case ast.AnnAssign(ast.Name(name), annotation), _:
                cells = name, ast.unparse(annotation), ""
            case ast.Assign([ast.Name(name)], value), _:
                cells = name, "str", f"`{ast.unparse(value)}`"
            case ast.FunctionDef(name=name, returns=ast.expr() as annotation), _:
                if not isinstance(vars(thing)[name], property | cached_property):
                    continue
                cells = name, ast.unparse(annotation), ast.get_docstring(statement) or ""
            case _:
                continue
        if _is_public(definition.name, name):
            kind = cells[1].replace("'", "").replace(" | ", "` or `")
            yield f"| `{name}` | `{kind}` | {' '.join(cells[2].split())} |"


def _function_texts(function: ast.FunctionDef, title: str) -> Iterator[str]:
    """The call without the types of its arguments, and then the docstring."""
    arguments = function.args
    arguments.args = [argument for argument in arguments.args if argument.arg != "self"]
    for argument in ast.walk(arguments):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    result = ast.unparse(function.returns).replace("'", "") if function.returns else "None"
    call = f"{title}({ast.unparse(arguments)})" + ("" if result == "None" else f" -> {result}")
    yield "```\n" + textwrap.fill(call, 110, subsequent_indent="    ") + "\n```"
    if prose := _prose_of(function):
        yield prose


def _prose_of(definition: ast.FunctionDef | ast.ClassDef) -> str:
    return (ast.get_docstring(definition) or "").partition(">>>")[0].strip()


def _is_public(owner: str, name: str) -> bool:
    is_constructor = name == "__init__" and not owner.endswith("Error")
    return (is_constructor or not name.startswith("_")) and f"{owner}.{name}" not in _FOR_THE_PACKAGE_ITSELF


def pages() -> dict[Path, str]:
    return {DOCS / "commands.md": commands_page(), DOCS / "python.md": python_page()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8", newline="\n")
