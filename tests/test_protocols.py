"""The compiler and the evaluator on published schemas and real files."""

import re

import pytest

import stepgraph
from stepgraph.compiler import owl
from stepgraph.compiler.shapes import compiled
from stepgraph.errors import StepgraphError
from stepgraph.evaluator.machine import Machine
from stepgraph.evaluator.population import Population
from stepgraph.express import catalog
from stepgraph.express.typed.checks import Checks
from stepgraph.express.typed.specification import Specification
from support import CORPUS, EXAMPLES, SHARED, TESTS, instances_by_rule, needs_shared, read_text, step_text

pytestmark = [needs_shared, pytest.mark.usefixtures("protocols")]

SCHEMAS = SHARED / "schemas"
CONFORMANCE = sorted(TESTS.glob("conformance/*/*.stp"))
PLANTED = {
    "direction.WR1": (r"(DIRECTION\s*\('[^']*',\s*)\([^)]*\)", r"\1(0.,0.,0.)"),
    "vector.WR1": (r"(VECTOR\s*\('[^']*',\s*#\d+,\s*)[^)]*", r"\1-1."),
    "colour_rgb.WR1": (r"(COLOUR_RGB\s*\('[^']*',\s*)[^,]*", r"\g<1>2."),
}
WRONG_FIXTURES = {"pass-3-box-alignment-CENTER-uppercase"}
"""The rule lists 'center', and EXPRESS compares strings with their case."""


def by_both_engines(model):
    """The findings of the rules that have a shape, by the evaluator and by the shapes."""
    express, shacl = (model.validate(level="mim", engine=engine) for engine in ("express", "shacl"))
    without_shape = {each.rule for each in shacl.unchecked}
    return [instances_by_rule(f for f in report.findings if f.rule not in without_shape) for report in (express, shacl)]


def test_the_example_breaks_no_rule():
    report = stepgraph.read(EXAMPLES / "pump.stp").validate(level="mim")
    assert (report.findings, report.unchecked) == ([], [])


def test_a_defective_rule_gives_a_warning_only_where_it_is_defective(tmp_path):
    contexts = "#1=GEOMETRIC_REPRESENTATION_CONTEXT('','',3); #2=CARTESIAN_POINT('',(0.,0.));"
    for data, severity in (("#1=APPLICATION_CONTEXT('');", "warning"), (contexts, "violation")):
        [finding] = read_text(tmp_path, step_text(data)).validate(level="mim", select="compatible_dimension").findings
        assert finding.severity == severity


@pytest.mark.parametrize("path", sorted(SHARED.glob("ifc-rules/*.ifc")), ids=lambda path: path.stem)
def test_ifc_rules(path):
    schema = re.search(r"FILE_SCHEMA\s*\(\('(\w+)", path.read_text())[1].lower()
    report = stepgraph.read(path, schema=str(SCHEMAS / f"{schema}.exp")).validate(level="mim")
    is_broken = any(each.message.startswith("this is false") for each in report.findings)
    assert is_broken == (path.name.startswith("fail") or path.stem.startswith(tuple(WRONG_FIXTURES)))
    assert report.unchecked == []


@pytest.mark.thorough
@pytest.mark.parametrize("path", sorted(CORPUS.glob("nist-*")), ids=lambda path: path.stem)
def test_nothing_is_unchecked_on_nist_files(path):
    assert stepgraph.read(path).validate(level="mim").unchecked == []


@pytest.mark.thorough
@pytest.mark.parametrize("path", sorted(SCHEMAS.glob("*.exp")), ids=lambda path: path.stem)
def test_every_rule_and_function_compiles(path, tmp_path):
    specification = Specification(catalog.find(str(path)))
    records = read_text(tmp_path, step_text("#1=APPLICATION_CONTEXT('');"))._sources[0].records
    machine = Machine(specification, Population(records, specification.hierarchy))
    assert all(machine.of_self(check.expression) for check in list(Checks(specification).every()))
    assert all(machine.routine(name) for kind in ("Function", "Procedure") for name in specification.names(kind))
    assert "owl:Class" in owl.turtle_of(specification.dictionary)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["ap214e3", "ap242e4"])
def test_most_rules_have_a_shape(name):
    shapes = compiled(catalog.find(str(SCHEMAS / f"{name}.exp")))
    assert len(shapes.untranslated) < 0.3 * shapes.rules


@pytest.mark.thorough
def test_the_engines_agree_on_the_conformance_files():
    for path in CONFORMANCE:
        model = stepgraph.read(path)
        express, shacl = by_both_engines(model)
        assert express == shacl, path


@pytest.mark.thorough
def test_planted_faults_are_caught_by_both_engines(tmp_path):
    text, wanted = (CORPUS / "PLANT").read_text("latin-1"), {}
    for rule, (pattern, fault) in PLANTED.items():
        wanted[rule] = [int(re.search(r"#(\d+)\s*=\s*" + pattern, text)[1])]
        text = re.sub(r"(?<==)\s*" + pattern, fault, text, count=1)
    express, shacl = by_both_engines(read_text(tmp_path, text.encode("latin-1")))
    assert express == shacl
    assert {rule: shacl.get(rule) for rule in wanted} == wanted
