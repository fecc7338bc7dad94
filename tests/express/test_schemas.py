"""Short forms, the user's copies of schemas, and the cache."""

import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
import rdflib

import fetch_real_files
from stepgraph.express import catalog, copies
from support import ARM, EXAMPLES, TESTS, instances_by_rule, read_text, step_text

WORKSHOP = TESTS / "express" / "workshop.exp"
BASICS = """SCHEMA basics;
TYPE tint = EXTENSIBLE ENUMERATION OF (red); END_TYPE;
TYPE item = EXTENSIBLE SELECT (nail); END_TYPE;
ENTITY nail; length : REAL; WHERE wr1 : is_long(length); END_ENTITY;
ENTITY crate; content : item; colour : tint; END_ENTITY;
FUNCTION is_long(x : REAL) : LOGICAL; RETURN (x > 1.0); END_FUNCTION;
END_SCHEMA;"""
SHORT = """SCHEMA shop;
USE FROM basics (nail AS pin, crate, item, tint);
TYPE more_tints = ENUMERATION BASED_ON tint WITH (blue); END_TYPE;
TYPE more_items = SELECT BASED_ON item WITH (glue); END_TYPE;
ENTITY glue; END_ENTITY; ENTITY wet SUBTYPE OF (glue); END_ENTITY; ENTITY dry SUBTYPE OF (glue); END_ENTITY;
SUBTYPE_CONSTRAINT one FOR glue; ONEOF (wet, dry); END_SUBTYPE_CONSTRAINT;
END_SCHEMA;"""


@pytest.mark.parametrize("engine", ["express", "shacl"])
def test_a_short_form_is_linked(engine, tmp_path):
    (tmp_path / "basics.exp").write_text(BASICS)
    (tmp_path / "shop.exp").write_text(SHORT)
    data = "#1=PIN(2.); #2=PIN(0.5); #3=WET(); #4=(DRY()GLUE()WET()); #5=CRATE(#3,.BLUE.); #6=CRATE(#5,.RED.);"
    model = read_text(tmp_path, step_text(data, "SHOP"), schema=str(tmp_path / "shop.exp"))
    found = instances_by_rule(model.validate(level="mim", engine=engine).findings)
    assert found == {"pin.WR1": [2], "glue.SUBTYPES": [4], "crate.content": [6]}


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\n"), ("utf-8", "\r"), ("utf-16", "\r\n")])
def test_a_library_file_is_found_in_any_encoding(encoding, newline, tmp_path):
    (tmp_path / "basics.exp").write_text(f"-- a remark\n{BASICS}", encoding, newline=newline)
    (tmp_path / "shop.exp").write_text(SHORT)
    assert catalog.find(str(tmp_path / "shop.exp")).has_entity("crate")


@pytest.mark.parametrize(
    "declarations",
    [
        "ENTITY box; size : REAL; WHERE wr1 : size > 1.0; END_ENTITY;",
        "ENTITY thing; size : REAL; END_ENTITY; ENTITY box SUBTYPE OF (thing); WHERE wr1 : size > 1.0; END_ENTITY;",
        "ENTITY box; x : REAL; WHERE wr1 : SIZEOF(QUERY(size <* [x] | size > 1.0)) = 1; END_ENTITY;",
        """ENTITY box; x : REAL; WHERE wr1 : fits(x); END_ENTITY;
        FUNCTION fits(size : REAL) : LOGICAL; RETURN (size > 1.0); END_FUNCTION;""",
        """ENTITY box; x : REAL; WHERE wr1 : fits(x); END_ENTITY;
        FUNCTION fits(x : REAL) : LOGICAL;
          FUNCTION size(y : REAL) : REAL; RETURN (y); END_FUNCTION;
          RETURN (size(x) > 1.0);
        END_FUNCTION;""",
    ],
    ids=["attribute", "inherited attribute", "query variable", "parameter", "nested function"],
)
def test_a_local_name_hides_a_constant_that_linking_renames(declarations, tmp_path):
    constant = "CONSTANT size : REAL := 9.0; END_CONSTANT;"
    (tmp_path / "basics.exp").write_text(f"SCHEMA basics; {constant} {declarations} END_SCHEMA;")
    interfaces = "USE FROM basics (box); REFERENCE FROM basics (size AS limit);"
    (tmp_path / "shop.exp").write_text(f"SCHEMA shop; {interfaces} END_SCHEMA;")
    model = read_text(tmp_path, step_text("#1=BOX(2.); #2=BOX(0.5);", "SHOP"), schema=str(tmp_path / "shop.exp"))
    assert instances_by_rule(model.validate(level="mim", engine="express").findings) == {"box.WR1": [2]}


def test_a_name_that_the_library_lacks_gets_a_stand_in(run, tmp_path):
    (tmp_path / "basics.exp").write_text(BASICS.replace("content : item", "content : lost"))
    (tmp_path / "shop.exp").write_text(SHORT)
    outcome = run("ontology", "--schema", tmp_path / "shop.exp")
    assert "basics.exp:5:25: lost is neither declared nor interfaced; an empty one" in outcome.err
    assert "own:lost a owl:Class" in outcome.out


def test_a_module_compiles_to_the_conventions_of_the_ontology(run, tmp_path):
    (tmp_path / "library").mkdir()
    (tmp_path / "library/a.exp").write_text("SCHEMA Owner_arm; ENTITY Owner; name : STRING; END_ENTITY; END_SCHEMA;")
    (tmp_path / "b.exp").write_text(
        "SCHEMA Kite_arm; USE FROM Owner_arm; ENTITY Kite; name:STRING; owners : LIST OF Owner; END_ENTITY; END_SCHEMA;"
    )
    out = run("ontology", "--schema", tmp_path / "b.exp", "--library", tmp_path / "library").out
    graph = rdflib.Graph().parse(data=out, format="turtle")
    assert set(graph.objects(ARM.Kite, rdflib.RDFS.subClassOf / rdflib.OWL.onProperty)) == {ARM.name, ARM.owners}
    assert (ARM.name, rdflib.RDFS.domain, None) not in graph


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("ENTITY a;\n  x : nowhere; END_ENTITY;", 2, "s.exp:3:7: "),
        ("ENTITY a; x : REAL;\nWHERE wr1 : x > y; END_ENTITY;", 0, "s.exp:3:17: a.WR1 means nothing"),
        ("ENTITY a;\n x REAL; END_ENTITY;", 2, "s.exp:3:4: "),
    ],
    ids=["undeclared type", "a faulty rule spoils only itself", "syntax"],
)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8", "\r"), ("utf-16", "\r\n")])
def test_an_error_has_its_line_and_column(body, status, message, encoding, newline, run, tmp_path):
    (tmp_path / "s.exp").write_text(f"SCHEMA s;\n{body} END_SCHEMA;", encoding, newline=newline)
    outcome = run("shapes", "--schema", tmp_path / "s.exp")
    assert outcome.status == status
    assert message in outcome.err


@pytest.mark.parametrize("engine", ["express", "shacl"])
def test_without_the_rules_the_structure_is_checked(engine, tmp_path):
    data = "#1=PRODUCT_CATEGORY($,$);"
    report = read_text(tmp_path, step_text(data, "PDM_SCHEMA")).validate(level="mim", engine=engine)
    assert instances_by_rule(report.findings) == {"product_category.name": [1]}
    assert report.unchecked[0].reason.endswith("run: stepgraph schemas fetch pdm")


def test_an_added_schema_is_listed_and_used(own_schemas, run):
    assert run("schemas", "add", WORKSHOP).status == 0
    assert "rules at hand  workshop" in run("schemas").out
    assert "rule:tool.WR1" in run("shapes", "--schema", "workshop").out
    assert run("schemas", "add", EXAMPLES / "pump.stp").status == 2


def test_a_copy_whose_file_name_has_capitals_is_used(own_schemas, run):
    own_schemas.mkdir(exist_ok=True)
    (own_schemas / "Workshop.exp").write_bytes(WORKSHOP.read_bytes())
    assert "rules at hand  workshop" in run("schemas").out
    assert "rule:tool.WR1" in run("shapes", "--schema", "Workshop").out


@pytest.fixture
def mirror():
    """The address of a local server of the folder that holds the sample schema."""
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=WORKSHOP.parent)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(
    ("file", "content", "status", "message", "kept"),
    [
        ("workshop.exp", WORKSHOP.read_bytes(), 0, "are at hand", ["workshop.exp"]),
        ("workshop.exp", b"other", 2, "checksum", []),
        ("missing.exp", b"", 2, "404", []),
    ],
    ids=["good", "changed", "missing"],
)
def test_fetch(file, content, status, message, kept, mirror, own_schemas, run, monkeypatch):
    copy = copies.PublicCopy(file, hashlib.sha256(content).hexdigest(), f"{mirror}/{file}")
    monkeypatch.setattr(copies, "public_copies", lambda: {"workshop": copy})
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    outcome = run("schemas", "fetch", "workshop")
    assert message in outcome.err
    assert outcome.status == status
    assert [path.name for path in own_schemas.glob("*")] == kept
    usual = own_schemas.with_name("usual")
    usual.touch()
    assert {path.stat().st_mode for path in own_schemas.glob("*")} <= {usual.stat().st_mode}


def test_the_real_files_are_fetched_and_checked(mirror, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    right = hashlib.sha256(WORKSHOP.read_bytes()).hexdigest()
    rows = [("a/good.exp", right, "workshop.exp"), ("changed.exp", "0", "workshop.exp"), ("gone.exp", right, "gone")]
    folder, manifest = tmp_path / "shared", tmp_path / "manifest.tsv"

    def fetch(rows, *options):
        manifest.write_text("file\tsha256\turl\n" + "".join(f"{a}\t{b}\t{mirror}/{c}\n" for a, b, c in rows))
        return fetch_real_files.main([str(folder), "--manifest", str(manifest), *options])

    assert (fetch(rows[:1], "--check"), folder.exists()) == (1, False)
    assert fetch(rows) == 1
    assert re.search("changed.exp: .*checksum.*gone.exp: 404", capsys.readouterr().err, re.DOTALL)
    assert [path.name for path in folder.rglob("*.exp")] == ["good.exp"]
    assert fetch(rows[:1], "--check") == 0


@pytest.mark.parametrize(
    "damage",
    [lambda entry: b"", lambda entry: entry[:-9], lambda entry: entry[:40] + bytes([entry[40] ^ 0xFF]) + entry[41:]],
    ids=["emptied", "cut short", "one byte changed"],
)
def test_a_damaged_cache_is_rebuilt(damage, run, tmp_path, monkeypatch):
    monkeypatch.setenv("STEPGRAPH_CACHE", str(tmp_path))
    first = run("shapes", "--schema", WORKSHOP)
    damaged = {path: damage(path.read_bytes()) for path in tmp_path.iterdir()}
    for path, content in damaged.items():
        path.write_bytes(content)
    assert run("shapes", "--schema", WORKSHOP) == first
    assert len(damaged) == 2, "the schema and its shapes"
    assert all(path.read_bytes() != content for path, content in damaged.items())
