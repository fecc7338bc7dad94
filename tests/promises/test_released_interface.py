"""Today's interface is a compatible superset of each release's. README.md describes the frozen lists."""

import dataclasses

import click
import pytest
from public_interface import (
    PARTS,
    broken_promises,
    describe_class,
    describe_command,
    describe_function,
    describe_json,
    describe_query,
)
from released_data import RELEASES


@pytest.mark.parametrize("part", PARTS)
def test_the_released_interface_is_kept(part, tmp_path):
    today = list(PARTS[part](tmp_path))
    assert RELEASES
    for release in RELEASES:
        released = (release / "interface" / f"{part}.txt").read_text("utf-8").splitlines()
        assert released
        assert broken_promises(released, today) == [], release.name


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda path, level="arm", *, jobs=1: None, []),
        (lambda path=None, level="arm", jobs=1: None, []),
        (lambda path, level="arm", *, jobs: None, ["new: f: requires jobs"]),
        (lambda path, jobs=1, level="arm": None, ["lost: f: takes level at position 2"]),
        (lambda path, *, level="arm": None, ["lost: f: takes level at position 2"]),
        (lambda path, /, level="arm": None, ["lost: f: takes path by keyword"]),
        (lambda path, level="mim": None, ["lost: f: has the default level='arm'"]),
    ],
)
def test_which_changes_of_a_signature_break_it(changed, broken):
    released = describe_function("f", lambda path, level="arm": None)
    assert broken_promises(released, describe_function("f", changed)) == broken


def test_a_property_that_becomes_a_method_is_lost():
    released, changed = (
        describe_class("C", dataclasses.make_dataclass("C", ["file"], namespace={"conforms": member}))
        for member in (property(lambda self: True), lambda self: True)
    )
    assert broken_promises(released, changed) == ["lost: C.conforms: is an attribute"]


def level_option(flags=("--level", "-l"), choices=("arm", "mim"), default="arm"):
    return click.Option(flags, type=click.Choice(choices), default=default)


@pytest.mark.parametrize(
    ("parameters", "broken"),
    [
        ([click.Option(["--jobs"]), level_option(("--depth", "--level", "-l"), ("all", "arm", "mim"))], []),
        ([level_option(flags=["--level"])], ["lost: c --level: is also -l"]),
        ([level_option(choices=["arm"])], ["lost: c --level: accepts mim"]),
        ([level_option(default="mim")], ["lost: c --level: has the default arm"]),
        ([level_option(), click.Option(["--jobs"], required=True)], ["new: c: requires --jobs"]),
        ([level_option(), click.Argument(["input"])], ["new: c: requires argument 1"]),
    ],
)
def test_which_changes_of_a_command_break_it(parameters, broken):
    released = describe_command("c", click.Command("c", params=[level_option()]))
    assert broken_promises(released, describe_command("c", click.Command("c", params=parameters))) == broken


@pytest.mark.parametrize(
    ("columns", "parameters", "broken"),
    [
        (["id", "name", "version"], ["lang", "part"], []),
        (["id", "version", "name"], ["part"], ["lost: q: has name as column 2"]),
        (["id", "name"], [], ["lost: q: takes the parameter part"]),
    ],
)
def test_which_changes_of_a_query_break_it(columns, parameters, broken):
    released = describe_query("q", ["id", "name"], ["part"])
    assert broken_promises(released, describe_query("q", columns, parameters)) == broken


def test_a_field_of_a_report_keeps_its_type():
    released, changed = (describe_json("r", {"files": [{"line": line}]}) for line in (1, "1"))
    assert broken_promises(released, changed) == ["lost: r.files[].line: can hold int"]
