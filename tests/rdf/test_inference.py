"""The oracle of inference is owlrl with all its rules, on the whole ontology."""

import random

import owlrl
import pyoxigraph as ox
import pytest
import rdflib
from owlrl.Namespaces import ERRNS

import stepgraph
from stepgraph.rdf import inference, lines, vocabulary
from stepgraph.rdf.namespaces import PREFIXES
from support import EXAMPLES

DECLARED = "@prefix : <urn:x:> .\n" + "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items())
BUILT_IN = tuple(PREFIXES[name] for name in ("owl", "rdf", "rdfs", "xsd"))


def restriction(on, constraint):
    return f"[ a owl:Restriction ; owl:onProperty {on} ; {constraint} ]"


# An ontology and some data for each rule of OWL 2 Profiles, 4.3, that concludes something about an object.
ENTAILMENTS = {
    "eq-rep": (":A a owl:Class .", ":a owl:sameAs :b ; a :A . :b owl:sameAs :c . :d :p :c ."),
    "prp-dom": (":p rdfs:domain :A . :A rdfs:subClassOf :B .", ":a :p :b ."),
    "prp-rng": (":p rdfs:range :A . :q rdfs:subPropertyOf :p .", ":a :q :b ."),
    "prp-symp": (":p a owl:SymmetricProperty .", ":a :p :b ."),
    "prp-trp": (":p a owl:TransitiveProperty .", ":a :p :b . :b :p :c . :c :p :d ."),
    "prp-spo2": (":p owl:propertyChainAxiom (:q [ owl:inverseOf :r ]) .", ":a :q :b . :c :r :b ."),
    "prp-spo2 through skos": (":p owl:propertyChainAxiom (:q skos:broader) . :B skos:broader :C .", ":a :q :B ."),
    "prp-eqp": (":p owl:equivalentProperty :q .", ":a :p :b . :c :q :d ."),
    "prp-inv": (":p owl:inverseOf :q .", ":a :p :b . :c :q :d ."),
    "prp-spo1 to a schema": (":kindOf rdfs:subPropertyOf rdfs:subClassOf .", ":A :kindOf :B . :a a :A ."),
    "cls-int": (":A owl:intersectionOf (:B :C) .", ":a a :B, :C . :b a :A . :c a :B ."),
    "cls-int with a count": (
        f":A owl:intersectionOf (:B {restriction(':p', 'owl:minCardinality 1')}) .",
        ":a a :B . :b a :A .",
    ),
    "cls-uni": (":A owl:unionOf (:B :C) . :C a owl:Class .", ":a a :C ."),
    "cls-svf": (f":A owl:equivalentClass {restriction(':p', 'owl:someValuesFrom :B')} .", ":a :p [ a :B ] ."),
    "cls-svf with a datatype": (
        f":A owl:equivalentClass {restriction(':p', 'owl:someValuesFrom xsd:decimal')} .",
        ':a :p 1 . :b :p "1" .',
    ),
    "cls-svf with a union of datatypes": (
        f":A owl:equivalentClass {restriction(':p', 'owl:someValuesFrom [ owl:unionOf (xsd:date xsd:integer) ]')} .",
        ":a :p 1 .",
    ),
    "cls-avf": (
        f":A rdfs:subClassOf {restriction(':p', 'owl:allValuesFrom :A')} .",
        ":a a :A ; :p :b . :b :p :c . :d :p :e .",
    ),
    "scm-svf": (
        f":A rdfs:subClassOf {restriction(':p', 'owl:someValuesFrom :C')} . :C rdfs:subClassOf :D ."
        f":B owl:equivalentClass {restriction(':p', 'owl:someValuesFrom :D')} .",
        ":a a :A .",
    ),
    "scm-avf": (
        f":A rdfs:subClassOf {restriction(':p', 'owl:allValuesFrom :C')} . :q rdfs:subPropertyOf :p ."
        f":B owl:equivalentClass {restriction(':q', 'owl:allValuesFrom :C')} .",
        ":a a :A .",
    ),
    "cls-hv": (f":A owl:equivalentClass {restriction(':p', 'owl:hasValue 1')} .", ":a a :A . :b :p 1 ."),
    "cls-oo": (":A owl:oneOf (:a :b) .", ":a :p :c ."),
    "cax-sco": (":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :C rdfs:subClassOf :D .", ":a a :A ."),
    "cax-sco to a named count": (":A rdfs:subClassOf :B . :B owl:onProperty :p ; owl:cardinality 1 .", ":a a :A ."),
}

# These would conclude that two objects are one.
MERGERS = {
    "prp-fp": (":p a owl:FunctionalProperty .", ":a :p :b, :c . :b :q 1 ."),
    "prp-ifp": (":p a owl:InverseFunctionalProperty .", ":a :p :c . :b :p :c ."),
    "prp-key": (":A owl:hasKey (:p) .", ":a a :A ; :p 1 . :b a :A ; :p 1 ."),
    "cls-maxc2": (f":A rdfs:subClassOf {restriction(':p', 'owl:maxCardinality 1')} .", ":a a :A ; :p :b, :c ."),
}

CONTRADICTIONS = {
    "eq-diff1": (":p a owl:ObjectProperty .", ":b owl:sameAs :c ; owl:differentFrom :c ."),
    "eq-diff2": ("[] a owl:AllDifferent ; owl:members (:a :b :c) .", ":a owl:sameAs :b ."),
    "prp-irp": (":p a owl:IrreflexiveProperty .", ":a :p :a ."),
    "prp-asyp": (":p a owl:AsymmetricProperty .", ":a :p :b . :b :p :a ."),
    "prp-pdw": (":p owl:propertyDisjointWith :q .", ":a :p :b ; :q :b ."),
    "cls-nothing2": (":A rdfs:subClassOf owl:Nothing .", ":a a :A ."),
    "cls-com": (":A owl:complementOf :B .", ":a a :A, :B ."),
    "cls-maxc1": (":A owl:onProperty :p ; owl:maxCardinality 0 .", ":a a :A ; :p :b ."),
    "cax-dw": (":A owl:disjointWith :B . :C rdfs:subClassOf :B .", ":a a :A, :C ."),
    "cax-adc": ("[] a owl:AllDisjointClasses ; owl:members (:A :B :C) .", ":a a :A, :C ."),
    "cax-dw by cls-avf": (
        f":A owl:disjointWith :B ; rdfs:subClassOf {restriction(':p', 'owl:allValuesFrom :B')} .",
        ":a a :A ; :p :b . :b a :A .",
    ),
    "a boolean for a number": (
        f":A rdfs:subClassOf {restriction(':p', 'owl:allValuesFrom xsd:double')} .",
        ":a a :A ; :p true . :b :q 1.5e0 .",
    ),
    "dt-not-type": (":p a owl:DatatypeProperty .", ':a :p "many"^^xsd:integer .'),
}


def parse(turtle):
    return list(ox.parse(DECLARED + turtle, ox.RdfFormat.TURTLE))


BUNDLED = vocabulary.triples(vocabulary.ONTOLOGY, vocabulary.ALIGNMENTS)


def consequences(data, ontology=BUNDLED):
    triples, contradictions = inference.Reasoner(ontology).consequences(lines.of(data))
    return inference.Consequences(lines.parsed(triples), contradictions)


def as_graph(quads, blank_nodes):
    """The quads in rdflib. Graphs that share `blank_nodes` give the same node for the same label."""
    return rdflib.Graph().parse(
        data=ox.serialize(quads, format=ox.RdfFormat.N_TRIPLES), format="nt", bnode_context=blank_nodes
    )


def assert_same_as_full_owlrl(result, data, ontology):
    blank_nodes = {}
    data_graph, ontology_graph = as_graph(data, blank_nodes), as_graph(ontology, blank_nodes)
    closure = data_graph + ontology_graph
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(closure)
    objects = {node for node in data_graph.all_nodes() if not isinstance(node, rdflib.Literal)}
    objects -= set(ontology_graph.subjects())
    expected = {
        (subject, predicate, value)
        for subject, predicate, value in set(closure) - set(data_graph)
        if subject in objects
        and not (predicate == rdflib.OWL.sameAs and subject == value)
        and not (predicate == rdflib.RDF.type and str(value).startswith(BUILT_IN))
        and not (isinstance(value, rdflib.BNode) and value not in objects)
    }
    assert set(as_graph(result.triples, blank_nodes)) == expected
    messages = sorted(map(str, closure.objects(None, ERRNS.error)))
    assert result.contradictions == [message for message in messages if not message.endswith("#double)")]


@pytest.mark.parametrize("rule", ENTAILMENTS)
def test_a_rule_concludes_what_it_does_in_full_owlrl(rule):
    ontology, data = map(parse, ENTAILMENTS[rule])
    result = consequences(data, ontology)
    assert result.triples
    assert_same_as_full_owlrl(result, data, ontology)


@pytest.mark.parametrize("rule", MERGERS)
def test_no_rule_merges_objects(rule):
    ontology, data = map(parse, MERGERS[rule])
    assert consequences(data, ontology).triples == []


@pytest.mark.parametrize("rule", CONTRADICTIONS)
def test_a_rule_finds_the_contradictions_that_it_does_in_full_owlrl(rule):
    ontology, data = map(parse, CONTRADICTIONS[rule])
    result = consequences(data, ontology)
    assert result.contradictions
    assert_same_as_full_owlrl(result, data, ontology)


def random_case(seed):
    """A few axioms of the kinds that need no owlrl, and a few facts, all in the same few terms."""
    choice = random.Random(seed).choice

    def filled(templates, count):
        terms = {"C": ":A :B :C :D", "P": ":p :q :r", "I": ":a :b :c :d"}
        words = " ".join(choice(templates) + " ." for _ in range(count)).split()
        return parse(" ".join(choice(terms[word].split()) if word in terms else word for word in words))

    restrictions = [restriction("P", f"owl:{kind}") for kind in ("allValuesFrom C", "someValuesFrom C", "hasValue I")]
    axioms = [
        f"C {link} {other}" for link in ("rdfs:subClassOf", "owl:equivalentClass") for other in ["C", *restrictions]
    ]
    axioms += ["C owl:unionOf ( C C )", "C owl:intersectionOf ( C C )", ":A owl:disjointWith :D"]
    axioms += ["P rdfs:subPropertyOf P", "P owl:inverseOf P", "P owl:propertyChainAxiom ( P P P )"]
    axioms += ["P a owl:TransitiveProperty", "P a owl:SymmetricProperty", "P rdfs:domain C", "P rdfs:range C"]
    classes = parse("".join(f":{name} a owl:Class . " for name in "ABCD"))
    return classes + filled(axioms, 5), filled(["I a C", "I P I", "I P I"], 6)


@pytest.mark.parametrize("seed", range(25))
def test_random_axioms_give_what_they_do_in_full_owlrl(seed):
    ontology, data = random_case(seed)
    assert_same_as_full_owlrl(consequences(data, ontology), data, ontology)


def test_sound_data_needs_no_owlrl(monkeypatch):
    monkeypatch.delattr(inference.Reasoner, "_by_owlrl")
    assert len(stepgraph.read(EXAMPLES / "pump.stp").graph(infer=True)) > len(
        stepgraph.read(EXAMPLES / "pump.stp").graph()
    )


@pytest.mark.thorough
def test_the_bundled_ontology_gives_what_it_does_in_full_owlrl():
    exported = stepgraph.read(EXAMPLES / "pump.stp").graph().serialize(format="nt")
    data = list(ox.parse(exported, ox.RdfFormat.N_TRIPLES))
    result = consequences(data)
    assert any(triple.object.value.startswith(PREFIXES["foaf"]) for triple in result.triples)
    assert_same_as_full_owlrl(result, data, BUNDLED)


def test_nothing_is_reported_about_a_term_of_the_ontology_in_any_namespace():
    ontology = parse(":madeOf rdfs:range :Material . :steel a owl:NamedIndividual .")
    result = consequences(parse(":a :madeOf :steel, :brass ."), ontology)
    assert result.triples == parse(":brass a :Material .")


def test_the_given_ontology_takes_the_place_of_the_bundled_one():
    data = parse(":a a arm:Project, arm:Language .")
    assert consequences(data).contradictions
    assert consequences(data, []) == inference.Consequences([], [])


def test_a_schema_within_the_data_is_applied_and_not_closed():
    data = parse(":A rdfs:subClassOf :B . :B a owl:Class ; rdfs:subClassOf :C . :a a :A . :b a :B .")
    assert set(consequences(data, []).triples) == set(parse(":a a :B, :C . :b a :C ."))


def test_zero_is_a_double():
    assert consequences(parse(":a :p 0.0e0, 1e-320 ."), []).contradictions == []
