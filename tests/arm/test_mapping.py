"""The mapping queries name real terms, and the slice that they get is as good as the whole file."""

import sys

import pyoxigraph as ox
import pytest

import stepgraph
from stepgraph.arm import mapping, questions, reach
from stepgraph.express import catalog
from stepgraph.inputs import ReadOptions, open_source
from stepgraph.mim.slices import Reach, Slice, whole_of
from stepgraph.rdf import store, vocabulary
from stepgraph.rdf.namespaces import ARM, local_name
from support import CORPUS, EXAMPLES, TESTS, exported, needs_shared

REAL = ["doc-xr1-catia4.stp", "nist-ctc01-242e1.stp", "aoa-c2-proe.stp", "dm1-id-214.stp", "kompas-214-asm.stp"]
FILES = [
    *sorted(TESTS.glob("conformance/*/valid.stp")),
    *sorted(EXAMPLES.rglob("*.stp")),
    *(pytest.param(CORPUS / name, marks=needs_shared) for name in REAL),
]


REFUSED = ("deep-nesting", "empty", "lfs-pointer", "truncated", "xml")
READABLE_FORMS = [path for path in sorted(TESTS.glob("forms/*.stp")) if path.stem not in REFUSED]
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")


@each_file
def test_the_slice_in_its_smallest_batches_maps_like_the_whole_file(path, monkeypatch):
    monkeypatch.setattr("stepgraph.inputs.step.BATCH_SIZE", 1)
    source = open_source(str(path), ReadOptions())
    everything = Reach(whole_of(source._instances).roots, mapping.whole_reach().terms)
    [text] = Slice(source._instances, everything).batches(sys.maxsize)
    whole = ox.Store()
    store.load_text(whole, [text])
    assert set(mapping.run(whole)) == {quad for piece in source._pieces() for quad in piece.arm}


@pytest.mark.parametrize("format", ["turtle", "jsonld", "ntriples"])
@pytest.mark.parametrize("path", [*FILES[:-4], *READABLE_FORMS], ids=lambda path: path.name)
def test_stencils_change_nothing(path, format, monkeypatch):
    outcomes = []
    for sightings in (1, sys.maxsize):
        monkeypatch.setattr("stepgraph.mim.stencils.SIGHTINGS", sightings)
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
    ],
)
def test_roots_of_a_pattern(pattern, roots):
    assert sorted(local_name(root) for root, _ in reach.of_query(f"ASK {{ {pattern} }}").roots) == roots.split()


def test_queries_name_only_real_terms():
    def exists(term):
        name, _, member = term.partition(".")
        for dictionary in map(catalog.bundled, catalog.BUNDLED):
            if dictionary.has_entity(name) and member in [
                "",
                *(each.name for each in dictionary.attributes([name], ())),
            ]:
                return True
            if dictionary.has_type(name) and member in ["", *getattr(dictionary.domain(name), "items", ())]:
                return True
        return False

    assert [term for term in map(local_name, mapping.whole_reach().terms) if term and not exists(term)] == []
    texts = [each.text for each in (*mapping.queries(), *questions.stored().values())]
    used = {
        ARM[token[4:]] for text in texts for token in reach.tokens_of(text) if token.startswith("arm:") and token[4:]
    }
    assert used - vocabulary.terms() == set()
