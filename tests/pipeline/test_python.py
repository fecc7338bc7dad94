"""Python has what the commands have: jobs, a store and the configuration file."""

import pytest

import stepgraph
from support import ARCHIVE, EXAMPLES, exported

FAULTY = EXAMPLES / "pump-faulty.stp"


@pytest.mark.thorough
def test_jobs_change_nothing():
    alone, with_jobs = stepgraph.read(*ARCHIVE), stepgraph.read(*ARCHIVE, jobs=2)
    assert exported(with_jobs, "nquads", level="all") == exported(alone, "nquads", level="all")
    assert with_jobs.validate().findings == alone.validate().findings != []
    assert list(with_jobs.query("bom")) == list(alone.query("bom")) != []
    assert with_jobs.findings == alone.findings != []


@pytest.mark.thorough
def test_workers_get_the_modules():
    model = stepgraph.read(EXAMPLES / "valve.stp", EXAMPLES / "pump.stp", modules=EXAMPLES / "certificates", jobs=2)
    assert [str(row.title) for row in model.query("certified-parts")] == ["PT-2026-114"]
    assert [finding.rule for finding in model.validate().findings] == ["Certificate.covers"]


def test_the_configuration_file_is_read_only_on_request(tmp_path, monkeypatch):
    (tmp_path / "stepgraph.toml").write_text('select = ["Project.*"]')
    monkeypatch.chdir(tmp_path)
    assert len(stepgraph.read(FAULTY).validate().findings) == 4
    for config in (True, "stepgraph.toml"):
        assert [finding.rule for finding in stepgraph.read(FAULTY, config=config).validate().findings] == ["Project.id"]


def test_a_store_takes_the_other_files_before_it_raises(tmp_path):
    store = stepgraph.Store(tmp_path / "store")
    with pytest.raises(stepgraph.FileError, match=r"missing\.stp"):
        store.load(tmp_path / "missing.stp", EXAMPLES / "pump.stp")
    report = store.load(EXAMPLES / "pump.stp", EXAMPLES / "kites")
    assert (len(report.loaded), report.unchanged) == (1, [str(EXAMPLES / "pump.stp")])
    assert [finding.rule for findings in store.findings.values() for finding in findings] == ["part21.schema"]
    assert [str(row.id) for row in store.query("projects")] == ["Q-1", "Q-1.1"]
