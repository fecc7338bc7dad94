"""`validate --level mim` on AP242 XML, by the user's copies of the XSDs."""

import json

import pytest
from lxml import etree

import stepgraph
from stepgraph.stpx import references
from support import DOMAIN_MODEL, EXAMPLES, SHARED, needs, xml_text

SCHEMAS = SHARED / "xml/schemas"
COMMON = "http://standards.iso.org/iso/ts/10303/-3000/-ed-2/tech/xml-schema/common"
XSDS = {
    "model.xsd": f"""
<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:m="{DOMAIN_MODEL}" xmlns:c="{COMMON}"
    targetNamespace="{DOMAIN_MODEL}">
  <import namespace="{COMMON}" schemaLocation="{COMMON}/common.xsd"/>
  <element name="Uos"><complexType><sequence>
    <element name="Header"/><element name="DataContainer"/>
  </sequence></complexType></element>
  <complexType name="AP242DataContainer"><sequence>
    <element name="Class" type="c:Object" maxOccurs="unbounded"/>
  </sequence></complexType>
</schema>""",
    "base.xsd": f"""
<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="{COMMON}">
  <complexType name="Object"><attribute name="uid" type="ID" use="required"/></complexType>
</schema>""",
}


@pytest.fixture
def folder(tmp_path, monkeypatch, own_schemas):
    for name, text in (XSDS | {"a.stpx": xml_text('<Class uid="a"/>' + "\n" * 70_000 + "<Class/>")}).items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def verdict(run, *options):
    [report] = json.loads(run("validate", "a.stpx", "--level", "mim", "--format", "json", *options).out)["files"]
    return [(found["rule"], found["line"]) for found in report["findings"]], [
        rule["reason"] for rule in report["unchecked"]
    ]


def test_an_xsd_may_be_named_as_the_schema(folder, run):
    assert verdict(run, "--schema", "model.xsd") == ([("xml.schema", 70_003)], [])


def test_an_added_xsd_brings_its_imports_and_is_found_by_its_namespace(folder, run):
    assert run("schemas", "add", "model.xsd").err == "the rules of domain_model-ed5 are at hand\n"
    assert "domain_model-ed5" in run("schemas").out
    assert verdict(run) == ([("xml.schema", 70_003)], [])


def test_an_import_that_is_not_at_hand_is_not_fetched(folder, run):
    (folder / "base.xsd").unlink()
    assert verdict(run, "--schema", "model.xsd") == (
        [],
        [f"model.xsd imports {COMMON}; give its XSD to `stepgraph schemas add`"],
    )


def test_the_xsd_of_another_edition_gives_no_verdict(folder, run):
    (folder / "a.stpx").write_text(xml_text("", DOMAIN_MODEL.replace("ed-5", "ed-4")))
    reason = "model.xsd is the XSD of domain_model-ed5, and the file is in domain_model-ed4"
    assert verdict(run, "--schema", "model.xsd") == ([], [reason])


def test_fetching_an_xsd_fetches_its_imports(folder, run, monkeypatch):
    def retrieve(url, checksum, name, *arguments, **options):
        assert url.startswith("https://raw.githubusercontent.com/")
        return {"domain_model-ed5.xsd": "model.xsd", "common.xsd": "base.xsd"}[name]

    monkeypatch.setattr("pooch.retrieve", retrieve)
    assert run("schemas", "fetch", "domain_model-ed5").status == 0
    assert verdict(run) == ([("xml.schema", 70_003)], [])


@needs(SCHEMAS)
@pytest.mark.thorough
def test_the_published_xsds_give_the_verdict_of_plain_lxml(monkeypatch):
    class Common(etree.Resolver):
        def resolve(self, address, public_id, context):
            return self.resolve_filename(str(SCHEMAS / "common.xsd"), context) if "common" in address else None

    parser = etree.XMLParser()
    parser.resolvers.add(Common())
    schema = etree.XMLSchema(etree.parse(SCHEMAS / "domain_model-ed1.xsd", parser))
    faulty = SHARED / "xml/real/HarnessExample_Hierarchical.xml"
    assert not schema.validate(etree.parse(faulty))

    monkeypatch.setenv("STEPGRAPH_SCHEMAS", str(SCHEMAS))
    of_faulty, of_example = stepgraph.read(faulty, EXAMPLES / "chain.stpx").validate(level="mim").files
    assert {finding.line for finding in of_faulty.findings} == {entry.line for entry in schema.error_log}
    assert (of_example.findings, of_example.unchecked) == ([], [])


@needs(SCHEMAS)
def test_the_kinds_are_those_of_the_published_xsds():
    import make_kinds

    assert references.KINDS.read_text() == make_kinds.kinds_text(SCHEMAS)
