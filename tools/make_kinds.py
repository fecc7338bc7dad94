"""Write what the references of AP242 XML may lead to, from a folder of XSDs: `make dictionaries`."""

import json
import sys
from collections import defaultdict
from pathlib import Path

from lxml import etree

from stepgraph.stpx import references

_XSD = "{http://www.w3.org/2001/XMLSchema}"
_BASES_OF_ALL = ("BaseObject", "BaseRootObject")


def kinds_text(folder: Path) -> str:
    """The editions are merged: what one of them admits is admitted."""
    parents: defaultdict[str, set[str]] = defaultdict(set)
    targets: defaultdict[str, set[str]] = defaultdict(set)
    for path in sorted(folder.glob("*.xsd")):
        schema = etree.parse(path)
        for declaration in schema.iterfind(f"{_XSD}complexType"):
            for extension in declaration.iterfind(f"{_XSD}complexContent/{_XSD}extension"):
                parents[declaration.attrib["name"]].add(extension.attrib["base"].rpartition(":")[2])
        keys = {key.get("name"): _paths_of(key) for key in schema.iter(f"{_XSD}key", f"{_XSD}unique")}
        for reference in schema.iterfind(f".//{_XSD}keyref/{_XSD}field[@xpath='@uidRef']/.."):
            for steps in _paths_of(reference):
                targets["/".join(steps[-2:])].update(target[-1] for target in keys[reference.get("refer")])
    supertypes = {name: _supertypes_of(name, parents) - set(_BASES_OF_ALL) for name in list(parents)}
    return f'{{"supertypes":{_table_text(supertypes)},"targets":{_table_text(targets)}}}\n'


def _paths_of(constraint: etree._Element) -> list[list[str]]:
    selectors = constraint.iterfind(f"{_XSD}selector")
    return [path.strip().split("/") for selector in selectors for path in selector.attrib["xpath"].split("|")]


def _supertypes_of(name: str, parents: dict[str, set[str]]) -> set[str]:
    return {above for parent in parents.get(name, ()) for above in (parent, *_supertypes_of(parent, parents))}


def _table_text(table: dict[str, set[str]]) -> str:
    rows = (f'"{key}":{json.dumps(sorted(names), separators=(",", ":"))}' for key, names in sorted(table.items()))
    return "{\n" + ",\n".join(rows) + "\n}"


if __name__ == "__main__":
    references.KINDS.write_text(kinds_text(Path(sys.argv[1])))
