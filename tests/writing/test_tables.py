"""Spreadsheets as inputs: each way of saving on each table, what is refused, and corrections."""

import csv
import io
import re
from datetime import date

import openpyxl
import pytest

import stepgraph
from command_cases import PART, typed, write_workbook
from stepgraph.sheets import cells, workbooks
from support import EXAMPLES, step_text

FILE = step_text(
    PART.replace("'A-1'", "'007'")
    + """#20=DOCUMENT_TYPE('scan'); #21=DOCUMENT_FILE('7.10','',$,#20,'',$);
#22=DOCUMENT_REPRESENTATION_TYPE('digital',#21);
#30=ORGANIZATION($,'Works',$); #31=ORGANIZATIONAL_PROJECT('Old',$,(#30)); #32=ID_ATTRIBUTE('P0',#31);"""
)
# Each table, the query that shows what it has written, and something that the answer must hold.
TABLES = {
    "translations": ("id,language,translation\n007,de,Hebel für Türen", "translations", "Hebel für Türen"),
    "projects": (
        "id,name,organizations,part_of,planned_start,planned_end\n"
        "P1,Größere Türen,Works; Büro,Old,2027-04-03,2027-12-25",
        "project-schedule",
        "2027-04-03",
    ),
    "project items": ("project,id,role\nP0,007,für Prüfung", "project-items", "für Prüfung"),
    "document properties": (
        "id,property,value,unit\n7.10,file size,1.5,MB\n7.10,creating system,Büro für Türen,",
        "document-properties",
        "1.5",
    ),
    "part properties": ("part,property,value,unit\n007,Länge für Türen,12.5,mm", "properties", "0.0125"),
}


def text_of(rows, delimiter=","):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(rows)
    return output.getvalue()


def respelled(rows, pattern, replacement):
    return [[re.sub(f"^{pattern}$", replacement, cell) for cell in row] for row in rows]


def days_as(spelling):
    return lambda rows: text_of(respelled(rows, r"\d+-\d+-\d+", lambda day: f"{date.fromisoformat(day[0]):{spelling}}"))


def language_as(name):
    return lambda rows: text_of(respelled(rows, "de", name))


WAYS = {
    "semicolons and decimal commas": lambda rows: text_of(respelled(rows, r"(\d+)\.(5)", r"\1,\2"), ";"),
    "tabs": lambda rows: text_of(rows, "\t"),
    "a sep line": lambda rows: "sep=|\n" + text_of(rows, "|"),
    "cp1252": lambda rows: text_of(rows).encode("cp1252"),
    "UTF-16": lambda rows: text_of(rows, "\t").encode("utf-16"),
    "a byte order mark": lambda rows: text_of(rows).encode("utf-8-sig"),
    "a title and empty rows": lambda rows: text_of([["Plan, as of May"], [], rows[0], ["", ""], *rows[1:], [""]], ";"),
    "stray spaces": lambda rows: text_of([[f" {cell}\u00a0" for cell in row] for row in rows]),
    "other headings and order": lambda rows: text_of(
        [row[::-1] for row in [[name.upper().replace("_", " ") for name in rows[0]], *rows[1:]]]
    ),
    "ids without their zeros": lambda rows: text_of(respelled(respelled(rows, "007", "7"), "7.10", "7.1")),
    "typed cells": lambda rows: [list(map(typed, row)) for row in rows],
    **{spelling: days_as(spelling) for spelling in ("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%y", "%B %d, %Y")},
    **{name: language_as(name) for name in ("ger", "deu", "de-DE", "German")},
}


def written(tmp_path, *contents, file=FILE, **options):
    """The text of the file with the facts of some tables, each of text, of bytes, or of typed rows."""
    paths = [tmp_path / "a.stp"]
    paths[0].write_text(file)
    for position, content in enumerate(contents):
        paths.append(tmp_path / f"t{position}.{'xlsx' if isinstance(content, list) else 'csv'}")
        if isinstance(content, list):
            write_workbook(paths[-1], content)
        else:
            paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
    stepgraph.read(*paths).export(tmp_path / "out.stp", **options)
    return (tmp_path / "out.stp").read_text()


def answer(tmp_path, query):
    return [
        "" if cell is None else str(cell) for row in stepgraph.read(tmp_path / "out.stp").query(query) for cell in row
    ]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    results = {}
    for name, (text, query, expected) in TABLES.items():
        folder = tmp_path_factory.mktemp("clean")
        results[name] = written(folder, text)
        assert expected in answer(folder, query)
    return results


def each_way_on_each_table():
    """A fifth of the pairs is quick, and has each way and each table."""
    for row, way in enumerate(WAYS):
        for column, table in enumerate(TABLES):
            yield pytest.param(table, way, marks=[] if (row + column) % len(TABLES) == 0 else [pytest.mark.thorough])


@pytest.mark.parametrize(("table", "way"), list(each_way_on_each_table()))
def test_each_way_of_saving_gives_what_a_clean_file_does(table, way, clean, tmp_path):
    saved = WAYS[way](list(csv.reader(TABLES[table][0].splitlines())))
    assert written(tmp_path, saved) == clean[table]


@pytest.mark.parametrize("table", TABLES)
def test_a_table_is_an_input_of_every_command(table, tmp_path):
    text, query, expected = TABLES[table]
    (tmp_path / "a.stp").write_text(FILE)
    (tmp_path / "t.csv").write_text(text)
    model = stepgraph.read(tmp_path / "a.stp", tmp_path / "t.csv")
    assert [str(finding) for finding in model.validate().findings if finding.severity == "violation"] == []
    assert expected in [str(cell) for row in model.query(query) for cell in row]


def test_an_exported_workbook_says_nothing_new(tmp_path):
    whole = written(tmp_path, *(text for text, _, _ in TABLES.values()))
    stepgraph.read(tmp_path / "out.stp").export(tmp_path / "all.xlsx")
    stepgraph.read(tmp_path / "out.stp", tmp_path / "all.xlsx").export(tmp_path / "again.stp", replace=True)
    assert (tmp_path / "again.stp").read_text() == whole


@pytest.mark.parametrize(
    ("table", "old", "new", "query", "gone"),
    [
        ("translations", "Hebel", "Griff", "translations", "Hebel"),
        ("projects", "2027-04-03", "2027-05-06", "project-schedule", "CALENDAR_DATE(2027,3,4)"),
        ("projects", "Works; Büro", "Works", "projects", "ORGANIZATION($,'B"),
        ("projects", "Größere Türen", "Tore", "projects", "PROJECT('Gr"),
        ("document properties", "1.5", "2.5", "document-properties", "(1.5)"),
        ("part properties", "12.5,mm", "0.5,in", "properties", "(12.5)"),
    ],
)
def test_a_correction_needs_the_flag_and_leaves_nothing_behind(table, old, new, query, gone, clean, tmp_path):
    corrected = TABLES[table][0].replace(old, new)
    if new != "Works":  # fewer organizations contradict nothing
        with pytest.raises(stepgraph.WritingError, match="--replace") as refusal:
            written(tmp_path, corrected, file=clean[table])
        assert re.search(r"t0\.csv:2: .* the file has .*, and the facts have ", refusal.value.faults[0])
    assert gone in clean[table]
    assert gone not in written(tmp_path, corrected, file=clean[table], replace=True)
    found = [cell for cell in answer(tmp_path, query) if not cell.startswith("urn:")]
    written(tmp_path, corrected)
    assert found == [cell for cell in answer(tmp_path, query) if not cell.startswith("urn:")]


def test_all_faulty_rows_of_all_tables_are_told_at_once(tmp_path):
    translations = "id,language,translation\n8,de,x\n007,Elvish,x\n,de,x\n007,de,x,y\n007,fr,"
    projects = [["id", "name", "actual_start"], ["P0", "Old", "03/04/2027"], ["P0", "Old", "31.2.2027"], ["N", "New"]]
    with pytest.raises(stepgraph.TableError) as refusal:
        written(tmp_path, translations, projects)
    assert [
        re.sub(r"^.*/|(column \w+|more fields).*", r"\1", fault.replace("03/04/", ""), count=2)
        for fault in refusal.value.faults
    ] == [
        "t0.csv:2: column id",
        "t0.csv:3: column language",
        "t0.csv:4: column id",
        "t0.csv:5: it has more fields",
        "t1.xlsx:2: sheet 'Sheet': column actual_start",
        "t1.xlsx:3: sheet 'Sheet': column actual_start",
        "t1.xlsx:4: sheet 'Sheet': column organizations",
    ]
    assert not (tmp_path / "out.stp").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("id,language\n007,de", "also needs translation"),
        ('id,language,translation\n007,de,"Hebel\n007,fr,Bras', "never closed"),
        ('part,property,value,unit\n007,length,"1,500",mm', "could be 1500 or 1.5"),
        ("id,language,translation\n007,pt-BR,a\n007,pt-PT,b", "another row"),
        ("part,property,value\n007,material property,Steel", "name the property material"),
        ("part,property,value,unit\n007,length,long,mm", "is no number"),
        ("id,language,translation,original\n007,de,Hebel,Lever", "not the name any more"),
        ([["id", "language", "translation"], ["007", "de", "=A1"]], "no saved result"),
    ],
)
def test_a_refusal_names_its_cause(content, cause, tmp_path):
    with pytest.raises(stepgraph.FormatError) as refusal:
        written(tmp_path, content)
    assert cause in " ".join([str(refusal.value), *getattr(refusal.value, "faults", ())])


def test_a_format_tells_which_of_two_equal_ids_is_meant(tmp_path):
    (tmp_path / "a.stp").write_text(step_text(PART.replace("'A-1'", "'7.10'") + "#20=PRODUCT('7.1','Peg',$,(#2));"))
    write_workbook(tmp_path / "t.xlsx", [["id", "language", "translation"], [7.1, "de", "Hebel"]])
    with pytest.raises(stepgraph.TableError):
        stepgraph.read(tmp_path / "a.stp", tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book.active["A2"].number_format = "0.00"
    book.save(tmp_path / "t.xlsx")
    [row] = stepgraph.read(tmp_path / "a.stp", tmp_path / "t.xlsx").query("translations")
    assert str(row.original) == "Arm"


@pytest.mark.parametrize(("module", "limit"), [(cells, "MAX_ROWS"), (workbooks, "MAX_UNPACKED_MIB")])
def test_the_limits(module, limit, monkeypatch, tmp_path):
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(stepgraph.FormatError, match="the limit"):
        written(tmp_path, [["id", "language", "translation"], ["007", "de", "Hebel"]])


def test_a_module_adds_a_table(tmp_path):
    (tmp_path / "m" / "tables").mkdir(parents=True)
    (tmp_path / "m" / "tables" / "prices.rq").write_text(
        "# Column part: needed, names product\n# Column price: needed, number\n"
        "CONSTRUCT { ?part <urn:price> ?price } WHERE { ?row work:part_object ?part ; work:price_number ?price }"
    )
    (tmp_path / "a.stp").write_text(FILE)
    (tmp_path / "t.csv").write_text("Part;Price\n7;2,50\n")
    model = stepgraph.read(tmp_path / "a.stp", tmp_path / "t.csv", modules=tmp_path / "m")
    assert [row[0].value for row in model.query('SELECT ?price { [] arm:name "Arm" ; <urn:price> ?price }')] == [2.5]


@pytest.mark.parametrize("name", ["pump.stp", "link.stp", "hinge.stp"])
def test_the_workbook_of_an_example_leaves_it_as_it_is(name, tmp_path):
    stepgraph.read(EXAMPLES / name).export(tmp_path / "all.xlsx")
    stepgraph.read(EXAMPLES / name, tmp_path / "all.xlsx").export(tmp_path / "same.stp")
    assert (tmp_path / "same.stp").read_bytes() == (EXAMPLES / name).read_bytes()


def test_a_density_is_written_as_cad_systems_read_it(tmp_path):
    text = written(tmp_path, "part,property,value,unit\n007,density,7.85,g/cm³\n007,section,4,mm²")
    assert ("POSITIVE_RATIO_MEASURE(7.85)" in text, "AREA_MEASURE(4.)" in text) == (True, True)
    assert "7850.0" in answer(tmp_path, "parts")
