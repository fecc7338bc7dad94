"""Write the bundled dictionaries from a folder of EXPRESS long forms: `make dictionaries`."""

import csv
import json
import sys
from pathlib import Path

from stepgraph.express import catalog
from stepgraph.express.extraction import declarations_of
from stepgraph.express.parser import parse_file


def dictionary_text(long_form: Path) -> str:
    """The JSON of the dictionary of a long form."""
    [schema] = parse_file(long_form)
    return declarations_of(schema, str(long_form)).as_text()


def short_names_text(table: Path) -> str:
    """The JSON of the entities that each short name in a CSV table stands for, with one short name a line."""
    entities: dict[str, list[str]] = {}
    with table.open(newline="") as rows:
        for row in csv.DictReader(rows):
            entities.setdefault(row["short_name"].lower(), []).append(row["entity"].lower())
    lines = [f'"{short_name}":{json.dumps(names)}' for short_name, names in sorted(entities.items())]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def main(schemas: Path) -> None:
    for name in catalog.BUNDLED:
        (catalog.FOLDER / f"{name}.json").write_text(dictionary_text(schemas / f"{name}.exp"))
    (catalog.FOLDER / "short-names.json").write_text(short_names_text(schemas / "short-names.csv"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
