"""The mapping queries name real terms, and the slice that they get is as good as the whole file."""

import sys
from functools import cache

import pyoxigraph as ox
import pytest

import stepgraph
from layouts import LAYOUTS
from stepgraph import files
from stepgraph.arm import functions, mapping, questions, reach, unknown_terms
from stepgraph.arm.constructions import Construction, are_met
from stepgraph.arm.mapping import Mapping
from stepgraph.arm.modules import with_folders
from stepgraph.mim.slices import WHOLE_FILE, Slice
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, local_name
from stepgraph.sparql import running
from stepgraph.sparql.outline import outline_of
from stepgraph.sparql.saved_trees import tree_of
from support import CORPUS, EXAMPLES, TESTS, exported, needs_shared, source_of

OWN_FILES = [*sorted(TESTS.glob("conformance/*/*.stp")), *sorted(EXAMPLES.rglob("*.stp"))]
REAL_FILES = sorted(path for path in CORPUS.rglob("*") if path.name.lower().endswith(files.STEP_SUFFIXES))
REAL_FILES = [path for path in REAL_FILES if path.stem != "conflict-markers"]  # it is refused
REFUSED = ("deep-nesting", "empty", "lfs-pointer", "truncated", "xml")
READABLE_FORMS = [path for path in sorted(TESTS.glob("forms/*.stp")) if path.stem not in REFUSED]

for_every_file = pytest.mark.parametrize(
    "path",
    [*OWN_FILES, *(pytest.param(path, marks=[needs_shared, pytest.mark.thorough]) for path in REAL_FILES)],
    ids=lambda path: f"{path.parent.name}/{path.name}",
)


def mapped(source, by_mapping, within, batch_size=sys.maxsize):
    """The ARM triples, and the store of the last batch."""
    triples = set()
    file_slice = Slice(source.instances, within)
    for rows in file_slice.batches(batch_size):
        store = ox.Store()
        store.load(file_slice.turtle_of(rows), ox.RdfFormat.TURTLE, lenient=True)
        triples.update(by_mapping.map(store, functions.for_mapping(None)))
    return triples, store


@cache
def rewritten_mapping():
    """The bundled queries on one line, in lower case and with other prefixes, taken for a user's."""
    modules = with_folders()
    queries = [Construction(query.file, LAYOUTS["all at once"](query.text)) for query in modules.mapping.queries]
    return Mapping(queries, modules.ontology)


@for_every_file
def test_the_slice_maps_like_the_whole_file_in_any_layout(path):
    source, bundled = source_of(path), with_folders().mapping
    of_whole_file, store = mapped(source, bundled, WHOLE_FILE)
    smallest_batch = 1 if path in OWN_FILES else 50
    assert mapped(source, bundled, bundled.reach, smallest_batch)[0] == of_whole_file
    assert mapped(source, rewritten_mapping(), rewritten_mapping().reach)[0] == of_whole_file
    assert queries_with_more_to_add(store) == []


def queries_with_more_to_add(store):
    """The schedule spares some runs. It must leave no query with anything of the ARM still to make."""
    extensions = functions.for_mapping(None)
    return [
        query.file
        for query in mapping.bundled_constructions()
        if are_met(query.requirements, store)
        and any(ox.Quad(*triple) not in store for triple in running.evaluate(store, query.text, extensions))
    ]


@pytest.mark.thorough
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_bundled_query_has_one_tree_in_any_layout(layout):
    queries = mapping.bundled_constructions()
    assert [query.file for query in queries if tree_of(LAYOUTS[layout](query.text)) != query.tree] == []


@pytest.mark.parametrize("format", ["turtle", "jsonld", "ntriples"])
@pytest.mark.parametrize("path", [*OWN_FILES, *READABLE_FORMS], ids=lambda path: path.name)
def test_stencils_change_nothing(path, format, monkeypatch):
    outcomes = []
    for sightings in (1, sys.maxsize):
        monkeypatch.setattr("stepgraph.mim.likeness.SIGHTINGS", sightings)
        monkeypatch.setattr("stepgraph.mim.likeness.SIGHTINGS_OF_LONG", sightings)
        model = stepgraph.read(path)
        outcomes.append((exported(model, format, level="all"), model.findings))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(
    ("pattern", "roots"),
    [
        ("?a mim:a.x ?b . ?b a mim:b ; mim:b.y/mim:c.z ?c", "a"),
        ("?a a arm:A ; mim:a.x ?b", ""),
        ("?a a arm:A ; ^mim:b.x/mim:b.y ?c", "b"),
        ("?a a arm:A ; (mim:a.x/^(mim:b.x|mim:c.x))* ?d", "b c"),
        ("?a mim:a.x|mim:b.x ?c", "a b"),
        ("{ ?a a mim:a } UNION { ?b a mim:b } ?a mim:c.x ?c", "a b c"),
        ("{ ?a a mim:a } UNION { ?a a mim:b } ?a mim:c.x ?c", "a b"),
        ("?a a mim:a OPTIONAL { ?a mim:a.x ?b } FILTER(!EXISTS { ?b a mim:b } && EXISTS { ?a a mim:c })", "a b"),
        ("?a a mim:a { SELECT ?b { ?a mim:b.x ?b } } ?b a mim:c", "a b"),
        ("?a a mim:a {  ?a mim:b.x ?b OPTIONAL { ?c mim:c.x ?b } }", "a c"),
        ("?a a mim:a MINUS { ?b mim:b.x ?a }", "a b"),
        ("[] mim:a.x [ mim:b.x ?c ]", "a"),
        ("VALUES ?class { mim:a mim:b } ?a a ?class", "a b"),
        ("VALUES ?attribute { mim:a.x mim:b.x } ?a ?attribute ?b", "a b"),
        ("?a a mim:a # ?b a mim:b\n FILTER(?a != 'mim:c.x')", "a"),
    ],
)
def test_roots_of_a_pattern(pattern, roots):
    found = reach.of_query(tree_of(f"ASK {{ {pattern} }}"))
    assert not found.is_everything
    assert sorted(local_name(root.entity) for root in found.roots) == roots.split()


@pytest.mark.parametrize(
    "pattern",
    [
        "?s ?p ?o",
        "?a a ?class",
        "?a a mim:a ; ?attribute ?b",
        "?a !mim:a.x ?b",
        "?a mim:a.x* ?b",
        "?a sg:instance_name ?name",
        "?list rdf:first ?member",
        "?a a mim:a LATERAL { ?a mim:a.x ?b }",
        "?a a mim:a . << ?a mim:a.x ?b >> ?c ?d",
    ],
)
def test_a_pattern_that_the_analysis_cannot_bound_reaches_everything(pattern):
    assert reach.of_query(tree_of(f"ASK {{ {pattern} }}")).is_everything


def test_the_bundled_modules_need_only_a_slice():
    assert not with_folders().mapping.reach.is_everything


def test_queries_name_only_real_terms():
    named = [local_name(term) for term in with_folders().mapping.reach.terms if reach.is_schema_term(term)]
    assert [name for name in named if name and not unknown_terms.is_mim_term(name)] == []
    queries = (*mapping.bundled_constructions(), *questions.bundled_steps().values(), *questions.bundled().values())
    used = {iri for query in queries for iri in outline_of(query.text).iris() if iri in ARM and local_name(iri)}
    assert used - vocabulary.terms() == set()
