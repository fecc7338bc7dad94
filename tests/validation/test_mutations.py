"""Each attribute and each rule of the four modules is broken in turn, in STEP and in RDF. mutations.toml says how.

`validate` and plain pySHACL must both blame the rule on the object. A STEP mutant is made in the file's MIM graph.
"""

import random
import tomllib
from functools import cache

import pyoxigraph as ox
import pytest
import rdflib

import plain_pyshacl
import stepgraph
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, PREFIXES, local_name
from stepgraph.sparql import running
from stepgraph.validation import shacl
from support import BASE, TESTS, VALID, exported

SEED = 1
QUICK_SHARE = 8
"""One mutant in so many is tried by `make test`."""

MUTATIONS = tomllib.loads((TESTS / "validation" / "mutations.toml").read_text("utf-8"))
NAMES = PREFIXES | {"": BASE}
MODULES = ("project", "documents", "languages", "draughting")
ALIEN = ":i901 a arm:Time_offset ; arm:hour_offset 0 ; arm:sense arm:exact"
ALIEN_RECORD = """:i901 a mim:coordinated_universal_time_offset ; mim:coordinated_universal_time_offset.hour_offset 0 ;
    mim:coordinated_universal_time_offset.sense mim:ahead_or_behind.exact"""
# The module states the members of this select as a rule of their own, and a record without items gives no object.
ALSO_BLAMED_ON = {
    "Assigned_document_property.described_element": "Assigned_document_property.WR1",
    "Language_indication.considered_instance": "attribute_language_assignment.items",
    "Attribute_translation_assignment.considered_instance": "multi_language_attribute_assignment.items",
}


@cache
def valid_export(module, level):
    return exported(stepgraph.read(TESTS / "conformance" / module / "valid.stp", base=BASE), level=level)


def valid_store(module, level):
    store = ox.Store()
    store.load(valid_export(module, level), ox.RdfFormat.TURTLE)
    return store


@cache
def published_shapes():
    return rdflib.Graph().parse(data=vocabulary.as_one_file(vocabulary.SHAPES), format="turtle")


@cache
def ontology():
    store = ox.Store()
    store.extend(vocabulary.triples(vocabulary.ONTOLOGY))
    return store


def faults_of(rule, level):
    """The faults that the ontology's restrictions on an attribute allow for. A record cannot hold a value twice."""
    entity, attribute = rule.split(".")
    query = f"SELECT ?kind {{ arm:{entity} rdfs:subClassOf [ owl:onProperty arm:{attribute} ; ?kind 1 ] }}"
    kinds = {local_name(kind.value) for (kind,) in running.select(ontology(), query)}
    faults = ["wrong"]
    if kinds & {"cardinality", "minCardinality"}:
        faults.append("missing")
    if kinds & {"cardinality", "maxCardinality"} and level == "arm":
        faults.append("twice")
    return faults


def attribute_mutation(rule, level, fault):
    entity, attribute = rule.split(".")
    is_text = running.answer(ontology(), f"ASK {{ arm:{attribute} a owl:DatatypeProperty }}")
    module = next(name for name in MODULES if f"arm:{entity}" in valid_export(name, "arm"))
    if level == "arm":
        predicate, where, alien = f"arm:{attribute}", f"?victim a arm:{entity} BIND(?victim AS ?holder)", ALIEN
    else:
        place = MUTATIONS["attributes"][rule]
        objects = valid_store(module, "arm").query(
            f"SELECT DISTINCT ?v {{ ?o a arm:{entity} ; sg:mapped_from? ?v }}", prefixes=NAMES
        )
        predicate, alien = f"mim:{place['at']}", ALIEN_RECORD
        where = f"VALUES ?victim {{ {' '.join(str(node) for (node,) in objects)} }} ?victim a mim:{place['of']} ."
        where += f" ?victim {place['path']} ?holder ." if "path" in place else " BIND(?victim AS ?holder)"
        if "role" in place:
            where += f' ?holder mim:date_assignment.role/mim:date_role.name "{place["role"]}" .'
    insert = {
        "missing": "",
        "wrong": f"?holder {predicate} 7" if is_text else f"?holder {predicate} :i901 . {alien}",
        "twice": f'?holder {predicate} "again"' if is_text else f"?holder {predicate} ?other",
    }[fault]
    where += f" FILTER EXISTS {{ ?holder {predicate} [] }}"
    if fault == "twice" and not is_text:
        where += f" ?holder {predicate}/a ?class . ?other a ?class FILTER NOT EXISTS {{ ?holder {predicate} ?other }}"
    return module, {"where": where, "clear": predicate if fault != "twice" else None, "insert": insert}


def mutant_of(module, level, mutation, chooser):
    """The victim, and the graph with the mutation applied to one match of its pattern."""
    store = valid_store(module, level)
    solutions = store.query(f"SELECT * {{ {mutation['where']} }}", prefixes=NAMES)
    variables = sorted(solutions.variables, key=str)
    match = chooser.choice(sorted([str(row[variable]) for variable in variables] for row in solutions))
    values = f"VALUES ({' '.join(map(str, variables))}) {{ ({' '.join(match)}) }}"
    if cleared := mutation.get("clear"):
        old = f"?holder {cleared} ?old ."
        typed_value = "?old ?part ?inner"
        where = f"{values} {old} OPTIONAL {{ {typed_value} FILTER(isBlank(?old)) }}"
        store.update(f"DELETE {{ {old} {typed_value} }} WHERE {{ {where} }}", prefixes=NAMES)
    change = f"DELETE {{ {mutation.get('delete', '')} }} INSERT {{ {mutation.get('insert', '')} }}"
    store.update(f"{change} WHERE {{ {values} }}", prefixes=NAMES)
    victim = match[variables.index(ox.Variable("victim"))].strip("<>")
    return victim, store.dump(format=ox.RdfFormat.N_TRIPLES, from_graph=ox.DefaultGraph())


def found_by_pyshacl(turtle):
    graph = rdflib.Graph().parse(data=turtle, format="turtle")
    _, report, _ = plain_pyshacl.validate(graph, published_shapes())
    rows = report.query("SELECT ?shape ?node { [] sh:result [ sh:sourceShape ?shape ; sh:focusNode ?node ] }")
    return {(local_name(shape), str(node)) for shape, node in rows}


def mutants():
    chooser = random.Random(SEED)
    cases = [
        (rule, level, chooser.choice(faults_of(rule, level)))
        for rule in MUTATIONS["attributes"]
        for level in ("arm", "mim")
    ]
    cases += [(rule, level, "rule") for rule, ways in MUTATIONS["rules"].items() for level in ways if level != "module"]
    quick = chooser.sample(cases, len(cases) // QUICK_SHARE)
    return [pytest.param(*case, marks=() if case in quick else pytest.mark.thorough) for case in cases]


@pytest.mark.parametrize(("rule", "level", "fault"), mutants())
def test_a_mutant_is_caught_on_its_object(rule, level, fault, tmp_path):
    if fault == "rule":
        module, mutation = MUTATIONS["rules"][rule]["module"], MUTATIONS["rules"][rule][level]
    else:
        module, mutation = attribute_mutation(rule, level, fault)
    victim, triples = mutant_of(module, level, mutation, random.Random(f"{SEED} {rule} {level}"))
    path = tmp_path / "mutant.nt"
    path.write_bytes(triples)
    if level == "mim":
        stepgraph.read(path, base=BASE).export(path := tmp_path / "mutant.stp")
    model = stepgraph.read(path, base=BASE)
    ours = {(finding.rule, finding.node) for finding in model.validate().findings if finding.severity == "violation"}
    theirs = found_by_pyshacl(exported(model, level="all") if level == "mim" else triples)
    for found in (ours, theirs):
        blamed = {name for name, node in found if node == victim or (node or "").startswith(f"{victim}-")}
        assert blamed & {rule, ALSO_BLAMED_ON.get(rule)}, found


def test_every_rule_of_the_four_modules_has_a_mutation():
    query = """SELECT DISTINCT ?shape { ?shape sh:targetClass [] ; dcterms:source ?source
        FILTER(REGEX(?source, "10303-(1061|1126|1105|1311)") && NOT EXISTS { ?shape sh:severity [] }) }"""
    rules = {local_name(shape.value) for (shape,) in running.select(shacl.curated().store, query)}
    assert rules == {*MUTATIONS["attributes"], *MUTATIONS["rules"]}


@pytest.mark.parametrize("format", [pytest.param("turtle", marks=pytest.mark.thorough), "jsonld", "trig"])
def test_an_export_of_conforming_files_conforms(format, tmp_path):
    """Some files come twice, with other bytes, so that names which must be unique are taken twice."""
    chooser = random.Random(f"{SEED} {format}")
    originals = [path for path in VALID if path.is_file()]
    inputs = [*originals, TESTS.parent / "examples" / "projects.jsonld"]
    for number, original in enumerate(chooser.sample(originals, 3)):
        inputs.append(tmp_path / f"copy{number}.stp")
        inputs[-1].write_bytes(original.read_bytes() + b"\n")
    (tmp_path / "typed.ttl").write_text(f'<urn:english> a <{ARM.Language}> ; <{ARM.language_code}> "eng" .')
    model = stepgraph.read(*inputs, tmp_path / "typed.ttl")
    model.export(tmp_path / "all", format)
    assert stepgraph.read(tmp_path / "all").validate().findings == []
    if format == "turtle":
        assert found_by_pyshacl((tmp_path / "all").read_bytes()) == set()
