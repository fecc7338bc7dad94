"""The compiler and the evaluator on published schemas and real files."""

import re

import pyoxigraph as ox
import pytest

import stepgraph
from stepgraph.compiler import owl
from stepgraph.compiler.shapes import compiled
from stepgraph.evaluator.machine import Machine
from stepgraph.evaluator.population import Population
from stepgraph.express import catalog
from stepgraph.express.typed.checks import Checks
from stepgraph.express.typed.specification import Specification
from stepgraph.rdf import sparql
from stepgraph.rdf.namespaces import local_name
from stepgraph.validation import shacl
from support import (
    CORPUS,
    EXAMPLES,
    SHARED,
    TESTS,
    curated_rules,
    instances_by_rule,
    needs_shared,
    read_text,
    step_text,
)

pytestmark = [needs_shared, pytest.mark.usefixtures("protocols")]

SCHEMAS = SHARED / "schemas"
LIBRARY = SCHEMAS / "library"
MODULES = {
    "project": ("Project",),
    "document_properties": ("Assigned_document", "Document_property", "Descriptive_document", "Numerical_document"),
    "multi_linguism": ("Language", "Attribute_translation"),
    "associative_draughting_elements": ("Annotation_occurrence_ass", "Draughting_model"),
}
AS_IN_THE_LIBRARY = """PREFIX arm: <https://w3id.org/stepgraph/arm#>
INSERT { ?each a arm:Property_definition_representation ; arm:definition ?property }
WHERE { ?each a arm:Property_representation ; arm:property ?property }"""
"""The library's edition gives this entity a supertype, which the edition of the modules' texts does not."""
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
    evaluated, shaped = (model.validate(level="mim", engine=engine) for engine in ("express", "shacl"))
    without_shape = {each.rule for each in shaped.unchecked}
    return [
        instances_by_rule(f for f in report.findings if f.rule not in without_shape) for report in (evaluated, shaped)
    ]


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
    names = (name for kind in ("Function", "Procedure") for name in specification.names(kind))
    assert all(machine.compiled(specification.routine(name)) for name in names)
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
        evaluated, shaped = by_both_engines(model)
        assert evaluated == shaped, path
        curated = instances_by_rule(model.validate().findings)
        twins = {rule for rule in curated_rules() if re.fullmatch(r"[a-z_]+\.WR\d", rule)}
        evaluated = instances_by_rule(model.validate(level="mim").findings)
        assert {rule: curated.get(rule) for rule in twins} == {rule: evaluated.get(rule) for rule in twins}, path


@pytest.mark.thorough
@pytest.mark.parametrize("module", MODULES)
def test_curated_shapes_agree_with_those_compiled_from_the_arm(module):
    turtle = compiled(catalog.find(str(LIBRARY / "modules" / module / "arm.exp"), LIBRARY)).turtle
    shapes = shacl.Shapes(ox.parse(turtle, ox.RdfFormat.TURTLE))
    targeted = sparql.select(shapes.store, "SELECT ?shape { ?shape sh:targetClass [] }")
    twins = {rule for rule in curated_rules() if rule.startswith(MODULES[module])} & {
        local_name(each.value) for [each] in targeted
    }
    twins.discard("Assigned_document_property.described_element")  # the curated shapes leave its type to WR1
    assert twins
    for path in CONFORMANCE:
        store = stepgraph.read(path)._sources[0].store()
        store.update(AS_IN_THE_LIBRARY)
        ours, theirs = (
            {(result.rule, result.focus) for result in shacl.check(store, each) if result.rule in twins}
            for each in (shacl.curated(), shapes)
        )
        assert ours == theirs, path


@pytest.mark.thorough
def test_a_sample_of_the_modules_compiles():
    """All of them take too long for CI; tools/compile_library.py does that."""
    for path in sorted(LIBRARY.glob("modules/*/arm.exp"))[10::40]:
        dictionary = catalog.find(str(path), LIBRARY)
        assert "owl:Ontology" in owl.turtle_of(dictionary)
        assert "sh:declare" in compiled(dictionary).turtle


@pytest.mark.thorough
def test_planted_faults_are_caught_by_both_engines(tmp_path):
    text, wanted = (CORPUS / "fusion-242.stp").read_text("latin-1"), {}
    for rule, (pattern, fault) in PLANTED.items():
        wanted[rule] = [int(re.search(r"#(\d+)\s*=\s*" + pattern, text)[1])]
        text = re.sub(r"(?<==)\s*" + pattern, fault, text, count=1)
    evaluated, shaped = by_both_engines(read_text(tmp_path, text.encode("latin-1")))
    assert evaluated == shaped
    assert {rule: shaped.get(rule) for rule in wanted} == wanted
