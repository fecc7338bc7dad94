"""Writes the folder of the installed release in releases/. README.md tells how to run it."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

from public_interface import GEARBOX, PARTS, PUMP, output_of, stored_queries
from released_data import FOLDER, graphs_in

from support import COMMAND

PROJECT_OF_THE_LABORATORY = """@prefix : <https://example.org/> .
@prefix arm: <https://w3id.org/stepgraph/arm#> .
:lab a arm:Organization ; arm:name "Lab" .
:{id} a arm:Project ; arm:id "{id}" ; arm:name "Project {id}" ; arm:responsible_organizations :lab .
"""
"""Two files are made of this, which share the triples of the laboratory."""
INPUTS = ["inputs/gearbox", "inputs/pump.stp", "inputs/P1.ttl", "inputs/P2.ttl"]


def freeze_interface(release):
    for part, describe in PARTS.items():
        with tempfile.TemporaryDirectory() as folder:
            statements = dict.fromkeys(describe(Path(folder)))
        write(release / "interface" / f"{part}.txt", "".join(f"{statement}\n" for statement in statements))


def freeze_data(release):
    """Works in the current folder."""
    shutil.copytree(GEARBOX, "inputs/gearbox")
    shutil.copy(PUMP, "inputs")
    for id in ("P1", "P2"):
        write(Path(f"inputs/{id}.ttl"), PROJECT_OF_THE_LABORATORY.format(id=id))
    subprocess.run([*COMMAND, "load", *INPUTS, "--store", "store"], check=True)
    with tarfile.open(release / "archive.tar.xz", "w:xz") as archive:
        for folder in ("inputs", "store"):
            archive.add(folder, filter=without_traces)
    write(release / "graphs.json", json.dumps(graphs_in("store"), indent=1) + "\n")
    for name in stored_queries():
        write(release / "answers" / f"{name}.csv", output_of("query", name, *INPUTS, "--format", "csv"))
    for level in ("arm", "mim"):
        for format, suffix in (("turtle", "ttl"), ("jsonld", "jsonld")):
            export = output_of("export", "inputs/pump.stp", "--level", level, "--format", format)
            write(release / "exports" / f"pump.{level}.{suffix}", export)


def without_traces(member):
    """Leaves out the owner, the time, and RocksDB's log of messages, which describes the machine."""
    if Path(member.name).name.startswith("LOG"):
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8", newline="")


def main(workspace):
    release = FOLDER.resolve() / version("stepgraph")
    release.mkdir(parents=True)  # fails for a release that is frozen already
    os.chdir(workspace)
    with tempfile.TemporaryDirectory() as no_schemas:
        os.environ["STEPGRAPH_SCHEMAS"] = no_schemas  # as in the tests
        freeze_interface(release)
        freeze_data(release)


if __name__ == "__main__":
    main(*sys.argv[1:])
