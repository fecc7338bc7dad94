"""The command `stepgraph schemas`, which lists, adds and fetches schemas."""

from pathlib import Path

import click

from stepgraph import files
from stepgraph.cli import options, terminal
from stepgraph.errors import FormatError
from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary


@click.group(invoke_without_command=True)
@click.pass_context
def schemas(context: click.Context) -> None:
    """List the schemas, by the names that --schema takes, and whether their rules are at hand."""
    from stepgraph.express import copies
    from stepgraph.stpx import xsds

    if context.invoked_subcommand is not None:
        return
    at_hand = copies.at_hand()
    added = at_hand.keys() - catalog.BUNDLED
    for name in [*sorted(catalog.BUNDLED), *sorted(added)]:
        dictionary = catalog.find(name)
        rules = "rules at hand" if name in at_hand else "no rules"
        print(f"{name:12} {len(dictionary.entities):5} entities  {rules:13}  {dictionary.schema}")
    for xsd in xsds.in_folder(copies.folder()):
        print(f"{xsd.name:28} XSD at hand    {xsd.namespace}")


@schemas.command()
@click.argument("file", type=options.PATH)
def add(file: Path) -> None:
    """Keep a copy of an EXPRESS long form, or of an XSD of AP242 XML, for its rules."""
    from stepgraph.express import copies, library, loading

    if file.suffix.lower() == files.XSD_SUFFIX:
        _add_xsd(file)
        return
    dictionary = loading.load(file)
    if any(schema.interfaces for schema in library.schemas_in(file)):
        raise FormatError("this is a short form; name it with --schema where it is needed", file=str(file))
    name = catalog.name_for(dictionary)
    copies.add(file, name)
    hint = "" if name in catalog.BUNDLED else f"; --schema {name} uses them"
    terminal.tell(f"the rules of {name} are at hand{hint}")


def _add_xsd(file: Path) -> None:
    from stepgraph.express import copies
    from stepgraph.stpx import xsds

    added = xsds.with_imports(file)
    for xsd in added:
        copies.add(Path(xsd.file), xsd.name, files.XSD_SUFFIX)
    terminal.tell(f"the rules of {added[0].name} are at hand")


@schemas.command()
@click.argument("name")
def fetch(name: str) -> None:
    """Download a public copy of a long form or an XSD, for its rules."""
    from stepgraph.express import copies
    from stepgraph.stpx import xsds

    name = catalog.full_name(name)
    copies.fetch(name)
    if name in copies.public_xsds():
        [xsd, *_] = xsds.with_imports(copies.folder() / copies.public_xsds()[name].file)
        for namespace in xsds.imports_of(xsd).values():
            copies.fetch(xsds.name_for(namespace))
    terminal.tell(f"the rules of {name} are at hand")


def opened(schema: str, library: Path | None) -> Dictionary:
    """Find the dictionary that --schema names, and show the warnings from linking it."""
    dictionary = catalog.find(schema, library)
    for warning in dictionary.warnings:
        terminal.tell(f"warning: {warning}")
    return dictionary
