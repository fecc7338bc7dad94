"""Reading AP242 XML: variety that makes no difference, what is refused, and the generic graph."""

import gzip
import io
import zipfile

import pytest
import rdflib
from lxml import etree

import stepgraph
from stepgraph.rdf.namespaces import STPX
from stepgraph.stpx import reading
from support import BASE, DOMAIN_MODEL, EXAMPLES, SG, exported, read_back, read_text, xml_text

CHAIN = (EXAMPLES / "chain.stpx").read_text("utf-8")
XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"


def with_attributes_reversed():
    root = etree.fromstring(CHAIN.encode())
    for element in root.iter(etree.Element):
        attributes = element.items()
        element.attrib.clear()
        element.attrib.update(reversed(attributes))
    return etree.tostring(root)


def zipped():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("chain.stpx", CHAIN)
        members.writestr("readme.txt", "")
    return archive.getvalue()


VARIANTS = {
    "UTF-16": CHAIN.replace("UTF-8", "UTF-16").encode("utf-16"),
    "UTF-16 without a mark": CHAIN.replace("UTF-8", "UTF-16").encode("utf-16-be"),
    "Latin-1": CHAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "a byte order mark": CHAIN.encode("utf-8-sig"),
    "no declaration": CHAIN.partition("-->\n")[2].encode(),
    "other prefixes": CHAIN.replace("n0", "dm").replace("xsi:", "s:").replace(":xsi", ":s").encode(),
    "a default namespace": CHAIN.replace("n0:", "").replace(":n0", "").encode(),
    "attributes in another order": with_attributes_reversed(),
    "one line": " ".join(CHAIN.split()).encode(),
    "CRLF and tabs": CHAIN.replace("\n", "\r\n").replace("  ", "\t").encode(),
    "opened empty elements": CHAIN.replace('<Id id="B"/>', '<Id id="B">\n</Id>').encode(),
    "CDATA, references and comments": CHAIN.replace("Gate chain", "<![CDATA[Gate]]>&#32;ch<!-- -->ain").encode(),
    "gzip": gzip.compress(CHAIN.encode()),
    "zip": zipped(),
}


def without_checksum(model):
    return [line for line in exported(model, "ntriples", level="all").splitlines() if "#sha256>" not in line]


@pytest.fixture(scope="module")
def chain_triples():
    return without_checksum(stepgraph.read(EXAMPLES / "chain.stpx", base=BASE))


@pytest.mark.parametrize("name", VARIANTS)
def test_variety_gives_the_same_graph(name, chain_triples, tmp_path):
    assert without_checksum(read_text(tmp_path, VARIANTS[name], "any.name")) == chain_triples


def test_an_encoding_that_is_named_overrides_the_declared_one(chain_triples, tmp_path):
    assert without_checksum(read_text(tmp_path, CHAIN.encode("cp1252"), encoding="cp1252")) == chain_triples


@pytest.mark.parametrize(
    ("edition", "schema"),
    [
        ("-3001/-ed-1/tech/xml-schema/bo_model", "bo_model-ed1"),
        ("-3001/-ed-2/tech/xml-schema/bo_model", "bo_model-ed2"),
        ("-4442/-ed-3/tech/xml-schema/domain_model", "domain_model-ed3"),
    ],
)
def test_each_edition_is_known_by_its_namespace(edition, schema, tmp_path):
    model = read_text(tmp_path, xml_text("", f"http://standards.iso.org/iso/ts/10303/{edition}"))
    assert model.validate().files[0].schema == schema


LAUGHS = '<!DOCTYPE n0:Uos [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>\n'
REFUSALS = {
    "an entity": (LAUGHS + xml_text("<Part>&b;</Part>"), ":1: the file has a DTD"),
    "an outer entity": ('<!DOCTYPE Uos [<!ENTITY a SYSTEM "secret.txt">]>' + xml_text("&a;"), "has a DTD"),
    "an outer DTD": ('<!DOCTYPE Uos SYSTEM "secret.txt">' + xml_text(""), "has a DTD"),
    "an unknown entity": (xml_text("<Part>&nbsp;</Part>"), r":3:\d+: not well-formed XML: Entity 'nbsp' not defined"),
    "a wrong end tag": (xml_text("<Part>\n</Prat>"), r":4:\d+: not well-formed XML: .*Part .*Prat"),
    "an undeclared prefix": (xml_text("<a:Part/>"), r":3:\d+: not well-formed XML: .*prefix a"),
    "cut short": (xml_text("<Part/>")[:-12], r":4:\d+: not well-formed XML"),
    "wrong bytes": (xml_text("<Part>é</Part>").encode("latin-1"), r":3:\d+: not well-formed XML: .*--encoding"),
    "too deep": (xml_text("<a>" * 5000), ":3: elements are nested more than 200 deep"),
    "too long a text": (xml_text(f"<a>{'x' * 10_000_001}</a>"), ":3: a text is longer than 10,000,000"),
    "another namespace": (xml_text("", "urn:plcs"), ":1: the root Uos is in the namespace urn:plcs"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal(name, tmp_path):
    content, message = REFUSALS[name]
    with pytest.raises(stepgraph.StepgraphError, match=message):
        read_text(tmp_path, content)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 1 << 20)
    with pytest.raises(stepgraph.StepgraphError, match="larger than 1 MiB"):
        read_text(tmp_path, xml_text("<Part/>" * 200_000))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_lines_are_right_in_a_long_file(line_end, tmp_path):
    text = xml_text("<Class/>" + "\n" * 70_000 + '<Project uid="p">\n\n<Id id="P"/></Project>')
    model = read_text(tmp_path, text.replace("\n", line_end))
    assert [finding.line for finding in model.validate().findings if finding.rule == "Project.name"] == [70_003]


def outline_of_element(element):
    kind = element.get(XSI_TYPE, "").partition(":")[2] or (element.tag if element.get("uid") else None)
    attributes = {name: value for name, value in element.items() if name != XSI_TYPE}
    children = [(child.tag, outline_of_element(child)) for child in element.iterchildren(etree.Element)]
    return kind, attributes, None if children else element.text, children


def outline_of_node(graph, node):
    stated = [(key.removeprefix(str(STPX)), value) for key, value in graph.predicate_objects(node) if str(key) in STPX]
    attributes = {name: str(value) for name, value in stated if isinstance(value, rdflib.Literal)}
    links = sorted(
        (int(value.removeprefix(BASE + "i")), name, value) for name, value in stated if name not in attributes
    )
    kind, text = graph.value(node, rdflib.RDF.type), graph.value(node, SG.value)
    children = [(name, outline_of_node(graph, child)) for _, name, child in links]
    return kind and kind.removeprefix(str(STPX)), attributes, text and str(text), children


@pytest.mark.parametrize("format", ["turtle", "jsonld", "nquads"])
def test_the_generic_graph_has_all_that_lxml_reads(format, tmp_path):
    text = CHAIN.replace('id="C-1"', 'id="C &amp; &lt;1&#10;&quot;"').replace("Pull test", " a\\b &amp;\n'c")
    graph = read_back(read_text(tmp_path, text), format, level="mim")
    assert outline_of_node(graph, rdflib.URIRef(BASE + "i1")) == outline_of_element(etree.fromstring(text.encode()))
    assert graph.value(rdflib.URIRef(BASE + "file"), SG.declared_schema) == rdflib.Literal(DOMAIN_MODEL)
