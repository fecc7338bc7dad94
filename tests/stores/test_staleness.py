"""A store whose mapping has changed, by a module or by a release."""

import shutil

import pytest

import stepgraph
from stepgraph.stores import recipe, staleness
from support import EXAMPLES

TITLES = "SELECT ?title { [] <https://example.org/certificates#title> ?title } ORDER BY ?title"
NOTICE = "the mapping has changed"


@pytest.fixture
def module(tmp_path):
    return shutil.copytree(EXAMPLES / "certificates", tmp_path / "certificates")


@pytest.fixture
def valve(tmp_path):
    return shutil.copy(EXAMPLES / "valve.stp", tmp_path)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def titles(run, store):
    """The titles in the store, and whether it says that it is out of date."""

    def titles():
        outcome = run("query", TITLES, "--store", store, "--format", "csv")
        return outcome.out.split()[1:], NOTICE in outcome.err

    return titles


def edit_mapping(module):
    query = module / "mapping/Certificate.rq"
    query.write_text(
        query.read_text().replace("certification.name", "certification.kind/mim:certification_type.description")
    )


def test_an_edited_mapping_is_told_of_until_the_next_load(run, titles, store, module, valve):
    run("load", valve, "--store", store, "--module", module, "--base", "https://example.org/", "--level", "all")
    assert titles() == (["PT-2026-114", "PT-2026-115"], False)
    graphs = run("query", "SELECT DISTINCT ?g { GRAPH ?g { [] a mim:product } }", "--store", store).out
    edit_mapping(module)
    assert titles() == (["PT-2026-114", "PT-2026-115"], True)
    assert "mapped again: 1" in run("load", "--store", store, "--module", module).err
    assert titles() == (["pressure", "test"] * 2, False)
    assert run("query", "SELECT DISTINCT ?g { GRAPH ?g { [] a mim:product } }", "--store", store).out == graphs


def test_shapes_and_stored_queries_are_no_part_of_the_mapping(run, titles, store, module, valve):
    run("load", valve, "--store", store, "--module", module)
    (module / "shapes.ttl").unlink()
    (module / "queries/more.rq").write_text("ASK {}")
    assert titles() == (["PT-2026-114", "PT-2026-115"], False)


def test_a_load_without_the_module_drops_it_and_says_so(run, titles, store, module, valve):
    run("load", valve, "--store", store, "--module", module)
    assert "was not named this time" in run("load", EXAMPLES / "pump.stp", "--store", store).err
    assert titles() == ([], False)


def test_a_file_that_is_gone_keeps_its_graph(run, titles, store, module, valve, tmp_path):
    run("load", valve, "--store", store, "--module", module)
    edit_mapping(module)
    (tmp_path / "valve.stp").unlink()
    assert f"have changed: {valve}" in run("load", "--store", store, "--module", module).err
    assert titles() == (["PT-2026-114", "PT-2026-115"], True)


def test_the_notice_names_the_modules_to_load_with(run, store, module, valve):
    run("load", valve, "--store", store, "--module", module)
    edit_mapping(module)
    assert f"if it is given --module {module}" in run("query", TITLES, "--store", store).err


def test_python_warns_of_a_dropped_module(store, module, valve):
    stepgraph.Store(store, modules=module).load(valve)
    with pytest.warns(UserWarning, match="was not named this time"):
        stepgraph.Store(store).load()


def test_another_release(run, store, valve, monkeypatch):
    run("load", valve, "--store", store)
    for user in (recipe, staleness):
        monkeypatch.setattr(user, "release_checksum", lambda: "later")
    with pytest.warns(UserWarning, match="by another release"):
        assert stepgraph.Store(store).query("ASK { [] a arm:Part }").askAnswer
    assert stepgraph.Store(store).load().mapped_again == [valve]
    assert NOTICE not in run("query", "bom", "--store", store).err
