"""Workbooks out, and the way of a translation through one."""

import shutil
import subprocess
from datetime import datetime

import openpyxl
import pytest

import stepgraph
from servers import ask, served
from support import CORPUS, EXAMPLES, needs_shared

LIBREOFFICE = shutil.which("soffice")
VALUES = """SELECT ?id ?number ?day ?text { VALUES (?id ?number ?day ?text) {
    ("007" 1.5 "2027-02-01"^^xsd:date "=1+1") ("8" 2 UNDEF "<r>x</r>") } } ORDER BY ?id"""


def test_cells_are_typed_and_text_is_no_formula(run, tmp_path):
    assert run("query", VALUES, EXAMPLES / "pump.stp", "-o", tmp_path / "a.xlsx").status == 0
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert list(sheet.values)[1:] == [("007", 1.5, datetime(2027, 2, 1), "=1+1"), ("8", 2, None, "<r>x</r>")]
    assert (sheet["D2"].data_type, sheet.freeze_panes, sheet.auto_filter.ref) == ("s", "A2", "A1:D3")


def test_the_guard_of_csv_can_be_turned_off_and_is_undone(run, tmp_path):
    query = 'SELECT ("IMP-40" AS ?id) ("fr" AS ?language) ("=roue" AS ?translation) {}'
    pump = EXAMPLES / "pump.stp"
    assert "fr,=roue" in run("query", query, pump, "--format", "csv", "--no-formula-guard").out
    run("query", query, pump, "-o", tmp_path / "a.csv")
    assert "fr,'=roue" in (tmp_path / "a.csv").read_text()
    assert "=roue" in [str(row.translation) for row in stepgraph.read(pump, tmp_path / "a.csv").query("translations")]


def test_the_explorer_gives_a_workbook(tmp_path):
    with served(EXAMPLES / "pump.stp") as server:
        (tmp_path / "a.xlsx").write_bytes(ask(f"{server}/query?example=projects&xlsx=1").data)
    assert next(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)[:2] == ("id", "name")


@pytest.mark.parametrize(
    ("path", "is_saved_again"),
    [
        (EXAMPLES / "hinge.stp", False),
        pytest.param(CORPUS / "as1-oc-214.stp", False, marks=needs_shared),
        pytest.param(
            CORPUS / "as1-oc-214.stp",
            True,
            marks=[needs_shared, pytest.mark.thorough, pytest.mark.skipif(not LIBREOFFICE, reason="no LibreOffice")],
        ),
    ],
)
def test_an_assembly_is_translated_through_a_workbook(path, is_saved_again, run, tmp_path):
    names, result = tmp_path / "names.xlsx", tmp_path / "de.stp"
    run("query", "missing-translations", path, "-p", "language=de", "-o", names)
    book = openpyxl.load_workbook(names)
    rows = list(book.active.rows)[1:]
    for *_, original, translation in rows[1:]:
        translation.value = f"ü {original.value}"
    book.save(names)
    if is_saved_again:
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = [LIBREOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", names]
        subprocess.run(command, check=True, capture_output=True)
        names = tmp_path / "saved" / names.name
    outcome = run("export", path, names, "-o", result)
    assert (outcome.status, "1 row is skipped" in outcome.err) == (0, True), outcome.err
    model = stepgraph.read(result)
    translations = list(model.query("translations"))
    assert [str(row.translation) for row in translations] == [f"ü {row.original}" for row in translations]
    assert len(translations) == len(rows) - 1 > 1
    assert len(model.query("missing-translations", parameters={"language": "German"})) == 1
