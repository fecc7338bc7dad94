"""The benchmark. Usage: run.py SHARED [PART...], where SHARED is the folder of third parties' files."""

import compileall
import os
import shutil
import sys
import tempfile
from functools import cached_property, partial
from pathlib import Path

import inputs
import serving
from measure import Command, cost_of, heading, median_of, python, row, stepgraph

STEPUTILS = "from steputils import p21; p21.readfile(sys.argv[1])"
OPEN_CASCADE = """
from OCP.STEPControl import STEPControl_Reader
assert STEPControl_Reader().ReadFile(sys.argv[1]).name == "IFSelect_RetDone"
"""
IFCOPENSHELL = """
from ifcopenshell import validate
validate.validate(sys.argv[1], validate.json_logger(), express_rules=True)
"""


class Benchmark:
    def __init__(self, shared: Path, folder: Path) -> None:
        self.shared = shared
        self.corpus = shared / "corpus"
        self.folder = folder

    @cached_property
    def large(self) -> Path:
        return self._repeated(45)

    def peers(self) -> None:
        peers = {"steputils, parse": STEPUTILS, "Open CASCADE, parse": OPEN_CASCADE}
        commands = {name: python(program, self.large) for name, program in peers.items()} | self._ours(self.large)
        costs = median_of(3, commands)
        heading("On the large file", "Seconds", "Peak MB", "Times as fast as steputils")
        for name, cost in costs.items():
            speed = costs["steputils, parse"].seconds / cost.seconds
            row(name, f"{cost.seconds:.2f}", f"{cost.megabytes:.0f}", f"{speed:.1f}")

    def size(self) -> None:
        once, tenfold = self._ours(self.large), self._ours(self._repeated(450))
        heading("On ten times the large file", "Seconds", "Peak MB", "Times as long")
        for name in ("ARM export", "validate", "MIM export, Turtle"):
            small, large = median_of(1, {"once": once[name], "tenfold": tenfold[name]}).values()
            row(name, f"{large.seconds:.1f}", f"{large.megabytes:.0f}", f"{large.seconds / small.seconds:.1f}")

    def content(self) -> None:
        heading("ARM content", "Command", "Seconds for 2,000", "For 20,000", "Times as long")
        for records in inputs.ARM_CONTENT:
            paths = [self.folder / f"{count}.stp" for count in (2000, 20_000)]
            for path in paths:
                inputs.generated(records, int(path.stem), path)
            for command in ("export", "validate"):
                few, many = (cost_of(stepgraph(command, path)).seconds for path in paths)
                row(records.__name__.replace("_", " "), command, f"{few:.1f}", f"{many:.1f}", f"{many / few:.1f}")

    def others(self) -> None:
        nist, numbers, store = self.corpus / "nist-ctc01-242e1.stp", self.folder / "list.stp", self.folder / "store"
        inputs.generated(inputs.long_list, 1_000_000, numbers)
        files = sorted(self.corpus.glob("*.stp"))
        corpus = f"{len(files)} files of the corpus, {sum(path.stat().st_size for path in files) / 1e6:.0f} MB"
        commands = {
            "MIM export of a list of a million numbers": stepgraph("export", numbers, "--level", "mim"),
            "`export` of NIST's CTC 01": stepgraph("export", nist),
            "`export --infer` of the same": stepgraph("export", nist, "--infer"),
            "`validate` of the same": stepgraph("validate", nist),
            f"`load` of {corpus}": stepgraph("load", *files, "--store", store),
            "The same again": stepgraph("load", *files, "--store", store),
            "The same into a new store, with `--jobs 2`": stepgraph("load", *files, "--store", f"{store}2", "-j", "2"),
            "`query summary` on that store": stepgraph("query", "summary", "--store", store),
        }
        heading("Work", "Seconds", "Peak MB")
        for name, cost in median_of(1, commands).items():
            row(name, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}")
        print(f"\nThat store takes {sum(path.stat().st_size for path in store.iterdir()) / 1e6:.0f} MB.")
        shutil.rmtree(store)

    def rules(self) -> None:
        os.environ.update(STEPGRAPH_SCHEMAS=str(self.shared / "schemas"), STEPGRAPH_CACHE=str(self.folder / "cache"))
        nist, ifc, ifc4 = (
            self.corpus / "nist-ctc01-242e1.stp",
            self.folder / "walls.ifc",
            self.shared / "schemas/ifc4.exp",
        )
        inputs.walls(5000, ifc)
        mim = partial(stepgraph, "validate", "--level", "mim")
        commands = {
            "`shapes --schema ap242e4`, cold cache": stepgraph("shapes", "--schema", "ap242e4"),
            "NIST's CTC 01, cold cache": mim(nist),
            "NIST's CTC 01": mim(nist),
            "A fifth of the large file, cold cache": mim(self._repeated(9)),
            "The large file": mim(self.large),
            "The large file, steputils' parse": python(STEPUTILS, self.large),
            "An IFC4 file of 5,000 walls, cold cache": mim(ifc, "--schema", ifc4),
            "The same, `ifcopenshell.validate` with its rules": python(IFCOPENSHELL, ifc),
        }
        heading("Every rule", "Seconds", "Peak MB")
        for name, cost in median_of(1, commands).items():
            row(name, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}")

    def web(self) -> None:
        serving.measure(self.corpus / "nist-ctc01-242e1.stp", self.large)

    def _repeated(self, times: int) -> Path:
        inputs.repeated(self.corpus / "as1-oc-214.stp", times, path := self.folder / f"repeated-{times}.stp")
        return path

    def _ours(self, path: Path) -> dict[str, Command]:
        commands = {"ARM export": stepgraph("export", path, "-o", self.folder / "out.ttl")}
        commands["validate"] = stepgraph("validate", path)
        for name, suffix in (("Turtle", "ttl"), ("JSON-LD", "jsonld"), ("N-Triples", "nt")):
            output = self.folder / f"out.{suffix}"
            commands[f"MIM export, {name}"] = stepgraph("export", path, "--level", "mim", "-o", output)
        return commands


PARTS = ("peers", "size", "content", "others", "rules", "web")


def main(shared: str, *parts: str) -> None:
    if not Path(shared, "corpus").is_dir():
        sys.exit(f"{shared} has no folder corpus; STEPGRAPH_SHARED names the folder of third parties' files")
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"there is no part {unknown.pop()}; the parts are {', '.join(PARTS)}")
    compileall.compile_dir(Path(__file__).parents[1] / "converter", quiet=1)  # as pip does for the peers
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(shared), Path(folder))
        for part in parts or PARTS:
            getattr(benchmark, part)()


if __name__ == "__main__":
    main(*sys.argv[1:])
