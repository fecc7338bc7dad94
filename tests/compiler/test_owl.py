"""The ontology of a small schema has the axioms that its declarations call for."""

import pytest
import rdflib

from support import TESTS


@pytest.mark.parametrize(
    "pattern",
    [
        ":drill rdfs:subClassOf :tool",
        ":tool rdfs:subClassOf [ owl:onProperty :tool.name ; owl:cardinality 1 ]",
        ":tool rdfs:subClassOf/owl:unionOf/rdf:rest*/rdf:first :drill, :driver",
        ":tool.mass a owl:DatatypeProperty ; rdfs:range xsd:double",
        ":driver.bits a owl:ObjectProperty ; rdfs:domain :driver",
        ":head owl:equivalentClass/owl:oneOf/rdf:rest*/rdf:first :head.slot, :head.cross",
        ":stock owl:equivalentClass/owl:unionOf/rdf:rest*/rdf:first :tool, :bit",
    ],
)
def test_the_ontology_has_the_axiom(pattern, run):
    graph = rdflib.Graph().parse(data=run("ontology", "--schema", TESTS / "express/workshop.exp").out, format="turtle")
    assert graph.query(f"PREFIX : <https://w3id.org/stepgraph/schema/workshop#> ASK {{ {pattern} }}").askAnswer
