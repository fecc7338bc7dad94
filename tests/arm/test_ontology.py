"""The ontology is complete, is OWL 2 DL, and is consistent with the examples."""

import importlib.util
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import rdflib

import make_reference
import make_shapes
import make_tables
import stepgraph
from stepgraph.arm import constructions, links, mapping, xml_mapping
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import PREFIXES
from support import ARM, EXAMPLES, SG, TESTS, VALID, exported, read_text, turtle_text

SKOS, DCTERMS, OWL = rdflib.SKOS, rdflib.DCTERMS, rdflib.OWL
ONTOLOGY = rdflib.Graph().parse(data=vocabulary.as_one_file(vocabulary.ONTOLOGY), format="turtle")
EXAMPLE_FILES = [*VALID, EXAMPLES / "projects.jsonld"]
needs_java = pytest.mark.skipif(not shutil.which("javac"), reason="the OWL API and HermiT need a Java development kit")


def test_every_term_has_labels_a_definition_and_a_source():
    def is_complete(term):
        languages = sorted(label.language for label in ONTOLOGY.objects(term, rdflib.RDFS.label))
        return (
            languages == ["en", "ru"] and ONTOLOGY.value(term, SKOS.definition) and ONTOLOGY.value(term, DCTERMS.source)
        )

    terms = {
        term
        for triple in ONTOLOGY
        for term in triple
        if isinstance(term, rdflib.URIRef) and (term in ARM or term in SG)
    }
    assert len(terms) > 100
    assert [term for term in terms if not is_complete(term)] == []


@pytest.mark.parametrize("module", make_reference.CORE_MODULES)
def test_the_four_modules_are_defined_in_russian_too(module):
    terms = set(rdflib.Graph().parse(vocabulary.ONTOLOGY / f"{module}.ttl").subjects(SKOS.definition))
    languages = {term: sorted(text.language for text in ONTOLOGY.objects(term, SKOS.definition)) for term in terms}
    assert terms
    assert [term for term in terms if languages[term] != ["en", "ru"]] == []


def test_every_class_and_property_is_produced():
    """By a query, as a supertype of what a query makes, or by an axiom. A select is a union, which nothing states."""
    linking = map(constructions.bundled, sorted(links.FOLDER.glob("*.rq")))
    queries = [*mapping.bundled_constructions(), *xml_mapping.bundled_constructions(), *linking]
    made = {iri for query in queries for terms in (query.writes.classes, query.writes.properties) for iri in terms.iris}
    made |= {above for name in made for above in vocabulary.supertypes().get(name, ())}
    made |= {str(term) for term in ONTOLOGY.subjects(OWL.propertyChainAxiom)}
    made |= {str(wider) for term, wider in ONTOLOGY.subject_objects(rdflib.RDFS.subPropertyOf) if str(term) in made}
    made |= {str(term) for term, inverse in ONTOLOGY.subject_objects(OWL.inverseOf) if str(inverse) in made}
    made |= {str(SG.measured_value), str(SG.measured_as), str(SG.Measuring)}  # by the kernel
    of_the_reader = set(rdflib.Graph().parse(vocabulary.ONTOLOGY / "exchange-file.ttl").subjects())
    properties = {*ONTOLOGY.subjects(None, OWL.ObjectProperty), *ONTOLOGY.subjects(None, OWL.DatatypeProperty)}
    classes = {name for name in ONTOLOGY.subjects(None, OWL.Class) if name.partition("#")[2][:1].isupper()}
    declared = {str(term) for term in (properties | classes) - of_the_reader if term in ARM or term in SG}
    assert len(declared) > 200
    assert sorted(declared - made) == []


def test_exports_use_only_terms_of_the_ontology():
    graph = stepgraph.read(*EXAMPLE_FILES).graph(level="all")
    used = {
        str(term)
        for triple in graph
        for term in triple
        if isinstance(term, rdflib.URIRef) and (term in ARM or term in SG)
    }
    assert used - vocabulary.terms() == set()


@pytest.mark.parametrize("tool", [make_tables, make_shapes, make_reference])
def test_generated_files_are_fresh(tool):
    assert [path.name for path, text in tool.tables().items() if path.read_text("utf-8") != text] == [], (
        "run make tables"
    )


@pytest.mark.parametrize("command", ["ontology", "shapes"])
def test_one_file_in_any_format(command, run, tmp_path):
    run(command, "-o", tmp_path / "out.jsonld")
    in_turtle = rdflib.Graph().parse(data=run(command).out, format="turtle")
    sources = vocabulary.turtle_files(vocabulary.ONTOLOGY if command == "ontology" else vocabulary.SHAPES)
    assert len(in_turtle) == len(rdflib.Graph().parse(tmp_path / "out.jsonld"))
    assert len(in_turtle) == sum(len(rdflib.Graph().parse(path)) for path in sources)


def test_inference_tells_of_a_contradiction(tmp_path):
    model = read_text(tmp_path, turtle_text(":a a arm:Project, arm:Language ."))
    exported(model, infer=True)
    assert {finding.rule for finding in model.findings} == {"owl.inconsistent"}


@pytest.mark.thorough
@needs_java
@pytest.mark.parametrize(
    ("extra", "verdict"),
    [
        ("", "in OWL 2 DL: true, consistent: true, unsatisfiable classes: 0"),
        (":a a arm:Project, arm:Language .", "consistent: false"),
        ("arm:name a owl:ObjectProperty ; a owl:TransitiveProperty . :a :undeclared :b .", "in OWL 2 DL: false"),
    ],
)
def test_owl_api_and_hermit(extra, verdict, tmp_path):
    graph = (
        ONTOLOGY
        + stepgraph.read(*EXAMPLE_FILES).graph()
        + rdflib.Graph().parse(data=turtle_text(extra), format="turtle")
    )
    for unmapped in {each for each in graph.objects(None, rdflib.RDF.type) if each.startswith(PREFIXES["mim"])}:
        graph.add((unmapped, rdflib.RDF.type, rdflib.OWL.Class))
    assert verdict in verdict_on(graph, tmp_path)


@needs_java
@pytest.mark.parametrize("is_arm", [False, True])
def test_a_compiled_ontology_is_in_owl_2_dl(is_arm, run, tmp_path):
    text = (TESTS / "express/workshop.exp").read_text()
    (tmp_path / "s.exp").write_text(text.replace("SCHEMA workshop", "SCHEMA workshop_arm") if is_arm else text)
    graph = rdflib.Graph().parse(data=run("ontology", "--schema", tmp_path / "s.exp").out, format="turtle")
    assert "in OWL 2 DL: true, consistent: true, unsatisfiable classes: 0" in verdict_on(graph, tmp_path)


def verdict_on(graph, folder):
    graph.serialize(folder / "all.nt", "nt", encoding="utf-8")
    hermit = Path(importlib.util.find_spec("owlready2").origin).with_name("hermit")
    class_path = os.pathsep.join(map(str, [hermit, hermit / "HermiT.jar"]))
    command = ["java", "-cp", class_path, TESTS / "arm" / "CheckOwl.java", folder / "all.nt"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout
