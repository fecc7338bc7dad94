"""The mapping queries name real terms, and the slice that they get is as good as the whole file."""

import pyoxigraph as ox
import pytest

from stepgraph.arm import mapping, questions, reach
from stepgraph.express import catalog
from stepgraph.inputs import ReadOptions, open_source
from stepgraph.mim.slices import Reach, slice_of
from stepgraph.rdf import store, vocabulary
from stepgraph.rdf.namespaces import ARM, local_name
from support import CORPUS, EXAMPLES, TESTS, needs_shared

REAL = ["doc-xr1-catia4.stp", "nist-ctc01-242e1.stp", "aoa-c2-proe.stp", "dm1-id-214.stp", "kompas-214-asm.stp"]
FILES = [
    *sorted(TESTS.glob("conformance/*/valid.stp")),
    *sorted(EXAMPLES.rglob("*.stp")),
    *(pytest.param(CORPUS / name, marks=needs_shared) for name in REAL),
]


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_slice_maps_like_the_whole_file(path):
    source = open_source(str(path), ReadOptions())
    instances = source._instances
    everything = Reach(
        frozenset(each for layout in instances.by_layout for each in layout.classes), mapping.whole_reach().terms
    )
    whole = ox.Store()
    store.load(whole, slice_of(instances, everything))
    assert set(mapping.run(whole)) == {quad for quad in source.mapped.arm if not quad.subject.value.endswith("file")}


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
    assert sorted(map(local_name, reach.of_query(f"ASK {{ {pattern} }}").roots)) == roots.split()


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
