"""One set of inputs gives the same answer by every way of asking."""

import json
import random
import shutil
from collections import Counter

import pytest
import rdflib

import stepgraph
from servers import ask, served
from stepgraph.arm import questions
from support import EXAMPLES, TESTS, turtle_text

STEP_FILES = [*sorted(EXAMPLES.rglob("*.stp")), *sorted(TESTS.glob("conformance/*/valid.stp"))]
QUERIES = [
    "SELECT * { ?s ?p ?o FILTER(!isBlank(?s) && !isBlank(?o)) }",
    "SELECT (COUNT(*) AS ?triples) { ?s ?p ?o }",
    "SELECT ?id ?owner { [] arm:id ?id ; arm:responsible_organizations [ a arm:Organization ; arm:name ?owner ] }",
    "SELECT ?class (COUNT(*) AS ?objects) { [] a ?class } GROUP BY ?class",
]


def random_projects(generator):
    """RDF with few names, so that several files say the same of a project or of its owner."""
    statements = []
    for _ in range(generator.randint(1, 3)):
        project, owner = generator.randrange(4), generator.randrange(2)
        statements += [
            f':owner{owner} a arm:Organization ; arm:name "Owner {owner}" .',
            f':p{project} a arm:Project ; arm:id "P{project}" ; arm:name "Project {project}" .',
            f":p{project} arm:responsible_organizations :owner{owner} .",
        ]
    return turtle_text("\n".join(statements))


def random_inputs(generator, folder):
    """STEP files, perhaps one twice; RDF files that overlap; perhaps the export of a STEP file beside it."""
    folder.mkdir()
    if generator.random() < 0.5:
        shutil.copytree(EXAMPLES / "gearbox", folder / "gearbox")
    for number, path in enumerate(generator.choices(STEP_FILES, k=generator.randint(1, 3))):
        shutil.copy(path, folder / f"{number}.stp")
    for number in range(generator.randint(0, 3)):
        (folder / f"{number}.ttl").write_text(random_projects(generator))
    if generator.random() < 0.3:
        stepgraph.read(folder / "0.stp").export(folder / "export.ttl")
    return sorted(folder.iterdir())


def rows_of(document):
    """The rows of SPARQL results in JSON, in no order."""
    rows = json.loads(document)["results"]["bindings"]
    return Counter(frozenset((column, value_of(cell)) for column, cell in row.items()) for row in rows)


def value_of(cell):
    """rdflib, which Python answers with, has its own spelling of a number and of a time."""
    if "datatype" in cell:
        return rdflib.Literal(cell["value"], datatype=cell["datatype"])
    return cell["type"], cell["value"], cell.get("xml:lang", "").lower()


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 6))])
def test_every_way_of_asking_gives_the_same_answer(seed, run, tmp_path):
    generator = random.Random(seed)
    inputs = random_inputs(generator, tmp_path / "inputs")
    store, export = tmp_path / "store", tmp_path / f"export.{generator.choice(['ttl', 'jsonld', 'nq', 'trig'])}"
    for path in generator.sample(inputs, len(inputs)):  # one by one, in any order
        assert run("load", path, "--store", store).status == 0
    assert run("export", *inputs, "-o", export).status == 0
    model = stepgraph.read(*inputs)

    with served(*inputs) as of_inputs, served("--store", store) as of_store:
        for query in (*QUERIES, *generator.sample(sorted(questions.bundled()), 4)):
            text = questions.bundled()[query].text if query in questions.bundled() else query
            answers = {
                "query": run("query", query, *inputs, "--format", "json").out,
                "query --store": run("query", query, "--store", store, "--format", "json").out,
                "query on the export": run("query", query, export, "--format", "json").out,
                "serve": ask(f"{of_inputs}/sparql", fields={"query": text}).data,
                "serve --store": ask(f"{of_store}/sparql", fields={"query": text}).data,
                "Model": model.query(query).serialize(format="json"),
                "Store": stepgraph.Store(store).query(query).serialize(format="json"),
            }
            for way, document in answers.items():
                assert rows_of(document) == rows_of(answers["query"]), (way, query)
