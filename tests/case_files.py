"""Reads the cases in cases/*.toml, which cases/README.md describes, and checks the keys of any file of cases."""

import tomllib

from support import TESTS


def check_keys(place, table, required=(), optional=()):
    """Refuse a table that lacks a required key or has an unknown one: what a misspelt key expects is never checked."""
    if unknown := sorted(table.keys() - {*required, *optional}):
        raise ValueError(f"{place}: unknown key {unknown[0]!r}; the keys are {', '.join([*required, *optional])}")
    if missing := [key for key in required if key not in table]:
        raise ValueError(f"{place}: the key {missing[0]!r} is missing")


def check_case(place, case):
    """The keys that a case may have depend on its kind of input, and on whether it has a query."""
    input_key = next((key for key in ("rdf", "file") if key in case), "data")
    required = [input_key]
    optional = ["level", "infer", "graph", "absent", "findings", "messages", "unchecked"]
    if input_key == "data":
        optional.append("schema")
    if "query" in case:
        required += ["query", "rows"]
        optional.append("options")
    check_keys(place, case, required, optional)


def read_cases(path):
    tables = tomllib.loads(path.read_text("utf-8"))
    prelude = tables.pop("prelude", "")
    for name, case in tables.items():
        check_case(f"{path.name}: {name}", case)
    return {f"{path.stem}: {name}": case | {"prelude": prelude} for name, case in tables.items()}


CASES = {name: case for path in sorted(TESTS.glob("cases/*.toml")) for name, case in read_cases(path).items()}
