"""Write the bundled dictionaries from a folder of EXPRESS long forms: `make dictionaries`."""

import csv
import json
import sys
from pathlib import Path

from stepgraph.express import catalog
from stepgraph.express.extraction import declarations_of
from stepgraph.express.parser import parse_file


def dictionary(long_form: Path) -> str:
    [schema] = parse_file(long_form)
    return declarations_of(schema, str(long_form)).as_text()


def short_names(table: Path) -> str:
    entities: dict[str, list[str]] = {}
    with table.open(newline="") as rows:
        for row in csv.DictReader(rows):
            entities.setdefault(row["short_name"].lower(), []).append(row["entity"].lower())
    return "{\n" + ",\n".join(f'"{short}":{json.dumps(names)}' for short, names in sorted(entities.items())) + "\n}\n"


if __name__ == "__main__":
    schemas = Path(sys.argv[1])
    for name in catalog.BUNDLED:
        (catalog.FOLDER / f"{name}.json").write_text(dictionary(schemas / f"{name}.exp"))
    (catalog.FOLDER / "short-names.json").write_text(short_names(schemas / "short-names.csv"))
