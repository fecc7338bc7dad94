"""The benchmark. Usage: run.py SHARED [PART...], where SHARED is the folder of third parties' files."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from functools import cached_property, partial
from pathlib import Path

import inputs
import other_stores
import serving
import xml_inputs
from measure import Command, cost_of, median_costs, print_heading, print_row, python, stepgraph

STEPUTILS = "from steputils import p21; p21.readfile(sys.argv[1])"
OPEN_CASCADE = """
from OCP.STEPControl import STEPControl_Reader
assert STEPControl_Reader().ReadFile(sys.argv[1]).name == "IFSelect_RetDone"
"""
LXML = "from lxml import etree; etree.parse(sys.argv[1])"
IFCOPENSHELL = """
from ifcopenshell import validate
validate.validate(sys.argv[1], validate.json_logger(), express_rules=True)
"""

EXAMPLES = Path(__file__).parents[1] / "examples"
COPIES_IN_LARGE_FILE = 45
COPIES_IN_GIGABYTE = 2000
FACES = "SELECT * { ?face a mim:advanced_face ; ?attribute ?value }"
_QUERY = "`query --level mim`, all faces with their attributes"


class Benchmark:
    """The parts of the benchmark. Each writes its inputs into `folder`, and prints a table."""

    def __init__(self, shared: Path, folder: Path) -> None:
        self.shared = shared
        self.corpus = shared / "corpus"
        self.nist = self.corpus / "nist-ctc01-242e1.stp"
        self.folder = folder

    @cached_property
    def large(self) -> Path:
        return self._repeated(COPIES_IN_LARGE_FILE)

    @cached_property
    def mixed(self) -> Path:
        """The corpus's files of AP242, which several exporters wrote, as one."""
        path = self.folder / "mixed.stp"
        sources = [file for file in sorted(self.corpus.glob("*.stp")) if b"AP242_MANAGED" in file.read_bytes()[:5000]]
        inputs.write_joined([self.nist, *(file for file in sources if file != self.nist)], path)
        return path

    def peers(self) -> None:
        """stepgraph against other readers, on the large file and on the mixed one."""
        peers = {"steputils, parse": STEPUTILS, "Open CASCADE, parse": OPEN_CASCADE}
        for title, path in (("large", self.large), ("mixed", self.mixed)):
            ours = self._our_commands(path)
            cost_of(stepgraph("validate", path, "--level", "mim", "--select", "none"))  # warms the cache
            costs = median_costs(3, {name: python(program, path) for name, program in peers.items()} | ours)
            print_heading(
                f"On the {title} file, {_megabytes([path]):.0f} MB", "Seconds", "Peak MB", "Times as fast as steputils"
            )
            for name, cost in costs.items():
                speed = costs["steputils, parse"].seconds / cost.seconds
                print_row(name, f"{cost.seconds:.2f}", f"{cost.megabytes:.0f}", f"{speed:.1f}")

    def size(self) -> None:
        """How time and memory grow with the size of a file."""
        on_large = self._our_commands(self.large)
        on_tenfold = self._our_commands(self._repeated(10 * COPIES_IN_LARGE_FILE))
        print_heading("On ten times the large file", "Seconds", "Peak MB", "Times as long")
        for name in ("ARM export", "`export --infer`", "`validate`", "MIM export, Turtle", _QUERY):
            large, tenfold = median_costs(3, {name: on_large[name]})[name], cost_of(on_tenfold[name])
            growth = tenfold.seconds / large.seconds
            print_row(name, f"{tenfold.seconds:.1f}", f"{tenfold.megabytes:.0f}", f"{growth:.1f}")

    def gigabyte(self) -> None:
        """The exports of a very large file."""
        path = self._repeated(COPIES_IN_GIGABYTE)
        commands = {
            "ARM export": stepgraph("export", path),
            "MIM export, Turtle": stepgraph("export", path, "--level", "mim"),
        }
        _print_costs(f"On a file of {_megabytes([path]):,.0f} MB", commands)
        path.unlink()

    def content(self) -> None:
        """How time grows with the number of ARM objects."""
        print_heading("ARM content", "Command", "Seconds for 2,000", "For 20,000", "Times as long")
        small_file, large_file = self.folder / "2000.stp", self.folder / "20000.stp"
        for records in inputs.ARM_CONTENT:
            inputs.write_generated(records, 2000, small_file)
            inputs.write_generated(records, 20_000, large_file)
            content = records.__name__.replace("_", " ")
            for command in ("export", "validate"):
                small = cost_of(stepgraph(command, small_file)).seconds
                large = cost_of(stepgraph(command, large_file)).seconds
                print_row(content, command, f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}")

    def xml(self) -> None:
        """How the export of AP242 XML grows with the number of usages, beside a bare parse."""
        print_heading("AP242 XML", "Command", "Seconds for 5,000 usages", "For 50,000", "Times as long", "Peak MB")
        small_file, large_file = self.folder / "5000.stpx", self.folder / "50000.stpx"
        commands = {"lxml, parse": partial(python, LXML), "export": partial(stepgraph, "export")}
        for structure in xml_inputs.STRUCTURES:
            xml_inputs.write(structure, 5000, small_file)
            xml_inputs.write(structure, 50_000, large_file)
            title = f"{structure.__name__.replace('_', ' ')}, {_megabytes([large_file]):.0f} MB"
            for name, command in commands.items():
                small, large = cost_of(command(small_file)), cost_of(command(large_file))
                figures = (f"{number:.1f}" for number in (small.seconds, large.seconds, large.seconds / small.seconds))
                print_row(title, name, *figures, f"{large.megabytes:.0f}")

    def tables(self) -> None:
        """Rows of translations into a file that has as many products."""
        commands = {}
        for count in (2000, 20_000):
            file, table = self.folder / f"products{count}.stp", self.folder / f"names{count}.csv"
            inputs.write_generated(inputs.products, count, file)
            inputs.write_translation_table(count, table)
            commands[f"{count:,} rows"] = stepgraph("export", file, table, "--format", "step")
        _print_costs("Translations from CSV into a file with as many products", commands)

    def others(self) -> None:
        """A very long list, a real file, inference, and a store."""
        nist, numbers, store = self.nist, self.folder / "list.stp", self.folder / "store"
        inputs.write_generated(inputs.long_list, 1_000_000, numbers)
        files = sorted(self.corpus.glob("*.stp"))
        corpus = f"{len(files)} files of the corpus, {_megabytes(files):.0f} MB"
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
        _print_costs("Work", commands)
        print(f"\nThat store takes {_megabytes(store.iterdir()):.0f} MB.")
        shutil.rmtree(store)

    def rules(self) -> None:
        """Checking every rule of a schema. The commands share a cache, which starts empty."""
        shutil.rmtree(self.folder / "cache", ignore_errors=True)
        walls, ifc4_schema = self.folder / "walls.ifc", self.shared / "schemas/ifc4.exp"
        inputs.write_walls(5000, walls)
        validate = partial(stepgraph, "validate", "--level", "mim")
        commands = {
            "`shapes --schema ap242e4`, cold cache": stepgraph("shapes", "--schema", "ap242e4"),
            "NIST's CTC 01, cold cache": validate(self.nist),
            "NIST's CTC 01": validate(self.nist),
            "An IFC4 file of 5,000 walls, cold cache": validate(walls, "--schema", ifc4_schema),
            "The same, `ifcopenshell.validate` with its rules": python(IFCOPENSHELL, walls),
        }
        _print_costs("Every rule", commands)

    def web(self) -> None:
        """The endpoint and the explorer under load."""
        serving.measure_load(self.nist)
        serving.measure_first_page(self.large)

    def remote(self) -> None:
        """The bill of materials of one assembly, as a server's archive grows. Each file has an assembly of its own."""
        print_heading(
            "`bom` of one assembly", "Seconds with 100 files", "With 1,000", "Times as long", "Seconds to send 900"
        )
        folders = [self.folder / name for name in ("first-100", "next-900", "oxigraph", "virtuoso")]
        for folder in folders:
            folder.mkdir()
        for number in range(1000):
            inputs.write_renamed(EXAMPLES / "hinge.stp", f"-{number}", folders[number >= 100] / f"{number}.stp")
        servers = {"Oxigraph": other_stores.oxigraph(folders[2]), "Virtuoso": other_stores.virtuoso(folders[3])}
        for name, started in servers.items():
            with started as server:
                os.environ.update(server.environment, no_proxy="127.0.0.1")
                ask = stepgraph("query", "bom", "-p", "assembly=HINGE-7", "--endpoint", server.query_url)
                seconds = []
                for files in folders[:2]:
                    sending = cost_of(stepgraph("load", files, "--endpoint", server.load_url, "--jobs", "2")).seconds
                    assert b"PIN-7" in subprocess.check_output(ask)
                    seconds.append(median_costs(5, {name: ask})[name].seconds)
            print_row(name, *(f"{each:.2f}" for each in seconds), f"{seconds[1] / seconds[0]:.1f}", f"{sending:.0f}")

    def _repeated(self, times: int) -> Path:
        path = self.folder / f"repeated-{times}.stp"
        inputs.write_repeated(self.corpus / "as1-oc-214.stp", times, path)
        return path

    def _our_commands(self, path: Path) -> dict[str, Command]:
        commands = {
            "ARM export": stepgraph("export", path, "-o", self.folder / "out.ttl"),
            "`export --infer`": stepgraph("export", path, "--infer", "-o", self.folder / "out.ttl"),
            "`validate`": stepgraph("validate", path),
            "`validate --level mim`": stepgraph("validate", path, "--level", "mim"),
            _QUERY: stepgraph("query", FACES, path, "--level", "mim", "--format", "csv"),
        }
        for name, suffix in (("Turtle", "ttl"), ("JSON-LD", "jsonld"), ("N-Triples", "nt")):
            output = self.folder / f"out.{suffix}"
            commands[f"MIM export, {name}"] = stepgraph("export", path, "--level", "mim", "-o", output)
        return commands


def _print_costs(title: str, commands: dict[str, Command]) -> None:
    """Run each command once, in their order, and print a table of the costs."""
    print_heading(title, "Seconds", "Peak MB")
    for name, command in commands.items():
        cost = cost_of(command)
        print_row(name, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}")


def _megabytes(paths: Iterable[Path]) -> float:
    return sum(path.stat().st_size for path in paths) / 1e6


PARTS = ("peers", "size", "gigabyte", "content", "xml", "tables", "others", "rules", "web", "remote")


def main(shared: str, *parts: str) -> None:
    if not Path(shared, "corpus").is_dir():
        sys.exit(f"{shared} has no folder corpus; STEPGRAPH_SHARED names the folder of third parties' files")
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"there is no part {unknown.pop()}; the parts are {', '.join(PARTS)}")
    compileall.compile_dir(Path(__file__).parents[1] / "converter", quiet=1)  # as pip does for the peers
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(STEPGRAPH_SCHEMAS=f"{shared}/schemas", STEPGRAPH_CACHE=f"{folder}/cache")
        os.environ.update(STEPGRAPH_LEDGERS=f"{folder}/ledgers")
        benchmark = Benchmark(Path(shared), Path(folder))
        for part in parts or PARTS:
            getattr(benchmark, part)()


if __name__ == "__main__":
    main(*sys.argv[1:])
