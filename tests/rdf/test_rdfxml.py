"""RDF/XML is written as rdflib reads it, and read as Protégé writes it."""

import pytest
import rdflib

import stepgraph
from stepgraph import FormatError, UsageError
from support import EXAMPLES, exported, read_text, step_text, turtle_text

BY_AN_EDITOR = """<?xml version="1.0" encoding="{encoding}"?>
<!DOCTYPE rdf:RDF [ <!ENTITY arm "https://w3id.org/stepgraph/arm#"> {entities} ]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:arm="&arm;">
  <rdf:Description rdf:about="#o"><rdf:type rdf:resource="&arm;Organization"/>
    <arm:name>{name}</arm:name></rdf:Description>
</rdf:RDF>"""


def by_an_editor(folder, name, entities="", encoding="utf-8"):
    return read_text(
        folder, BY_AN_EDITOR.format(name=name, entities=entities, encoding=encoding).encode(encoding), "a.owl"
    )


def test_the_export_has_the_triples_of_n_triples(tmp_path):
    names = [f'<b>{number} & \\X\\0D"' if number % 2 else f" {number} " for number in range(120)]
    points = "".join(f"#{n}=CARTESIAN_POINT('{name}',({n}.,0.1));" for n, name in enumerate(names, 1))
    (tmp_path / "points.stp").write_text(step_text(points))
    model = stepgraph.read(EXAMPLES / "pump.stp", tmp_path / "points.stp", base="https://example.org/a&b/")
    xml, lines = (
        rdflib.Graph().parse(data=exported(model, ours, level="all"), format=theirs)
        for ours, theirs in (("rdfxml", "xml"), ("ntriples", "nt"))
    )

    def without_labels(graph):
        return sorted([repr(term) for term in triple if not isinstance(term, rdflib.BNode)] for triple in graph)

    assert without_labels(xml) == without_labels(lines)


def test_every_command_reads_it(run, tmp_path):
    assert run("export", EXAMPLES / "pump.stp", "--level", "all", "-o", tmp_path / "pump.rdf").status == 0
    assert run("validate", tmp_path).status == 0
    assert "New impeller" in run("query", "projects", tmp_path / "pump.rdf").out
    assert "#103=ORGANIZATIONAL_PROJECT('New impeller'" in run("export", tmp_path / "pump.rdf", "--format", "step").out


@pytest.mark.parametrize("encoding", ["utf-8", "iso-8859-1", "utf-16"])
def test_entities_and_encodings(encoding, tmp_path):
    [[name]] = by_an_editor(tmp_path, " Süd &amp; Ost", encoding=encoding).query("SELECT ?n { [] arm:name ?n }")
    assert str(name) == " Süd & Ost"


@pytest.mark.parametrize(
    ("name", "entities", "message"),
    [
        ("&b;", '<!ENTITY a "x"><!ENTITY b "&a;&a;">', "a.owl:2:.* the entity b is refused"),
        ("&b;", '<!ENTITY b SYSTEM "other.txt">', "a.owl:2:.* the entity b is refused"),
        ("<b>", "", "a.owl:5:.* not well-formed XML: mismatched tag"),
    ],
)
def test_what_is_refused_in_reading(name, entities, message, tmp_path):
    with pytest.raises(FormatError, match=message):
        by_an_editor(tmp_path, name, entities)


@pytest.mark.parametrize(
    ("triple", "message"),
    [(':a arm:name "\\u0001" .', "control character"), (":a <urn:x:1> 2 .", "no name for the property urn:x:1")],
)
def test_what_is_refused_in_writing(triple, message, tmp_path):
    with pytest.raises(UsageError, match=message):
        exported(read_text(tmp_path, turtle_text(triple), "a.ttl"), "rdfxml")


def test_a_constructed_graph_has_the_format_of_its_suffix(run, tmp_path):
    query = "CONSTRUCT WHERE { ?project a arm:Project }"
    assert run("query", query, EXAMPLES / "pump.stp", "-o", tmp_path / "a.rdf").status == 0
    assert len(rdflib.Graph().parse(tmp_path / "a.rdf", format="xml")) == 2
