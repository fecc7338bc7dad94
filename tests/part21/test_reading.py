"""Schemas, encodings, archives and limits."""

import gzip
import io
import json
import zipfile

import pytest

import stepgraph
from stepgraph import files
from stepgraph.part21 import scanning
from support import ARM, exported, instances_by_rule, read_back, read_text, step_text

AP242 = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF"
WORKS = step_text("#1=ORGANIZATION($,'Works',$);")


@pytest.mark.parametrize(
    ("identifier", "name"),
    [
        (AP242 + " { 1 0 10303 442 1 1 4 }", "ap242e1"),
        (AP242 + " {1 0 10303 442 2 1 4}", "ap242e2"),
        (AP242 + ". { 1 0 10303 442 3 1 4 }", "ap242e2"),
        (AP242 + " { 1 0 10303 442 4 1 4 }", "ap242e3"),
        (AP242 + " { 1 0 10303 442 7 1 4 }", "ap242e4"),
        (AP242.lower(), "ap242e4"),
        ("AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }", "ap214e3"),
        ("SHAPE_APPEARANCE_LAYER_MIM','CONFIG_CONTROL_DESIGN", "ap203e1"),
        ("AP203_CONFIGURATION_CONTROLLED_3D_DESIGN_OF_MECHANICAL_PARTS_AND_ASSEMBLIES_MIM_LF", "ap203e2"),
        ("PDM_SCHEMA {1.2}", "pdm"),
    ],
)
def test_the_header_picks_the_dictionary(identifier, name, tmp_path):
    [report] = read_text(tmp_path, step_text("#1=ORGANIZATION($,'Works','');", identifier)).validate().files
    assert (report.schema, report.findings) == (name, [])


def test_a_users_schema_names_the_attributes(tmp_path):
    (tmp_path / "zoo.exp").write_text("SCHEMA zoo; ENTITY animal; legs : INTEGER; END_ENTITY; END_SCHEMA;")
    model = read_text(tmp_path, step_text("#1=ANIMAL(4);", "ZOO"), schema=str(tmp_path / "zoo.exp"))
    query = "SELECT ?legs { ?animal <https://w3id.org/stepgraph/schema/zoo#animal.legs> ?legs }"
    assert [row.legs.value for row in model.query(query, level="mim")] == [4]
    assert model.findings == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(encoding, tmp_path):
    model = read_text(tmp_path, WORKS.replace("Works", "Завод").encode(encoding))
    assert [str(name) for name in read_back(model).objects(None, ARM.name)] == ["Завод"]
    assert model.findings == []


def test_encoding_overrides_the_guess(tmp_path):
    content = WORKS.replace("Works", "Завод").encode("koi8-r")
    model = read_text(tmp_path, content, encoding="koi8-r")
    assert [str(name) for name in read_back(model).objects(None, ARM.name)] == ["Завод"]
    assert model.findings == []
    assert instances_by_rule(read_text(tmp_path, content).findings) == {"part21.encoding": ["file"]}
    with pytest.raises(stepgraph.FormatError, match=r":8: this string is not valid utf-8"):
        read_text(tmp_path, content, encoding="utf-8")


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.stp", text)
    return content.getvalue()


CONTEXT = {"@vocab": str(ARM)}
REFUSED = {
    "archive is damaged or cut short": gzip.compress(WORKS.encode())[:-20],
    "holds 2 STEP files": zipped(a=WORKS, b=WORKS),
    "holds no STEP file": zipped(),
    "unpacks to more than 64 MiB": gzip.compress(bytes(65 << 20)),
    "before 'END-ISO-10303-21;'": WORKS.removesuffix("END-ISO-10303-21;\n"),
    ":8: the file ends inside a comment": WORKS.replace("#1", "/* #1"),
    "CATIA V5": b"V5_CFV2\0\0\0",
    "SolidWorks": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "an EXPRESS schema": "(* ours *) SCHEMA zoo; END_SCHEMA;",
    "not a STEP file": "Dear supplier,",
    ":2:.*not valid RDF": "@prefix : <urn:a:> .\n:a :b .",
    "holds no triples": "@prefix : <urn:a:> .",
    ":1:.*not valid JSON": '{"@context": }',
    "plain JSON": '{"name": "A"}',
    "remote context": json.dumps({"@context": "https://example.invalid/context", "name": "A"}),
    "remote context.*inner": json.dumps({"@context": [CONTEXT, {"@import": "inner.jsonld"}], "name": "A"}),
    "<urn:a b> is not valid": json.dumps({"@context": CONTEXT, "@id": "urn:a b", "name": "A"}),
    "nested too deeply": '{"@graph":' * 5000 + "{}" + "}" * 5000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal_names_the_cause(cause, tmp_path):
    with pytest.raises(stepgraph.FormatError, match=cause):
        read_text(tmp_path, REFUSED[cause])


def test_a_record_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(scanning, "MAX_RECORD_BYTES", 1 << 20)
    with pytest.raises(stepgraph.FormatError, match=":8: this record is larger than the limit of 1 MiB"):
        read_text(tmp_path, WORKS.replace("Works", "x" * (1 << 20)))


def test_a_key_that_the_context_lacks_is_told(tmp_path):
    document = {"@context": {"arm": str(ARM)}, "@type": "arm:Organization", "arm:name": "A", "colour": "red"}
    [finding] = read_text(tmp_path, json.dumps(document)).validate().findings
    assert (finding.rule, finding.message.split(",")[0]) == ("rdf.unknown-term", "the context does not define 'colour'")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.ttl"
    path.write_text("old")

    def write_and_fail():
        with files.writing(path) as stream:
            stream.write("new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_and_fail()
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_an_input_is_not_overwritten_even_if_an_earlier_one_is_missing(tmp_path):
    path = tmp_path / "a.stp"
    path.write_text(WORKS)
    with pytest.raises(stepgraph.FileError, match="would overwrite an input"):
        files.refuse_overwriting(path, [str(tmp_path / "missing.stp"), str(path)])


def test_a_record_whose_entity_cannot_be_read_may_be_the_target_of_a_link(tmp_path):
    model = read_text(
        tmp_path, step_text("#1=DRAUGHTING_MODEL('',(),#2);\n#2='(A()B());\n#3=PRODUCT('it''s','',$,());")
    )
    assert "Draughting_model" in exported(model)
    assert "part21.syntax" in {finding.rule for finding in model.findings}
