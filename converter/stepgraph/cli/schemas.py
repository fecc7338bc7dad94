"""stepgraph schemas"""

import click

from stepgraph.express import catalog


@click.command()
def schemas() -> None:
    """List the bundled schemas, by the names that --schema takes."""
    for name in sorted(catalog.BUNDLED):
        dictionary = catalog.bundled(name)
        print(f"{name:12} {sum(1 for _ in dictionary.entities):5} entities  {dictionary.schema}")
