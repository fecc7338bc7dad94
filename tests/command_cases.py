"""Reads the cases in commands/*.toml, which commands/README.md describes, and writes their files."""

import csv
import re
import tomllib
from contextlib import suppress
from datetime import date

import openpyxl

from case_files import check_keys
from support import AP242, TESTS, step_text, xml_text

SCHEMAS = {"ap242": AP242, "ap214": "AUTOMOTIVE_DESIGN { 1 0 10303 214 3 1 1 }"}
PART = """
#1=APPLICATION_CONTEXT('mechanical design');
#2=PRODUCT_CONTEXT('',#1,'mechanical');
#3=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
#4=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#5=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));
#6=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#4,#5))REPRESENTATION_CONTEXT('','3D'));
#10=PRODUCT('A-1','Arm',$,(#2));
#11=PRODUCT_DEFINITION_FORMATION('A',$,#10);
#12=PRODUCT_DEFINITION('design',$,#11,#3);
#13=PRODUCT_DEFINITION_SHAPE('',$,#12);
"""
TURTLE_PREFIXES = """@prefix : <https://example.org/> .
@prefix arm: <https://w3id.org/stepgraph/arm#> .
@prefix mim: <https://w3id.org/stepgraph/mim#> .
@prefix sg: <https://w3id.org/stepgraph/core#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
SEVERITY_KEYS = ("violations", "warnings", "infos")
_OPTIONAL_KEYS = ("schema", "before", "status", "rows", "some_rows", *SEVERITY_KEYS, "says", "never_says", "look_in")


def read_cases(path):
    tables = tomllib.loads(path.read_text("utf-8"))
    for name, case in tables.items():
        check_keys(f"{path.name}: {name}", case, ["files", "run"], [*_OPTIONAL_KEYS, "encodings"])
    return {f"{path.stem}: {name}": case for name, case in tables.items()}


def write_files(case, folder):
    schema = case.get("schema", "ap242")
    for name, text in case["files"].items():
        if name.endswith(".stp") and not text.startswith("ISO-10303-21"):
            text = step_text(PART + text.strip(), SCHEMAS.get(schema, schema))
            text = text.replace("FILE_NAME(''", f"FILE_NAME('{name}'")
        elif name.endswith(".stpx") and "Uos" not in text:
            text = xml_text(with_parts_spelled_out(text))
        elif name.endswith(".ttl"):
            text = TURTLE_PREFIXES + text
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".xlsx"):
            write_workbook(folder / name, [list(map(typed, row)) for row in csv.reader(text.splitlines())])
        else:
            (folder / name).write_bytes(text.encode(case.get("encodings", {}).get(name, "utf-8")))


def with_parts_spelled_out(text):
    """`<part X>` opens the part X down to its view, which has the uid X-view, and `</part>` closes it."""
    opening = (
        r'<Part uid="\1"><Id id="\1"/><Name><CharacterString>The \1</CharacterString></Name>'
        r'<Versions><PartVersion uid="\1-version"><Id id="A"/><Views><PartView uid="\1-view">'
    )
    return re.sub(r"<part (\w+)>", opening, text).replace(
        "</part>", "</PartView></Views></PartVersion></Versions></Part>"
    )


def typed(text):
    """What a spreadsheet makes of a text that is typed into it."""
    for kind in (date.fromisoformat, float):
        with suppress(ValueError):
            return kind(text)
    return text


def write_workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


COMMAND_CASES = {
    name: case for path in sorted(TESTS.glob("commands/*.toml")) for name, case in read_cases(path).items()
}
