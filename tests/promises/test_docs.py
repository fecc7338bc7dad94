"""Each command in the README and the docs gives the output shown, and the table of clauses is whole."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pyoxigraph as ox
import pytest

import make_interface
from stepgraph.arm import questions
from support import EXAMPLES, ROOT, turtle_text

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
TEXT = "".join(page.read_text("utf-8") for page in PAGES)

# For each clause that has subclauses in the standards, how many.
CLAUSES = {
    "1061": {"4.2": 1, "4.3": 3, "5.1": 3, "5.1.1": 14, "5.1.2": 3, "5.1.3": 4},
    "1105": {"4.1": 1, "4.2": 3, "5.1": 3, "5.1.1": 2, "5.1.2": 3, "5.1.3": 4, "5.2.2": 3, "5.2.3": 1},
    "1126": {"4.2": 2, "4.3": 4, "5.1": 5, "5.1.1": 2, "5.1.2": 2, "5.1.3": 2},
    "1311": {"4.2": 4, "4.3": 3, "5.1": 3, "5.1.1": 5, "5.1.2": 5, "5.1.3": 10},
}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_commands_give_the_output_shown(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    options = {
        "cwd": tmp_path,
        "env": environment,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
        "encoding": "utf-8",
    }
    text = page.read_text("utf-8")
    for block in blocks(text, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            outcome = subprocess.run(command, shell=True, **options)
            assert doctest.OutputChecker().check_output(shown, outcome.stdout, doctest.ELLIPSIS), (
                command,
                outcome.stdout,
            )
            assert outcome.returncode == (1 if "does not conform" in outcome.stdout and "validate" in command else 0)
    for block in blocks(text, "python"):
        outcome = subprocess.run([sys.executable, "-c", block], **options)
        assert outcome.returncode == 0, outcome.stdout


def test_the_docs_run_every_example_and_stored_query():
    commands = "".join(blocks(TEXT, "console"))
    assert [path.name for path in EXAMPLES.iterdir() if f"examples/{path.name}" not in commands] == []
    assert [name for name in questions.bundled() if f"stepgraph query {name} " not in commands] == []


def test_make_targets_and_links_exist():
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"(?:`|^)make ([\w-]+)", TEXT, re.MULTILINE)) <= set(targets)
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))]
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_every_finding_of_the_reader_is_listed():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("converter/**/*.py"))
    pattern = r"[\"`]((?:part21|rdf|owl)\.(?!py\b)[a-z-]+)[\"`]"
    assert set(re.findall(pattern, sources)) == set(re.findall(pattern, (ROOT / "docs/reading.md").read_text("utf-8")))


@pytest.mark.parametrize("part", CLAUSES)
def test_the_table_has_every_clause(part):
    section = (ROOT / "docs/clauses.md").read_text("utf-8").split(f"10303-{part})\n")[1].split("\n## ")[0]
    wanted = {f"{clause}.{number}" for clause, count in CLAUSES[part].items() for number in range(1, count + 1)}
    assert set(re.findall(r"^\| ([\d.]+) \|", section, re.MULTILINE)) == wanted


def test_the_reference_pages_are_fresh():
    assert [path.name for path, text in make_interface.pages().items() if path.read_text("utf-8") != text] == []


def test_oxigraph_rewrites_the_literals_that_the_docs_list():
    rewritten = re.findall(r'^\| `(".*)` \| `(".*)` \|$', TEXT, re.MULTILINE)
    assert len(rewritten) > 5
    for written, returned in rewritten:
        store = ox.Store()
        store.load(turtle_text(f":a :b {written} ."), ox.RdfFormat.TURTLE)
        [wanted] = ox.parse(turtle_text(f":a :b {returned} ."), ox.RdfFormat.TURTLE, lenient=True)
        assert [str(quad) for quad in store] == [str(wanted)]
