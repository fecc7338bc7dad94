"""The EXPRESS parser, and the dictionaries made with it."""

import pytest

import make_dictionaries
from stepgraph.errors import FormatError
from stepgraph.express import catalog
from stepgraph.express.nodes import expressions
from stepgraph.express.parser import parse, parse_file
from stepgraph.express.types import AggregateKind, AggregateType, SelectType, SimpleKind, SimpleType
from support import SHARED, TESTS, needs, needs_shared

SCHEMAS = SHARED / "schemas"
SAMPLE = TESTS / "express" / "workshop.exp"


def bracketed(node):
    """An expression with brackets around each operation."""
    match node:
        case expressions.Binary(operator, left, right):
            return f"({bracketed(left)} {operator} {bracketed(right)})"
        case expressions.Unary(operator, operand):
            return f"({operator} {bracketed(operand)})"
        case expressions.Literal(value) | expressions.Name(value):
            return str(value)
    return type(node).__name__


@pytest.mark.parametrize(
    ("source", "tree"),
    [
        ("a + b * c", "(a + (b * c))"),
        ("a - b - c", "((a - b) - c)"),
        ("-a ** 2", "((- a) ** 2)"),
        ("NOT a AND b OR c", "(((NOT a) AND b) OR c)"),
        ("a :=: b + 1.5E1", "(a :=: (b + 15.0))"),
        ("'it''s' IN a", "(it's IN a)"),
        ('"00000041" LIKE (* (* nested *) *) a -- tail', "(A LIKE a)"),
    ],
)
def test_precedence_and_literals(source, tree):
    [schema] = parse(f"SCHEMA s; TYPE t = INTEGER; WHERE wr1: {source}\n; END_TYPE; END_SCHEMA;", "s.exp")
    assert bracketed(schema.declarations[0].where[0].expression) == tree


def test_every_kind_of_declaration():
    [schema] = parse_file(SAMPLE)
    kinds = {type(declaration).__name__ for declaration in schema.declarations}
    assert kinds == {"Entity", "DefinedType", "SubtypeConstraint", "Function", "Procedure", "GlobalRule"}


def test_a_dictionary_has_the_order_and_types_of_a_record():
    dictionary = catalog.find(str(SAMPLE))
    lineage = dictionary.lineage("drill_driver")
    assert lineage == ("tool", "drill", "driver", "drill_driver")
    attributes = {attribute.qualified_name: attribute for attribute in dictionary.attributes(lineage, lineage)}
    assert list(attributes) == ["tool.name", "tool.mass", "drill.speeds", "driver.bits"]
    speeds = AggregateType(AggregateKind.LIST, SimpleType(SimpleKind.REAL), 1, 3, unique=True)
    assert attributes["drill.speeds"].type == speeds
    assert attributes["tool.mass"].derived
    assert dictionary.domain("stock") == SelectType(frozenset({"tool", "bit"}), frozenset({"label"}))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("ENTITY a;\n b INTEGER; END_ENTITY;", r"s\.exp:2:4: expected ':'"),
        ("(* open", "remark"),
        ("ENTITY a SUBTYPE OF (b); END_ENTITY;", "the supertype b of a is not declared"),
        ("SUBTYPE_CONSTRAINT c FOR a; END_SUBTYPE_CONSTRAINT;", r"s\.exp:1:36: the entity a of c is not declared"),
        ("TYPE a = b; END_TYPE; TYPE b = a; END_TYPE;", "defined in terms of itself"),
        ("USE FROM other;", "s.exp:1:20: the schema other is not in the library"),
        ("TYPE t = INTEGER; WHERE " + "(" * 5000, "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_an_error_names_its_cause(source, message, tmp_path):
    (tmp_path / "s.exp").write_text(f"SCHEMA s; {source} END_SCHEMA;")
    with pytest.raises(FormatError, match=message):
        catalog.find(str(tmp_path / "s.exp"))


@needs_shared
@pytest.mark.parametrize("name", catalog.BUNDLED)
@pytest.mark.thorough
def test_bundled_dictionary_is_fresh(name):
    bundled = (catalog.FOLDER / f"{name}.json").read_text()
    assert make_dictionaries.dictionary_text(SCHEMAS / f"{name}.exp") == bundled


@needs(SCHEMAS / "short-names.csv")
def test_bundled_short_names_are_fresh():
    bundled = (catalog.FOLDER / "short-names.json").read_text()
    assert make_dictionaries.short_names_text(SCHEMAS / "short-names.csv") == bundled


@needs_shared
@pytest.mark.thorough
def test_every_other_schema_parses():
    paths = [path for path in SCHEMAS.rglob("*.exp") if path.stem not in catalog.BUNDLED]
    assert len(paths) > 1000
    assert all(map(parse_file, paths))
