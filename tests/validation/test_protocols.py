"""The compiler and the evaluator on published schemas and real files."""

import re
import tomllib

import pyoxigraph as ox
import pytest

import stepgraph
from stepgraph.compiler.shapes import compiled
from stepgraph.evaluator.machine import Machine
from stepgraph.evaluator.population import Population
from stepgraph.express import catalog
from stepgraph.express.trees import walk
from stepgraph.express.typed.checks import Checks
from stepgraph.express.typed.nodes import Call, Defect
from stepgraph.express.typed.specification import Specification
from stepgraph.rdf.namespaces import OWL, local_name
from stepgraph.sparql import running
from stepgraph.validation import shacl
from support import (
    CORPUS,
    EXAMPLES,
    SHARED,
    TESTS,
    curated_rules,
    instances_by_rule,
    needs,
    needs_shared,
    read_text,
    source_of,
    source_of_text,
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
IFC_FIXTURES = sorted(SHARED.glob("ifc-rules/*.ifc"))
BROKEN_IFC_RULES = tomllib.loads((TESTS / "validation" / "ifc_rules.toml").read_text("utf-8"))
MISNAMED_IFC_FIXTURE = "pass-3-box-alignment-CENTER-uppercase-ifc2x3"
LONG_FORMS = sorted(SCHEMAS.glob("*.exp"))
UNCALLED_LOCAL_FUNCTIONS = {"fedex"}
"""A function inside another is compiled only if it is called."""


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


@pytest.mark.parametrize("path", IFC_FIXTURES, ids=lambda path: path.stem)
def test_an_ifc_fixture_breaks_the_expected_rules(path):
    """Many fixtures also leave out attributes that the schema demands. Those findings are left aside."""
    schema = re.search(r"FILE_SCHEMA\s*\(\('(\w+)", path.read_text())[1].lower()
    report = stepgraph.read(path, schema=str(SCHEMAS / f"{schema}.exp")).validate(level="mim")
    false_rules = [finding for finding in report.findings if finding.message.startswith("this is false")]
    assert instances_by_rule(false_rules) == BROKEN_IFC_RULES.get(path.stem, {})
    assert report.unchecked == []


def test_the_expected_ifc_rules_agree_with_the_names_of_the_fixtures():
    failing = {path.stem for path in IFC_FIXTURES if path.stem.startswith("fail")}
    assert {name for name, rules in BROKEN_IFC_RULES.items() if rules} == failing | {MISNAMED_IFC_FIXTURE}


@pytest.mark.thorough
@pytest.mark.parametrize("path", sorted(CORPUS.glob("nist-*")), ids=lambda path: path.stem)
def test_nothing_is_unchecked_on_nist_files(path):
    assert stepgraph.read(path).validate(level="mim").unchecked == []


def declared_names(path, keyword):
    """The names of a schema's entities or functions, found in its text without the product's parser."""
    text = re.sub(r"\(\*.*?\*\)", "", path.read_text("latin-1"), flags=re.DOTALL)
    return {name.lower() for name in re.findall(rf"^\s*{keyword}\s+(\w+)", text, re.MULTILINE)}


def routines_of(specification):
    """The names of a schema's functions and procedures, and of the routines that derive its attributes."""
    names = [*specification.names("Function"), *specification.names("Procedure")]
    for entity in specification.names("Entity"):
        derived = [attribute for attribute in specification.hierarchy.declared(entity) if attribute.kind == "derived"]
        names += [specification.derivation(entity, attribute.member) for attribute in derived]
    return names


def compile_everything(path, folder):
    """Gives, for each rule and routine, the reasons for which it would end as unchecked on any file.

    What cannot be resolved raises nothing: it is compiled to a `Defect`, which fails only when a file leads to it.
    """
    specification = Specification(catalog.find(str(path)))
    instances = source_of_text(folder, step_text("#1=APPLICATION_CONTEXT('');")).instances
    machine = Machine(specification, Population(instances, specification.hierarchy))
    reasons, pending, done = {}, routines_of(specification), set()

    def examine(name, tree):
        nodes = list(walk(tree))
        reasons.setdefault(name, []).extend(node.reason for node in nodes if isinstance(node, Defect))
        pending.extend(node.routine for node in nodes if isinstance(node, Call))

    for check in list(Checks(specification).every()):
        machine.of_self(check.expression)
        examine(check.rule, check.expression)
    while pending:
        if (name := pending.pop()) not in done:
            done.add(name)
            machine.compiled(name)
            examine(name, specification.routine(name))
    return reasons


@pytest.mark.thorough
@pytest.mark.parametrize("path", LONG_FORMS, ids=lambda path: path.stem)
def test_every_rule_and_function_compiles(path, tmp_path):
    reasons = compile_everything(path, tmp_path)
    assert {name: causes for name, causes in reasons.items() if causes} == {}
    compiled_names = {name.lower().rpartition(".")[2] for name in reasons}
    assert declared_names(path, "FUNCTION") - compiled_names <= UNCALLED_LOCAL_FUNCTIONS


def test_what_does_not_compile_is_noticed(tmp_path):
    (tmp_path / "faulty.exp").write_text("""SCHEMA faulty;
        ENTITY a; x : INTEGER; DERIVE y : INTEGER := absent; WHERE sound : x > 0; unsound : f(x, x) > 0; END_ENTITY;
        FUNCTION f(n : INTEGER) : INTEGER; RETURN (absent(n)); END_FUNCTION;
        RULE r FOR (a); LOCAL n : INTEGER; END_LOCAL; n := absent; WHERE wr1 : n > 0; END_RULE;
        END_SCHEMA;""")
    reasons = compile_everything(tmp_path / "faulty.exp", tmp_path)
    assert {name for name, causes in reasons.items() if causes} == {"a.UNSOUND", "a:a.y", "f", "r.WR1"}


def assert_a_class_for_each_entity(path, run, *options):
    ontology = ox.parse(run("ontology", "--schema", path, *options).out, ox.RdfFormat.TURTLE)
    classes = {local_name(quad.subject.value).lower() for quad in ontology if quad.object == ox.NamedNode(OWL.Class)}
    assert declared_names(path, "ENTITY") - classes == set()


@pytest.mark.thorough
@pytest.mark.parametrize("path", LONG_FORMS, ids=lambda path: path.stem)
def test_every_entity_has_a_class(path, run):
    assert declared_names(path, "ENTITY")
    assert_a_class_for_each_entity(path, run)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["ap214e3", "ap242e4"])
def test_most_rules_have_a_shape(name):
    shapes = compiled(catalog.find(str(SCHEMAS / f"{name}.exp")))
    assert len(shapes.untranslated) < 0.3 * shapes.rules


@pytest.mark.thorough
def test_the_engines_agree_on_the_conformance_files():
    twins = {rule for rule in curated_rules() if re.fullmatch(r"[a-z_]+\.WR\d", rule)}
    broken_twins = set()
    for path in CONFORMANCE:
        model = stepgraph.read(path)
        evaluated, shaped = by_both_engines(model)
        assert evaluated == shaped, path
        curated = instances_by_rule(model.validate().findings)
        evaluated = instances_by_rule(model.validate(level="mim").findings)
        assert {rule: curated.get(rule) for rule in twins} == {rule: evaluated.get(rule) for rule in twins}, path
        broken_twins |= twins & curated.keys()
    assert broken_twins


@pytest.mark.thorough
@needs(LIBRARY)
@pytest.mark.parametrize("module", MODULES)
def test_curated_shapes_agree_with_those_compiled_from_the_arm(module):
    turtle = compiled(catalog.find(str(LIBRARY / "modules" / module / "arm.exp"), LIBRARY)).turtle
    shapes = shacl.Shapes(ox.parse(turtle, ox.RdfFormat.TURTLE))
    targeted = running.select(shapes.store, "SELECT ?shape { ?shape sh:targetClass [] }")
    twins = {rule for rule in curated_rules() if rule.startswith(MODULES[module])} & {
        local_name(each.value) for [each] in targeted
    }
    twins.discard("Assigned_document_property.described_element")  # the curated shapes leave its type to WR1
    broken_twins = set()
    for path in CONFORMANCE:
        store = source_of(path).store()
        store.update(AS_IN_THE_LIBRARY)
        ours, theirs = (
            {(result.rule, result.focus) for result in shacl.check(store, each) if result.rule in twins}
            for each in (shacl.curated(), shapes)
        )
        assert ours == theirs, path
        broken_twins |= ours
    assert broken_twins


@pytest.mark.thorough
@needs(LIBRARY)
def test_a_sample_of_the_modules_compiles(run):
    """All of them take too long for CI; tools/compile_library.py does that."""
    sample = sorted(LIBRARY.glob("modules/*/arm.exp"))[10::40]
    assert any(declared_names(path, "ENTITY") for path in sample)
    for path in sample:
        assert_a_class_for_each_entity(path, run, "--library", LIBRARY)
        outcome = run("shapes", "--schema", path, "--library", LIBRARY)
        assert outcome.status == 0, outcome.err
        assert list(ox.parse(outcome.out, ox.RdfFormat.TURTLE)), path


@pytest.mark.thorough
def test_planted_faults_are_caught_by_both_engines(tmp_path):
    text, wanted = (CORPUS / "fusion-242.stp").read_text("latin-1"), {}
    for rule, (pattern, fault) in PLANTED.items():
        wanted[rule] = [int(re.search(r"#(\d+)\s*=\s*" + pattern, text)[1])]
        text = re.sub(r"(?<==)\s*" + pattern, fault, text, count=1)
    evaluated, shaped = by_both_engines(read_text(tmp_path, text.encode("latin-1")))
    assert evaluated == shaped
    assert {rule: shaped.get(rule) for rule in wanted} == wanted
