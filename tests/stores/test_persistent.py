"""The persistent store."""

import json
import shutil
import subprocess
from collections import Counter

import pyoxigraph as ox
import pytest

from inputs import projects, write_generated
from stepgraph.stores import folder, persistent
from support import ARCHIVE, COMMAND, CORPUS, EXAMPLES, needs_shared, wait_for

PUMP = (EXAMPLES / "pump.stp").read_text()
NAMES = "SELECT ?name { [] a arm:Project ; arm:name ?name } ORDER BY ?name"
LINKED = "SELECT ?name { [] sg:defined_by/sg:product/arm:name ?name }"


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def ask(run, store):
    return lambda query: run("query", query, "--store", store, "--format", "csv").out.splitlines()[1:]


def sizes(store):
    with folder.reading(store) as graphs:
        return Counter(quad.graph_name.value for quad in graphs if isinstance(quad.graph_name, ox.NamedNode))


def test_a_store_answers_like_its_files(run, store):
    assert run("load", *ARCHIVE, "--store", store).err.endswith("\n6 loaded, 0 unchanged\n")
    for query in ("bom", "translations", "external-files"):
        of_files = run("query", query, *ARCHIVE)
        warning, _, rest = of_files.err.partition("\n")
        assert "kites.p21: warning part21.schema" in warning
        assert run("query", query, "--store", store) == of_files._replace(err=rest)
    assert len(sizes(store)) == 6


@pytest.mark.parametrize("options", [[], ["--level", "all"], ["--base", "https://example.org/"]])
def test_loading_again_changes_nothing(options, run, store):
    run("load", EXAMPLES / "pump.stp", "--store", store, *options)
    before = set(ox.Store.read_only(str(store)))
    outcome = run("load", EXAMPLES / "pump.stp", EXAMPLES / "../examples/pump.stp", "--store", store, *options)
    assert outcome.err == "0 loaded, 2 unchanged\n"
    run("load", "-", "--store", store, *options, stdin=PUMP.encode())
    assert set(ox.Store.read_only(str(store))) == before


def test_another_level_replaces_the_graph(run, ask, store):
    for level, answer in (("all", 2), ("arm", 0)):
        run("load", EXAMPLES / "pump.stp", "--store", store, "--level", level)
        assert len(ask("SELECT * { ?project a mim:organizational_project }")) == answer


def test_a_changed_file_replaces_its_graph_and_no_other(run, ask, store, tmp_path):
    def load(name, text):
        (tmp_path / name).write_text(text)
        run("load", tmp_path / name, "--store", store)
        return ask(NAMES)

    assert load("a.stp", PUMP) == load("b.stp", PUMP) == ["New impeller", "Quiet pump"]
    assert load("a.stp", PUMP.replace("Quiet", "Loud")) == ["Loud pump", "New impeller", "New impeller", "Quiet pump"]
    assert load("b.stp", PUMP.replace("Quiet", "Loud")) == ["Loud pump", "New impeller"]
    assert load("a.stp", PUMP[:900]) == ["Loud pump", "New impeller"]


def test_links_follow_the_files(run, ask, store, tmp_path):
    gearbox = shutil.copytree(EXAMPLES / "gearbox", tmp_path / "gearbox")
    shaft = gearbox / "parts/shaft.stp"
    assert "File.missing" in run("load", gearbox / "gearbox.stp", "--store", store).err
    run("load", shaft, "--store", store)
    assert ask(LINKED) == ["Shaft"]
    shaft.write_text(shaft.read_text().replace("'Shaft'", "'Axle'"))
    run("load", shaft, "--store", store)
    assert ask(LINKED) == ["Axle"]
    assert len(ask("SELECT * { ?placeholder sg:defined_by ?view }")) == 1


def test_a_query_can_pick_a_graph(run, ask, store):
    run("load", EXAMPLES, "--store", store)
    [graph] = ask('SELECT ?graph { GRAPH ?graph { [] sg:file_name "gearbox.stp" } }')
    assert ask(f"SELECT ?name FROM <{graph}> {{ [] sg:file_name ?name }}") == ["gearbox.stp"]


@pytest.mark.thorough
def test_a_killed_load_leaves_whole_files_and_can_go_on(run, store, tmp_path):
    archive = tmp_path / "archive"
    archive.mkdir()

    def fill(size):
        for number in range(12):
            write_generated(projects, size + number, archive / f"{number}.stp")
        run("load", archive, "--store", tmp_path / str(size))
        return sizes(tmp_path / str(size))

    def tables():
        """Oxigraph sorts what it loads into such files, one for each index, and then renames them all."""
        return {path.name for path in store.glob("*.sst")}

    whole = Counter()
    for size in (300, 320):  # the second time, each file replaces its old graph
        wanted = fill(size)
        whole |= wanted
        for growth in (1, 4, 9):
            before = tables()
            process = subprocess.Popen([*COMMAND, "load", archive, "--store", store])
            wait_for(lambda: len(tables() - before) >= growth)  # noqa: B023
            process.kill()
            assert process.wait() < 0
            if run("query", "ASK {}", "--store", store).status == 0:  # else it was killed while it made the store
                assert sizes(store).items() <= whole.items()
        assert sizes(store) != wanted
        assert run("load", archive, "--store", store).status == 0
        assert sizes(store) == wanted
        assert not list(store.glob("bulk-*"))


def test_what_may_not_be_opened(run, store, tmp_path):
    load, query = ["load", EXAMPLES / "pump.stp", "--store", store], ["query", "bom", "--store", store]
    with persistent.open_for_writing(store):
        assert "another process is reading or writing" in run(*load).err
        assert "another process is writing" in run(*query).err
    (store / folder.MARKER).write_text(json.dumps({"format": 2}))
    assert all("has format 2" in run(*command).err for command in (load, query))
    assert "not empty" in run(*load[:-1], tmp_path).err


@needs_shared
def test_the_corpus_answers_across_files(run, ask, store):
    run("load", *CORPUS.glob("doc-*.stp"), *CORPUS.glob("as1*.stp"), CORPUS / "s1-c5-214", "--store", store)
    [count] = ask("SELECT (COUNT(DISTINCT ?file) AS ?n) { GRAPH ?file { [] a arm:Next_assembly_usage } }")
    assert int(count) > 3
    assert ask(LINKED)
