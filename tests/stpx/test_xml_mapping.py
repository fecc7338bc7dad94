"""The ARM graph of AP242 XML: the same as Part 21's, in whatever batches, and right on real files."""

import csv
import io
import json

import pytest

import stepgraph
import xml_inputs
from stepgraph.arm import questions
from stepgraph.inputs import xml
from support import BASE, CORPUS, EXAMPLES, EXPECTED_OF_REAL_FILES, SHARED, TESTS, exported, needs, read_back, read_text

REAL = SHARED / "xml/real"
EXPECTED = json.loads((EXPECTED_OF_REAL_FILES / "xml.json").read_bytes())
FACTS = {
    "parts": ("SELECT ?id { [] a arm:Part ; arm:id ?id }", "id"),
    "files": ("SELECT ?path { [] sg:path ?path }", "path"),
    "usages": ("SELECT (COUNT(*) AS ?count) { ?usage a arm:Next_assembly_usage }", "count"),
    "bom": ("bom", "assembly id quantity unit"),
    "projects": ("projects", "id name organizations"),
    "schedule": ("project-schedule", "id planned_start planned_end actual_start actual_end"),
    "project relationships": (
        "SELECT * { [] arm:relating_project/arm:id ?a ; arm:relation_type ?type ; arm:related_project/arm:id ?b }",
        "a type b",
    ),
    "project items": (
        "SELECT * { [] arm:assigned_project/arm:id ?project ; arm:role ?role ; arm:items/arm:id ?id }",
        "project role id",
    ),
    "translations": ("translations", "id attribute original language translation"),
    "document properties": ("document-properties", "document id group property value unit"),
}


def path_of(name):
    return SHARED / "xml" / name if name.startswith("real/") else TESTS / "stpx" / name


FILES = [pytest.param(name, marks=needs(path_of(name))) for name in EXPECTED]


def rows_of(run, query, columns, *inputs):
    status, output, _ = run("query", query, *inputs, "--format", "csv")
    assert status == 0
    return [[row[column] for column in columns.split()] for row in csv.DictReader(io.StringIO(output))]


@pytest.mark.parametrize("name", FILES)
def test_the_facts_of_a_file_hold(name, run):
    for fact, wanted in EXPECTED[name].items():
        found = [[cell.replace("; ", ", ") for cell in row] for row in rows_of(run, *FACTS[fact], path_of(name))]
        spelled = [[cell if isinstance(cell, str) else f"{cell:g}" for cell in row] for row in wanted]
        assert sorted(found) == sorted(spelled), fact


@needs(REAL)
def test_a_real_assembly_is_the_same_in_both_encodings(run):
    both = (REAL / "as1-oc-214.xml", CORPUS / "as1-oc-214.stp")
    of_xml, of_part21 = (rows_of(run, "bom", "id quantity", path) for path in both)
    assert of_xml == of_part21 != []

    def places(path):
        rows = rows_of(run, "occurrences", "id x y z rotation", path)
        return sorted((id, [round(float(n), 3) for n in (*origin, *turn.split(","))]) for id, *origin, turn in rows)

    assert places(both[0]) == places(both[1])
    assert len(places(both[0])) == 27


@pytest.fixture(scope="module", params=[[], ["link.stp"]], ids=["alone", "with its shape"])
def twins(request):
    others = [EXAMPLES / name for name in request.param]
    return [stepgraph.read(EXAMPLES / name, *others) for name in ("chain.stpx", "chain.stp")]


@pytest.mark.parametrize("lang", [None, "de"])
def test_every_stored_query_gives_the_same_rows_on_both_encodings(twins, lang):
    def rows(model, name):
        """IRIs have the checksum of their file, and the summary has its schema and its size."""
        cells = (["" if cell is None else str(cell) for cell in row] for row in model.query(name, lang=lang))
        kept = (row for row in cells if name != "summary" or row[0] == "class")
        return [["IRI" if cell.startswith("urn:stepgraph:") else cell for cell in row] for row in kept]

    of_xml, of_part21 = ({name: rows(model, name) for name in questions.bundled()} for model in twins)
    assert of_xml == of_part21
    assert sum(map(bool, of_xml.values())) >= 14


def test_the_example_conforms_in_both_encodings(twins):
    assert [model.validate().conforms for model in twins] == [True, True]


def arm_and_findings(path):
    model = stepgraph.read(path, base=BASE)
    return sorted(exported(model, "ntriples").splitlines()), model.validate().findings


@pytest.mark.parametrize(
    "path",
    [
        EXAMPLES / "chain.stpx",
        TESTS / "stpx/modules.stpx",
        *(
            pytest.param(path_of(name), marks=[pytest.mark.thorough, needs(REAL)])
            for name in ("real/Bogie.stpx", "real/HarnessExample_Hierarchical.xml")
        ),
    ],
    ids=lambda path: path.name,
)
def test_batches_make_no_difference(path, monkeypatch):
    whole = arm_and_findings(path)
    monkeypatch.setattr(xml, "BATCH_SIZE", 1)
    assert arm_and_findings(path) == whole


@pytest.mark.parametrize("structure", xml_inputs.STRUCTURES)
def test_a_connected_file_is_mapped_in_small_batches(structure, tmp_path, monkeypatch):
    sizes, mapped = [], xml.XmlSource._mapped
    monkeypatch.setattr(xml, "BATCH_SIZE", 1000)
    monkeypatch.setattr(xml.XmlSource, "_mapped", lambda self, batch: sizes.append(len(batch)) or mapped(self, batch))
    xml_inputs.write(structure, 400, tmp_path / "a.stpx")
    lines = exported(stepgraph.read(tmp_path / "a.stpx"), "ntriples").splitlines()
    assert len(lines) == len(set(lines))
    assert sum("#rotation>" in line for line in lines) == 400
    assert max(sizes) < 2500 < sum(sizes)


@pytest.mark.parametrize("level", ["arm", "mim", "all"])
def test_an_export_of_any_level_gives_the_same_objects(level, tmp_path):
    model = stepgraph.read(EXAMPLES / "chain.stpx", base=BASE)
    again = read_text(tmp_path, exported(model, level=level), "chain.ttl")
    assert set(read_back(again)) == set(read_back(model))
