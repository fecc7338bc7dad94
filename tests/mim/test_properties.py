"""Seeded property tests: the way a file is written never changes its graph, and all formats agree."""

import struct

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from stepgraph.rdf.grouping import value_of
from support import ARM, BASE, EXAMPLES, MIM, READERS, exported, read_back, read_text, step_text, turtle_text

FORMATS = {"turtle": "ttl", "jsonld": "jsonld", "ntriples": "nt", "nquads": "nq", "trig": "trig"}
TOKENS = """#1 = APPLICATION_CONTEXT ( 'it''s;#9=/*' ) ; #2 = PRODUCT_CONTEXT ( '' , #1 , '\\X2\\04100411\\X0\\' ) ;
#3 = PRODUCT ( 'P' , 'B\\X\\E4r' , $ , ( #2 ) ) ; #4 = CARTESIAN_POINT ( '' , ( -1.25E-07 , 10. ) ) ;
#5 = ( LENGTH_UNIT ( ) NAMED_UNIT ( * ) SI_UNIT ( .MILLI. , .METRE. ) ) ;
#6 = LENGTH_MEASURE_WITH_UNIT ( LENGTH_MEASURE ( 25.4 ) , #5 ) ;""".split()

texts = st.text(st.characters(codec="utf-8") | st.sampled_from("'\\\"<>{}#@^\n\r\t\x1b"), max_size=12)
reals = st.floats(allow_nan=False, allow_infinity=False)
gaps = st.sampled_from(["", "", " ", "\t", "/**/", "/* it's; #1=( */", " /* * / */ "])


def without_checksum(model):
    return [line for line in exported(model, level="all").split("\n") if "sg:sha256" not in line]


@given(st.data())
def test_layout_never_changes_the_graph(tmp_path, data):
    def respelled(token):
        if token[0] == "#":
            return "#" + data.draw(st.sampled_from(["", "00"])) + token[1:]
        return token if token[0] == "'" else data.draw(st.sampled_from([token, token.lower(), token.title()]))

    text = step_text("".join(respelled(token) + data.draw(gaps) for token in TOKENS))
    for position in sorted(data.draw(st.lists(st.integers(0, len(text)), max_size=40)), reverse=True):
        text = text[:position] + "\n" + text[position:]
    model = read_text(tmp_path, text.replace("\n", data.draw(st.sampled_from(["\n", "\r\n", "\r"]))))
    assert without_checksum(model) == without_checksum(read_text(tmp_path, step_text("".join(TOKENS))))
    assert model.findings == []


def spellings(character):
    code = ord(character)
    found = [f"\\X4\\{code:08X}\\X0\\", f"\\X2\\{character.encode('utf-16-be').hex().upper()}\\X0\\"]
    found += [f"\\X\\{code:02X}"] if code < 256 else []
    found += [character * (2 if character in "'\\" else 1)] if character.isprintable() else []
    for page, letter in enumerate("ABCDEFGHI", 1):
        byte = character.encode(f"iso8859-{page}", "ignore")
        found += [f"\\P{letter}\\\\S\\{chr(byte[0] - 128)}"] if b"\xa0" <= byte < b"\xff" and byte != b"\xa7" else []
    return found


@pytest.mark.thorough
@given(texts, st.data())
def test_escaping_never_changes_the_text(tmp_path, text, data):
    written = "".join(data.draw(st.sampled_from(spellings(character))) for character in text)
    model = read_text(tmp_path, step_text(f"#1=ORGANIZATION($,'{written}',$);"))
    assert [str(each) for each in model.graph().objects(None, ARM.name)] == [text]
    assert model.findings == []


def escaped(text):
    return "'" + "".join(spellings(character)[0] for character in text) + "'"


def real(number):
    return f"{number:.17E}"


values = st.recursive(
    st.one_of(
        texts.map(escaped), reals.map(real), st.integers().map(str), st.sampled_from(["$", "*", "#1", ".T.", '"1F"'])
    ),
    lambda inner: st.lists(inner, max_size=3).map(lambda each: f"({','.join(each)})") | inner.map("LABEL({})".format),
    max_leaves=6,
)
bases = st.sampled_from([BASE, "https://example.org/a%20b/", "https://example.org/ü#", "tag:a,2026:x.", "file:///tmp/"])


def canonical(text, extension):
    quads = ox.parse(text, ox.RdfFormat.from_extension(extension))
    dataset = ox.Dataset(
        ox.Quad(
            each.subject,
            each.predicate,
            ox.Literal(repr(value)) if type(value := value_of(each.object)) is float else each.object,
        )
        for each in quads
    )
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


@given(
    st.sampled_from(["PRODUCT", "CARTESIAN_POINT", "MEASURE_WITH_UNIT", "GADGET"]),
    st.lists(values, min_size=2, max_size=4),
    bases,
)
def test_all_formats_agree(tmp_path, keyword, members, base):
    model = read_text(tmp_path, step_text(f"#1={keyword}({','.join(members)});"), base=base)
    first, *others = (
        canonical(exported(model, format, level="all"), extension) for format, extension in FORMATS.items()
    )
    assert others == [first] * 4


@given(st.lists(reals, min_size=1, max_size=4), texts)
def test_rdflib_gets_every_real_and_text_back(tmp_path, numbers, name):
    model = read_text(tmp_path, step_text(f"#1=CARTESIAN_POINT({escaped(name)},({','.join(map(real, numbers))}));"))
    for format in READERS:
        graph = read_back(model, format, level="mim")
        point = rdflib.URIRef(BASE + "i1")
        found = graph.items(graph.value(point, MIM["cartesian_point.coordinates"]))
        assert [struct.pack("d", each.value) for each in found] == [struct.pack("d", each) for each in numbers]
        assert str(graph.value(point, MIM["representation_item.name"])) == name


nodes = st.sampled_from([":a", "_:x", "_:y", "_:z", "rdf:nil"])
statements = st.tuples(
    nodes,
    st.sampled_from(["rdf:first", "rdf:rest", "a", "arm:items", "arm:role", "sg:resolves_to", "sg:misfit"]),
    nodes | st.sampled_from(['"x"', '"x"@en-gb', "1", "1.5", "2e0", "true", '"y"^^:t', "(1 (:a))", "arm:id"]),
)


@pytest.mark.thorough
@given(st.lists(statements, min_size=1, max_size=8))
def test_any_graph_survives_every_format(tmp_path, triples):
    text = turtle_text("".join(" ".join(each) + " .\n" for each in triples))
    model = read_text(tmp_path, text)
    for format, extension in FORMATS.items():
        assert canonical(exported(model, format), extension) == canonical(text, "ttl")


@pytest.mark.thorough
@given(st.data())
def test_a_damaged_file_is_read_or_refused(run, tmp_path, data):
    content = bytearray((EXAMPLES / "pump.stp").read_bytes())
    for position in data.draw(st.lists(st.integers(0, len(content) - 20), min_size=1, max_size=4)):
        content[position : position + data.draw(st.integers(0, 3))] = data.draw(
            st.sampled_from([b"", *map(bytes, zip(b"'(),;#$*=\\.0\xff"))])
        )
    outcome = run("export", "-", "--level", "all", stdin=bytes(content))
    if outcome.status:
        assert (outcome.status, outcome.out) == (2, "")
    else:
        assert len(list(ox.parse(outcome.out, ox.RdfFormat.TURTLE))) > 100
