"""A query has the same answer on what it demands as on the whole graph."""

import random
from collections import Counter
from functools import cache

import pyoxigraph as ox
import pytest

import stepgraph
from stepgraph.arm.demand import EVERYTHING, demand_of
from stepgraph.arm.modules import with_folders
from stepgraph.inputs import Level, ReadOptions
from stepgraph.pipeline.run import Listener, Pipeline
from stepgraph.rdf.namespaces import RDF, local_name
from stepgraph.stores import loading
from support import BASE, EXAMPLES, source_of

QUESTIONS = with_folders().questions
TYPE = ox.NamedNode(RDF.type)
ROW_LIMIT = 3000


@cache
def pipeline_of(name):
    return Pipeline.of_sources([source_of(EXAMPLES / name, BASE)], ReadOptions(BASE), Listener())


def loaded(name, level, demand):
    return loading.into_temporary_store(pipeline_of(name), level, False, demand=demand).dataset


@cache
def whole(name, level):
    return loaded(name, level, EVERYTHING)


def rows_of(question, dataset, lang=None):
    """The rows in any order, and all blank nodes alike."""
    rows = question.answer(dataset, {}, lang, ROW_LIMIT).rows
    return Counter(tuple("_" if isinstance(cell, ox.BlankNode) else cell for cell in row) for row in rows)


class RandomQuery:
    """A query that follows the triples of a graph from some node, so that it has answers."""

    def __init__(self, seed, store):
        self.random = random.Random(seed)
        self.store = store
        named = (quad.subject for quad in store if isinstance(quad.subject, ox.NamedNode))
        self.nodes = {"?v0": self.random.choice(sorted(set(named), key=str))}
        self.text = f"SELECT * {{ {self.group('?v0', depth=2)} }}"

    def group(self, start, depth):
        parts, variables = [self.triple(start)], [start]
        for _ in range(self.random.randrange(3)):
            variables = [name for name in self.nodes if name + " " in " ".join(parts)] or variables
            variable = self.random.choice(variables)
            parts.append(
                self.nested(variable, depth) if depth and self.random.random() < 0.5 else self.triple(variable)
            )
        if self.random.random() < 0.3:
            self.random.shuffle(parts)
        return " ".join(parts)

    def nested(self, variable, depth):
        forms = ["OPTIONAL {{ {} }}", "MINUS {{ {} }}", "FILTER EXISTS {{ {} }}", "FILTER NOT EXISTS {{ {} }}"]
        forms += ["{{ {} }} UNION {{ {} }}", "{{ {} }}", "{{ SELECT DISTINCT " + variable + " {{ {} }} }}"]
        form = self.random.choice(forms)
        return form.format(*(self.group(variable, depth - 1) for _ in range(form.count("{}"))))

    def triple(self, variable):
        node, chance = self.nodes[variable], self.random.random()
        quad, is_forward = self.step_from(node)
        other = f"?v{len(self.nodes)}"
        self.nodes[other] = quad.object if is_forward else quad.subject
        if quad.predicate == TYPE and is_forward:
            return f"{variable} a {quad.object if chance < 0.8 else other} ."
        path = str(quad.predicate) if chance < 0.7 else self.path_from(quad)
        if chance > 0.93:
            path = f"?p{other[2:]}"
        subject, value = (variable, other) if is_forward else (other, variable)
        if 0.6 < chance < 0.65 and isinstance(quad.subject, ox.NamedNode):
            subject = quad.subject
        return f"{subject} {path} {value} ."

    def path_from(self, quad):
        following, is_forward = self.step_from(quad.object)
        forms = ["{0}/{1}", "{0}|{1}", "{0}+", "{0}/{1}*", "{0}?", "({0}|{1})+", "{0}*/{1}"]
        step = f"({following.predicate})" if is_forward else f"(^{following.predicate})"
        return self.random.choice(forms).format(quad.predicate, step)

    def step_from(self, node):
        outgoing = [] if isinstance(node, ox.Literal) else list(self.store.quads_for_pattern(node, None, None))
        is_forward = bool(outgoing) and self.random.random() < 0.7
        quads = outgoing if is_forward else list(self.store.quads_for_pattern(None, None, node))
        quads, is_forward = (quads, is_forward) if quads else (outgoing, True)
        in_order = sorted(quads, key=lambda quad: [str(term) for term in quad if not isinstance(term, ox.BlankNode)])
        return self.random.choice(in_order), is_forward


@pytest.mark.parametrize(
    ("name", "level", "count"),
    [
        ("pump.stp", Level.MIM, 100),
        ("pump.stp", Level.ALL, 30),
        ("pump.stp", Level.ARM, 15),
        ("hinge.stp", Level.MIM, 25),
    ],
)
def test_random_queries_answer_the_same(name, level, count):
    dataset, telling = whole(name, level), 0
    for seed in range(count):
        question = QUESTIONS.of_checked_text(RandomQuery(seed, dataset.store).text)
        expected, demand = rows_of(question, dataset), demand_of(question)
        if expected.total() < ROW_LIMIT and demand != EVERYTHING:
            part = loaded(name, level, demand)
            assert rows_of(question, part) == expected, question.text
            telling += bool(expected) and len(part.store) < len(dataset.store) / 2
    assert telling > count / 4


@pytest.mark.thorough
@pytest.mark.parametrize("name", QUESTIONS.stored)
def test_a_stored_query_answers_the_same(name):
    question = QUESTIONS.stored[name]
    for file in ("pump.stp", "hinge.stp"):
        part = loaded(file, Level.ARM, demand_of(question))
        assert rows_of(question, part, "ger") == rows_of(question, whole(file, Level.ARM), "ger")


@pytest.mark.parametrize(
    ("pattern", "entities"),
    [
        ("?s a mim:product ; ?attribute ?value", "product"),
        ("?s ?attribute ?value ; a mim:product", "product"),
        ("?s mim:representation_item.name ?name ; a mim:circle", "circle"),
        ("?s a mim:circle ; mim:conic.position/mim:placement.location ?p . ?p a mim:cartesian_point", "circle"),
        (
            "?s a mim:circle ; mim:conic.position/mim:placement.location/mim:cartesian_point.coordinates (?x ?y)",
            "circle",
        ),
        ("<urn:case:i12> ?attribute ?value", ""),
        ("?s a arm:Part ; mim:product.id ?id", "product"),
        ("?s ?p ?o", None),
        ("?s a ?class", None),
        ("?s rdf:first ?member", None),
        ("?s mim:a.b* ?o", None),
        ("GRAPH ?g { ?s a mim:product }", None),
    ],
)
def test_the_entities_that_a_pattern_demands(pattern, entities):
    excerpt = demand_of(QUESTIONS.of_checked_text(f"SELECT * {{ {pattern} }}")).mim
    assert (excerpt and " ".join(sorted(map(local_name, excerpt.entities)))) == entities


@pytest.mark.parametrize("pattern", ["?s a mim:product ; ?p ?o", "?s a mim:length_measure ; sg:value ?o"])
def test_a_model_answers_the_same(pattern, monkeypatch):
    query = f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}"
    [[expected]] = stepgraph.read(EXAMPLES / "hinge.stp").query(query, level="mim")
    monkeypatch.setattr(loading, "ANALYSED_FROM_BYTES", 0)
    model = stepgraph.read(EXAMPLES / "hinge.stp")
    model.query("ASK { ?s a mim:plane }", level="mim")
    assert [int(count) for [count] in model.query(query, level="mim")] == [int(expected)] != [0]


def test_a_variable_that_is_grouped_anew_is_not_anchored():
    grouped = 'SELECT ?s { ?s a mim:product } GROUP BY (IRI("urn:case:i6") AS ?s)'
    question = QUESTIONS.of_checked_text(f"SELECT ?n {{ {{ {grouped} }} ?s mim:organization.name ?n }}")
    assert sorted(map(local_name, demand_of(question).mim.entities)) == ["organization", "product"]


def test_a_record_with_the_name_of_a_type_hides_no_value(tmp_path, monkeypatch):
    text = (EXAMPLES / "hinge.stp").read_text("utf-8").replace("DATA;", "DATA;#99999=LENGTH_MEASURE(3.);")
    (tmp_path / "a.stp").write_text(text, "utf-8")
    query = "SELECT ?s { ?s a mim:length_measure }"
    expected = len(stepgraph.read(tmp_path / "a.stp").query(query, level="mim"))
    monkeypatch.setattr(loading, "ANALYSED_FROM_BYTES", 0)
    assert len(stepgraph.read(tmp_path / "a.stp").query(query, level="mim")) == expected > 1


def test_rdf_with_the_suffix_of_step_may_lead_to_any_instance(tmp_path, monkeypatch):
    (tmp_path / "note.stp").write_text("<urn:a> <urn:b> <urn:c> .")
    monkeypatch.setattr(loading, "ANALYSED_FROM_BYTES", 0)
    question = QUESTIONS.of_checked_text("ASK { ?s a mim:product }")
    for other, has_excerpt in [(EXAMPLES / "hinge.stp", True), (tmp_path / "note.stp", False)]:
        pipeline = Pipeline([str(EXAMPLES / "pump.stp"), str(other)], ReadOptions(), Listener())
        assert bool(loading.demand_for(question, pipeline, Level.MIM).mim) == has_excerpt
