"""The typed model of a dictionary, and its JSON form."""

import pickle

import pytest

from stepgraph.express import catalog
from stepgraph.express.declarations import (
    AttributeDeclaration,
    AttributeKind,
    CitedAttribute,
    EntityDeclaration,
    SelectDeclaration,
    SubtypeCombination,
    SubtypeOperator,
    UniqueRule,
)
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.nodes.declarations import Entity, Function
from stepgraph.express.storage import StoredDeclarations
from stepgraph.express.types import (
    AggregateKind,
    AggregateType,
    DefinedType,
    EntityType,
    EnumerationType,
    SelectType,
    SimpleKind,
    SimpleType,
)

SCHEMA = r"""SCHEMA shop;
CONSTANT size : INTEGER := 3; END_CONSTANT;
TYPE code = STRING(8) FIXED; END_TYPE;
TYPE short_code = code; END_TYPE;
TYPE note = STRING(size); END_TYPE;
TYPE mass = REAL(6); END_TYPE;
TYPE row = ARRAY [0:size] OF OPTIONAL mass; END_TYPE;
TYPE side = EXTENSIBLE ENUMERATION OF (right, left); END_TYPE;
TYPE inner = SELECT (tool, code, outer); END_TYPE;
TYPE outer = SELECT (inner, box); END_TYPE;
ENTITY tool ABSTRACT SUPERTYPE OF (ONEOF(saw, drill)); id : OPTIONAL code;
  DERIVE weight : mass := 1.0;
  INVERSE holder : box FOR box.content;
  UNIQUE ur1 : id;
END_ENTITY;
ENTITY saw SUBTYPE OF (tool); SELF\tool.id RENAMED mark : short_code; END_ENTITY;
ENTITY drill SUBTYPE OF (tool); END_ENTITY;
ENTITY box; content : tool; END_ENTITY;
END_SCHEMA;
"""


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "shop.exp").write_text(SCHEMA)
    return catalog.find(str(tmp_path / "shop.exp"))


@pytest.mark.parametrize(
    ("name", "underlying"),
    [
        ("code", SimpleType(SimpleKind.STRING, 8, fixed=True)),
        ("short_code", DefinedType("code")),
        ("note", SimpleType(SimpleKind.STRING)),
        ("mass", SimpleType(SimpleKind.REAL)),
        ("row", AggregateType(AggregateKind.ARRAY, DefinedType("mass"), 0, None, optional=True)),
        ("side", EnumerationType("side", ("right", "left"), extensible=True)),
        ("outer", SelectDeclaration(("inner", "box"), extensible=False)),
    ],
)
def test_underlying_types(shop, name, underlying):
    assert shop.underlying(name) == underlying


def test_a_domain_follows_defined_types_and_flattens_selects(shop):
    assert shop.domain(DefinedType("short_code")) == SimpleType(SimpleKind.STRING, 8, fixed=True)
    assert shop.domain("outer") == SelectType(frozenset({"tool", "box"}), frozenset({"code"}))
    assert shop.domain("box") == EntityType("box")


def test_the_declaration_of_an_entity(shop):
    content = CitedAttribute("content", "box")
    assert shop.entity("tool") == EntityDeclaration(
        name="tool",
        supertypes=(),
        abstract=True,
        supertype_expressions=(SubtypeCombination(SubtypeOperator.ONEOF, ("saw", "drill")),),
        total_over=(),
        explicit=(AttributeDeclaration(AttributeKind.EXPLICIT, "id", DefinedType("code"), optional=True),),
        derived=(AttributeDeclaration(AttributeKind.DERIVED, "weight", DefinedType("mass")),),
        inverse=(AttributeDeclaration(AttributeKind.INVERSE, "holder", EntityType("box"), inverts=content),),
        unique=(UniqueRule("UR1", (CitedAttribute("id"),)),),
    )
    [mark] = shop.entity("saw").attributes
    assert (mark.name, mark.first_declared_by, mark.visible_name) == ("id", "tool", "mark")


def test_a_body_is_found_by_its_class_and_name(shop):
    assert shop.bodies.names("Entity") == ["tool", "saw", "drill", "box"]
    assert shop.bodies.find(Entity, "saw").supertypes == ("tool",)
    assert shop.bodies.find(Function, "saw") is None


def test_only_the_entities_that_are_asked_for_are_decoded():
    entities = {"sound": {}, "damaged": {"explicit": [{}]}}
    dictionary = Dictionary(
        "s", StoredDeclarations({"schema": "s", "types": {}, "entities": entities, "spellings": {}})
    )
    assert dictionary.lineage("sound") == ("sound",)
    with pytest.raises(KeyError):
        dictionary.entity("damaged")


def test_checksums_are_those_that_released_stores_hold(shop):
    assert shop.checksum == "3c24653bdc85e52c0e5759da282dd601da2e1708828509460baf6c3a6e23fe01"
    assert catalog.bundled("pdm").checksum == "9d4167f40e78a2546fc13fe999230295e9afdffc1168e5e601c22e3eb9a3accc"


def test_a_used_dictionary_can_be_sent_to_a_worker(shop):
    attributes = shop.attributes(["tool"], ["tool", "saw"])
    assert pickle.loads(pickle.dumps(shop)).attributes(["tool"], ["tool", "saw"]) == attributes
