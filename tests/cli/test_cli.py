"""The commands: their formats, their exit status, and what they do with users' text."""

import csv
import gzip
import io
import json
import os
import subprocess

import pytest
import rdflib

import stepgraph
from stepgraph.arm import questions
from support import ARM, COMMAND, EXAMPLES, RULE, SG, SH, step_text

PUMP, FAULTY = EXAMPLES / "pump.stp", EXAMPLES / "pump-faulty.stp"
NAMES = "SELECT ?name { [] arm:name ?name }"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "nowhere.stp"], "nowhere.stp: cannot read the file"),
        (["export", PUMP, "-o", "out.xyz"], "the extension tells no format"),
        (["export", PUMP, "-o", "no/folder.ttl"], "folder.ttl: cannot write the file"),
        (["export", PUMP, "--base", "no iri"], "no absolute IRI"),
        (["export", PUMP, "--base", "arm:x", "-o", "out.jsonld"], "taken for the prefix"),
        (["export", PUMP, "--schema", "ap999"], "neither an EXPRESS file nor one of"),
        (["export", PUMP, "--encoding", "klingon"], "unknown encoding"),
        (["export", PUMP, "--level", "mim", "--infer"], "inference works on the ARM"),
        (["export", EXAMPLES / "projects.jsonld", "--level", "mim"], "no MIM level"),
        (["load", PUMP], "either --store DIR or --endpoint URL"),
        (["load", PUMP, "--endpoint", "file:///a"], "no http or https URL"),
        (["load", PUMP, "--endpoint", "http://me:secret@stepgraph.invalid/"], "not in the URL"),
        (["query", "bom"], "either inputs or --store"),
        (["query", "bom", "--store", "nowhere"], "there is no store here"),
        (["export", "a.stp", "b.stp", "-o", "out.ttl"], "2 of 2 files could not be used"),
        (["export", "."], "the folder holds no input"),
        (["query", "SELECT *\n{ ?a ?b }", PUMP], "query:2:"),
        (["query", "SELECT * { ?a foo:b ?c }", PUMP], "the prefix foo: is not declared"),
        (["query", "projcts", PUMP], "is no query, query file or stored query"),
        (["query", "missing.rq", PUMP], "missing.rq: cannot read the file"),
        (["query", "ASK { SERVICE <urn:elsewhere> { ?a ?b ?c } }", PUMP], "SERVICE is refused"),
        (["query", r"ASK { \u0053ervice SILENT <urn:elsewhere> {} }", PUMP], "SERVICE is refused"),
        (["query", "LOAD <urn:elsewhere>", PUMP], "updates are refused"),
        (["query", "DESCRIBE ?a { ?a a arm:Project }", PUMP, "--format", "csv"], "CSV cannot hold"),
    ],
)
def test_an_unusable_call(arguments, message, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run(*arguments)
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in outcome.err


def test_an_input_is_never_overwritten(run, tmp_path):
    path = tmp_path / "a.ttl"
    path.write_bytes(PUMP.read_bytes())
    assert run("export", path, "-o", path).status == 2
    assert path.read_bytes() == PUMP.read_bytes()


@pytest.mark.parametrize(
    "arguments", [["export", "--level", "all", "--format", "jsonld"], ["validate", "--format", "turtle"]]
)
def test_the_same_input_gives_the_same_bytes(arguments):
    runs = (
        subprocess.run([*COMMAND, *arguments, FAULTY], capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    first, second = (each.stdout for each in runs)
    assert first == second != b""


def test_standard_input_and_gzip_give_the_same_bytes(run):
    assert run("export", "-", stdin=gzip.compress(PUMP.read_bytes())).out == run("export", PUMP).out


def test_json_ld_is_plain_json(run):
    nodes = json.loads(run("export", PUMP, "--format", "jsonld", "--base", "urn:p:").out)["@graph"]
    [project] = [node for node in nodes if node.get("id") == "Q-1.1"]
    assert project["@type"] == ["Project"]
    assert (project["name"], project["responsible_organizations"], project["planned_end_date"]) == (
        "New impeller",
        ["urn:p:i100"],
        "urn:p:i116",
    )


@pytest.mark.parametrize("extension", ["ttl", "jsonld", "nt", "nq", "trig"])
def test_an_export_is_an_input(extension, run, tmp_path):
    run("export", PUMP, "--base", "urn:p:", "-o", tmp_path / f"pump.{extension}")
    path = (tmp_path / f"pump.{extension}").rename(tmp_path / "no-extension")
    assert run("export", path, "--base", "urn:p:") == run("export", PUMP, "--base", "urn:p:")


@pytest.mark.parametrize("format", ["turtle", "jsonld", "ntriples"])
def test_inputs_never_collide(format, run):
    text = run("export", PUMP, FAULTY, "--base", "https://example.org/", "--level", "all", "--format", format).out
    graph = rdflib.Graph().parse(data=text, format="json-ld" if format == "jsonld" else "turtle")
    assert len(graph) == sum(len(stepgraph.read(path).graph(level="all")) for path in (PUMP, FAULTY))
    assert len(set(graph.subjects(rdflib.RDF.type, ARM.Project))) == 4


def test_the_reports_agree(run):
    outcome = run("validate", FAULTY, PUMP, "--format", "json")
    report = json.loads(outcome.out)
    assert (outcome.status, report["conforms"], [each["conforms"] for each in report["files"]]) == (
        1,
        False,
        [False, True],
    )
    graph = rdflib.Graph().parse(data=run("validate", FAULTY, "--format", "turtle").out, format="turtle")
    results = {
        (graph.value(each, SH.sourceShape), graph.value(each, SG.line).value) for each in graph.objects(None, SH.result)
    }
    assert results == {(RULE[each["rule"]], each["line"]) for each in report["files"][0]["findings"]}
    assert len(graph) == len(stepgraph.read(FAULTY).validate().graph)
    assert list(graph.objects(None, SH.conforms)) == [rdflib.Literal(False)]


def test_many_faults_are_one_group(run):
    content = step_text("\n".join(f"#{number}=VERTEX_POINT('',#0);" for number in range(1, 10_001))).encode()
    for command in (["export", "--level", "mim"], ["validate"]):
        outcome = run(*command, "-", stdin=content)
        text = outcome.err if "export" in command else outcome.out
        assert "part21.dangling-reference, 10000 in all" in text
        assert text.count("\n") < 15


@pytest.mark.parametrize(
    ("name", "cell"), [("=1+1", "'=1+1"), (" @x", "' @x"), ("-2+3", "'-2+3"), ("-2.5", "-2.5"), ('a,"b"', 'a,"b"')]
)
def test_text_is_no_formula_in_csv(name, cell, run):
    outcome = run("query", NAMES, "-", "--format", "csv", stdin=step_text(f"#1=ORGANIZATION($,'{name}',$);").encode())
    assert list(csv.reader(io.StringIO(outcome.out))) == [["name"], [cell]]


@pytest.mark.parametrize(
    "arguments",
    [
        ["export"],
        ["validate"],
        ["validate", "--format", "json"],
        *(["query", NAMES, "--format", each] for each in ("table", "csv", "json")),
    ],
)
def test_text_is_no_control_sequence_or_markup(arguments, run, tmp_path):
    name = "[bold]\x1b]0;x\x07\x9b[/]"
    path = tmp_path / "\x1b[31m.stp"
    path.write_text(step_text(f"#1=ORGANIZATION($,'{name}',$);#2=LANGUAGE('{name}',$);#3=GADGET();"), "utf-8")
    outcome = run(*arguments, path)
    assert "[bold]" in outcome.out
    assert not set("\x1b\x07\x9b") & set(outcome.out + outcome.err)


def test_the_word_service_is_no_keyword(run):
    query = 'SELECT ?service { [] arm:name ?service FILTER(STRSTARTS(?service, "Service")) } # service'
    assert run("query", query, PUMP, "--format", "csv").out.split() == ["service", "Service", "manual"]


def test_ask_construct_and_a_query_file(run, tmp_path):
    (tmp_path / "ask.rq").write_text("ASK { [] a arm:Project }", "utf-8-sig")
    assert run("query", tmp_path / "ask.rq", PUMP).out == "true\n"
    assert json.loads(run("query", "ASK { [] a arm:Hardcopy }", PUMP, "--format", "json").out)["boolean"] is False
    graph = rdflib.Graph().parse(data=run("query", "CONSTRUCT WHERE { ?a a arm:Project }", PUMP).out, format="turtle")
    assert len(graph) == 2 == len(stepgraph.read(PUMP).query("CONSTRUCT WHERE { ?a a arm:Project }").graph)


def test_list_of_stored_queries(run):
    assert [line.split()[0] for line in run("query", "--list").out.splitlines() if line[0] != " "] == list(
        questions.bundled()
    )


def test_an_empty_answer_is_said_in_words(run):
    outcome = run("query", "projects", "-", stdin=step_text("").encode())
    assert outcome.status == 0
    assert "Nothing to show" in outcome.out + outcome.err
