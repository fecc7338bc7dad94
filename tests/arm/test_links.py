"""An assembly that is split over files."""

import shutil

import pytest

import stepgraph
from support import CORPUS, EXAMPLES, needs_shared

TOP = (EXAMPLES / "gearbox/gearbox.stp").read_text()
SHAFT = (EXAMPLES / "gearbox/parts/shaft.stp").read_text()
LINKED = "SELECT ?name { [] sg:defined_by/sg:product/arm:name ?name }"


def named(name):
    return SHAFT.replace("'Shaft'", f"'{name}'")


@pytest.mark.parametrize(
    ("written", "others", "linked", "warning"),
    [
        ("parts", {"parts/shaft.stp": named("meant"), "shaft.stp": SHAFT}, ["meant"], None),
        ("..\\\\lib\\\\", {"../lib/Shaft.STEP": named("meant"), "shaft.stp": SHAFT}, ["meant"], None),
        ("C:\\\\gone", {"shaft.stp": named("beside"), "old/shaft.stp": SHAFT}, ["beside"], None),
        ("", {"deep/down/shaft.stpz": named("only")}, ["only"], None),
        ("", {"a/shaft.stp": named("one"), "b/shaft.stp": SHAFT}, [], "File.ambiguous"),
        ("parts", {"parts/axle.stp": SHAFT}, [], "File.missing"),
        (
            "",
            {"shaft.stp": named("root").replace("'S-7'", "'X'").split("#330")[0] + "ENDSEC;END-ISO-10303-21;"},
            ["root"],
            None,
        ),
        ("", {"shaft.stp": SHAFT.replace("'S-7'", "'X'")}, [], "File.unmatched"),
    ],
)
def test_which_file_is_meant(written, others, linked, warning, tmp_path):
    for name, text in {"top.stp": TOP.replace("IDENTIFIER('parts')", f"IDENTIFIER('{written}')"), **others}.items():
        (tmp_path / "work" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "work" / name).write_text(text)
    model = stepgraph.read(tmp_path)
    assert [str(row.name) for row in model.query(LINKED)] == linked
    report = model.validate()
    assert [(each.rule, each.instance, each.severity) for each in report.findings] == [
        (warning, 101, "warning")
    ] * bool(warning)
    assert report.conforms


@pytest.mark.parametrize("extension", ["ttl", "jsonld", "nq"])
def test_the_export_of_a_folder_has_the_links(extension, run, tmp_path):
    assert run("export", EXAMPLES / "gearbox", "-o", tmp_path / f"all.{extension}").err == ""
    assert run("query", "bom", tmp_path / f"all.{extension}", "--format", "csv") == run(
        "query", "bom", EXAMPLES / "gearbox", "--format", "csv"
    )


@pytest.mark.parametrize("command", [["export", "--strict"], ["validate"], ["query", "bom"]])
def test_every_command_warns_of_a_missing_file(command, run):
    outcome = run(*command, EXAMPLES / "gearbox/gearbox.stp")
    assert outcome.status == 0
    assert "warning File.missing: the file 'parts/shaft.stp' is not among the inputs" in outcome.out + outcome.err


@needs_shared
def test_a_real_assembly_reaches_its_leaf_files(tmp_path):
    folder = shutil.copytree(CORPUS / "s1-c5-214", tmp_path / "s1")
    model = stepgraph.read(folder)
    rows = list(model.query("bom"))
    assert {str(row.assembly) for row in rows} == {"*MASTER"}
    assert {str(row.id): row.quantity.value for row in rows} == {
        "FOOT_BACK_000": 2, "FOOT_FRONT_000": 2, "HEAD_BACK": 1, "HEAD_FRONT": 1, "MAINBODY_BACK": 1,
        "MAINBODY_FRONT": 1, "TAIL_MIDDLE_PART": 1, "TAIL_TURBINE": 2,
    }  # fmt: skip
    for row in rows:
        assert [each[0] for each in stepgraph.read(folder / f"{row.id}.stp").query("SELECT * { ?p a arm:Part }")] == [
            row.product
        ]
