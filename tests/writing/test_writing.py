"""STEP is written back: from its MIM graph, from an ARM graph, and with facts added."""

import re
import tomllib

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib.compare import isomorphic

import stepgraph
from case_files import check_keys
from stepgraph.part21.values import Typed
from support import (
    AP242,
    ARM,
    BASE,
    CORPUS,
    EXAMPLES,
    EXPECTED_OF_REAL_FILES,
    MIM,
    SG,
    TESTS,
    expected,
    exported,
    needs_shared,
    read_text,
    readable_forms,
    source_of,
    source_of_text,
    step_text,
    turtle,
    turtle_text,
)

WRITING = tomllib.loads((TESTS / "writing" / "writing.toml").read_text("utf-8"))
check_keys("writing.toml", WRITING, required=["base", "cases"])
CONFORMANCE = TESTS / "conformance"
FORMS = [*(TESTS / "forms" / name for name in readable_forms()), *sorted(CONFORMANCE.glob("*/valid.stp"))]
SOLIDS = ["as1-oc-214.stp", "nist-ctc01-242e1.stp", "io1-cm-214.stp", "sw-cp1251.stp"]


def instances(path):
    """Each record's values, with the members of a SET in one order, and the header."""
    records = source_of(path).instances

    def spelled(value, is_set):
        if isinstance(value, Typed):
            return value.type, spelled(value.value, value.type.startswith("set_"))
        if isinstance(value, list):
            return (sorted if is_set else list)(str(spelled(each, False)) for each in value)
        return repr(float(value) if type(value) is int and abs(value) < 2**53 else value)

    found = {"header": repr(records.file.header)}
    for row, number in enumerate(records.file.index.table.numbers):
        pairs = zip(records.file.parts(row) or (), records.layout(row).parts, strict=False)
        found[number] = {
            layout.entity: [
                spelled(each, k < len(layout.slots) and layout.slots[k].is_set) for k, each in enumerate(values)
            ]
            for (_, values), layout in pairs
        }
    return found


def there_and_back(path, folder, format="ttl", level="mim"):
    stepgraph.read(path).export(folder / f"graph.{format}", level=level)
    stepgraph.read(folder / f"graph.{format}").export(folder / "back.stp")
    return folder / "back.stp"


def anonymous(graph):
    """Up to instance numbers and the file's own node."""
    files, result = set(graph.subjects(rdflib.RDF.type, SG.Exchange_file)), rdflib.Graph()
    for triple in (each for each in graph if each[0] not in files):
        result.add(
            tuple(
                rdflib.BNode(each) if isinstance(each, rdflib.URIRef) and each.startswith("urn:") else each
                for each in triple
            )
        )
    return result


def enriched(folder, original, facts, name="enriched.stp", **options):
    (folder / "facts.ttl").write_text(facts, "utf-8")
    stepgraph.read(original, folder / "facts.ttl", base=BASE).export(folder / name, **options)
    return folder / name


def broken(path):
    findings = stepgraph.read(path).validate(level="mim").findings
    return {(each.rule, each.instance) for each in findings if each.severity == "violation"}


def solids(path):
    from OCP.BRepGProp import BRepGProp
    from OCP.GProp import GProp_GProps
    from OCP.STEPControl import STEPControl_Reader
    from OCP.TopAbs import TopAbs_SOLID
    from OCP.TopExp import TopExp_Explorer

    reader, volumes = STEPControl_Reader(), []
    assert reader.ReadFile(str(path)).name == "IFSelect_RetDone"
    reader.TransferRoots()
    explorer = TopExp_Explorer(reader.OneShape(), TopAbs_SOLID)
    while explorer.More():
        BRepGProp.VolumeProperties_s(explorer.Current(), properties := GProp_GProps())
        volumes.append(properties.Mass())
        explorer.Next()
    assert volumes
    return sorted(volumes)


@pytest.mark.parametrize("path", FORMS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_mim_graph_gives_back_its_file(path, tmp_path):
    assert instances(there_and_back(path, tmp_path)) == instances(path)


@pytest.mark.parametrize(("format", "level"), [("jsonld", "mim"), ("nq", "mim"), ("ttl", "all")])
def test_other_formats_and_levels(format, level, tmp_path):
    assert instances(there_and_back(EXAMPLES / "pump.stp", tmp_path, format, level)) == instances(EXAMPLES / "pump.stp")


@given(st.text(), st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=3))
def test_any_text_and_any_real(tmp_path_factory, name, coordinates):
    numbers = " ".join(f'"{each!r}"^^xsd:double' for each in coordinates)
    text = "".join(f"\\U{ord(each):08X}" for each in name)
    graph = f':i1 a mim:cartesian_point ; mim:representation_item.name "{text}" ; mim:cartesian_point.coordinates ({numbers}) .'
    folder = tmp_path_factory.mktemp("any")
    written = exported(read_text(folder, turtle_text(graph)), "step")
    assert written.isascii()
    assert repr(source_of_text(folder, written).instances.file.parts(0)[0].values) == repr([name, coordinates])


def test_an_edited_graph(tmp_path):
    graph = stepgraph.read(EXAMPLES / "pump.stp", base=BASE).graph(level="mim")
    graph.set((rdflib.URIRef(BASE + "i10"), MIM["product.name"], rdflib.Literal("Rotor")))
    graph += turtle("""[] a mim:vector, mim:representation_item ; mim:representation_item.name "v" ; mim:vector.magnitude 2 ;
        mim:vector.orientation [ a mim:direction ; mim:representation_item.name "" ; mim:direction.direction_ratios (0.5 1) ] .""")
    text = exported(read_text(tmp_path, graph.serialize(format="nt")), "step")
    assert "#10=PRODUCT('IMP-40','Rotor'," in text
    assert (
        re.search(r"=VECTOR\('v',#(\d+),2\.\);", text)[1] == re.search(r"#(\d+)=DIRECTION\('',\(0\.5,1\.\)\);", text)[1]
    )


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (':i1 a mim:product ; mim:product.colour "red" .', "product has no attribute mim:product.colour"),
        (':i1 a mim:product ; mim:product.name "a"@en .', 'no value like "a"@en'),
        (":i1 a mim:product ; mim:product.frame_of_reference <urn:x> .", "<urn:x>, which has no class"),
        (":i1 a mim:direction ; mim:direction.direction_ratios _:a . _:a rdf:first 1 ; rdf:rest _:a .", "circle"),
    ],
)
def test_a_mim_graph_that_is_no_file(graph, message, tmp_path):
    with pytest.raises(stepgraph.WritingError, match=f"<{BASE}i1>: .*{message}"):
        exported(read_text(tmp_path, turtle_text(graph)), "step")


@pytest.mark.parametrize("module", ["project", "documents", "languages"])
def test_an_arm_graph_comes_back(module, tmp_path, protocols):
    original = CONFORMANCE / module / "valid.stp"
    back = there_and_back(original, tmp_path, level="arm")
    assert isomorphic(*(anonymous(stepgraph.read(each).graph()) for each in (original, back)))
    assert broken(back) == set()


@st.composite
def arm_graphs(draw):
    texts = st.text(st.characters(codec="utf-8", min_codepoint=32), min_size=1, max_size=6).filter(str.strip)
    lines = [
        ':o a arm:Organization ; arm:name "O" . :c a arm:Representation_context ; arm:id "" ; arm:kind "document parameters" .'
    ]

    def text():
        return '"' + "".join(f"\\U{ord(each):08X}" for each in draw(texts)) + '"'

    languages = draw(st.lists(st.sampled_from(["ger", "rus", "jpn"]), unique=True))
    lines += [f':{code} a arm:Language ; arm:language_code "{code}" .' for code in languages]
    for k in range(draw(st.integers(1, 3))):
        day = draw(st.dates())
        attribute = draw(st.sampled_from(["planned_start", "planned_end", "actual_start", "actual_end"]))
        lines += [
            f':p{k} a arm:Project ; arm:id "{k}" ; arm:name {text()} ; arm:responsible_organizations :o ; arm:{attribute}_date :d{k} .',
            f":d{k} a arm:Calendar_date ; arm:year_component {day.year} ; arm:month_component {day.month} ; arm:day_component {day.day} .",
            f':x{k} a arm:Product ; arm:id "{k}" ; arm:name {text()} .',
            f":a{k} a arm:Project_assignment ; arm:assigned_project :p{draw(st.integers(0, k))} ; arm:role {text()} ; arm:items :x0, :x{k} .",
            f':f{k} a arm:{draw(st.sampled_from(["Digital_file", "Hardcopy"]))} ; arm:id "f{k}" .',
            f":q{k} a arm:Assigned_document_property ; arm:described_element :f{draw(st.integers(0, k))} .",
            f":t{k} a arm:Property_representation ; arm:property :q{k} ; arm:used_representation :r{k} .",
            f":r{k} a arm:Document_property_representation ; arm:name {text()} ; arm:context_of_items :c ; arm:items :v{k} .",
            f":v{k} a arm:Descriptive_document_property ; arm:name {text()} ; arm:string_value {text()} .",
        ]
        if k and draw(st.booleans()):
            lines += [
                f":l{k} a arm:Project_relationship ; arm:relation_type {text()} ; arm:relating_project :p0 ; arm:related_project :p{k} ."
            ]
        lines += [
            f':{code}{k} a arm:Attribute_translation_assignment ; arm:considered_instance :x{k} ; arm:considered_attribute "name" ; '
            f"arm:translation_text {text()} ; arm:translation_language :{code} ."
            for code in languages
            if draw(st.booleans())
        ]
    return turtle_text("\n".join(lines))


@settings(max_examples=12)
@given(arm_graphs())
def test_random_arm_data_comes_back(tmp_path_factory, facts):
    folder = tmp_path_factory.mktemp("random")
    model = read_text(folder, facts, "facts.ttl")
    model.export(folder / "new.stp")
    back = stepgraph.read(folder / "new.stp").graph()
    for about_the_records in (SG.mapped_from, SG.declared_attribute):
        back.remove((None, about_the_records, None))
    assert isomorphic(anonymous(back), anonymous(model.graph()))
    assert (
        enriched(folder, folder / "new.stp", facts.replace(BASE, "urn:own:")).read_bytes()
        == (folder / "new.stp").read_bytes()
    )


def test_a_stripped_file_gets_its_models_and_associations_back(tmp_path):
    original = CONFORMANCE / "draughting/valid.stp"
    stripped, count = re.subn(r"#\d+=.*(DRAUGHTING_MODEL|_ASSOCIATIVITY).*\n", "", original.read_text())
    assert count == 10
    (tmp_path / "stripped.stp").write_text(stripped)
    model = stepgraph.read(original, base=BASE)
    once = enriched(tmp_path, tmp_path / "stripped.stp", exported(model))
    assert isomorphic(anonymous(stepgraph.read(once).graph()), anonymous(model.graph()))
    assert enriched(tmp_path, once, exported(model), "twice.stp").read_bytes() == once.read_bytes()


def cases_of_facts(are_refused):
    return [name for name, case in WRITING["cases"].items() if ("refusal" in case) == are_refused]


def base_file(folder, case):
    (folder / "base.stp").write_text(step_text(WRITING["base"], case.get("schema", AP242)))
    return folder / "base.stp"


@pytest.mark.parametrize("name", cases_of_facts(are_refused=True))
def test_facts_that_are_refused(name, tmp_path, protocols):
    case = WRITING["cases"][name]
    check_keys(name, case, required=["facts", "refusal"], optional=["schema"])
    with pytest.raises(stepgraph.WritingError) as error:
        enriched(tmp_path, base_file(tmp_path, case), turtle_text(case["facts"]))
    assert case["refusal"] in "\n".join([error.value.message, *error.value.faults])
    assert not (tmp_path / "enriched.stp").exists()


@pytest.mark.parametrize("name", cases_of_facts(are_refused=False))
def test_facts_that_are_written(name, tmp_path, protocols):
    case = WRITING["cases"][name]
    check_keys(name, case, required=["facts", "graph"], optional=["schema", "added"])
    original, facts = base_file(tmp_path, case), turtle_text(case["facts"])
    once = enriched(tmp_path, original, facts)
    added = len(instances(once)) - len(instances(original))
    if "added" in case:
        assert added == case["added"]
    else:
        assert added > 0
    assert stepgraph.read(once, base=BASE).query(f"PREFIX : <{BASE}> ASK {{ {case['graph']} }}").askAnswer
    assert broken(once) <= broken(original)
    assert enriched(tmp_path, once, facts, "twice.stp").read_bytes() == once.read_bytes()


@pytest.mark.parametrize(
    ("codec", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("cp1251", "\r"), ("utf-8", "")]
)
def test_every_byte_of_the_file_stays(codec, newline, tmp_path):
    text = step_text(WRITING["base"] + "#11=ORGANIZATION($,'Завод имени Кирова',$); /* ENDSEC; */").replace(
        "\n", newline
    )
    (tmp_path / "base.stp").write_bytes(before := text.encode(codec))
    after = enriched(tmp_path, tmp_path / "base.stp", turtle_text(':i3 rdfs:label "Achse"@de .')).read_bytes()
    cut = len(text[: text.rindex("ENDSEC;")].encode(codec))
    assert (after[:cut], after[cut - len(before) :]) == (before[:cut], before[cut:])
    assert "LABEL('Achse')" in after.decode(codec)


def test_the_command_refuses(run, tmp_path):
    original = tmp_path / "base.stp"
    original.write_text(text := step_text(WRITING["base"]))
    (tmp_path / "facts.ttl").write_text(turtle_text(':i3 rdfs:label "Achse"@de .'))
    for arguments, message in (
        ([original, tmp_path / "facts.ttl", "--base", BASE, "-o", original], "would overwrite an input"),
        ([original, tmp_path / "facts.ttl", "--format", "step"], "\n    <urn:case:i3> is not in"),
        ([original, EXAMPLES / "pump.stp", "--format", "step"], "are both files"),
    ):
        outcome = run("export", *arguments)
        assert (outcome.status, outcome.out, original.read_text()) == (2, "", text)
        assert message in outcome.err


@needs_shared
def test_at_the_mim_level_the_rules_of_the_protocol_count(tmp_path, protocols):
    (tmp_path / "base.stp").write_text(step_text(WRITING["base"], "AUTOMOTIVE_DESIGN"))
    facts = turtle_text(
        '[] a arm:Project_assignment ; arm:role "work program" ; arm:assigned_project :i8 ; arm:items :i3 .'
    )
    assert enriched(tmp_path, tmp_path / "base.stp", facts).exists()
    with pytest.raises(stepgraph.WritingError) as error:
        enriched(tmp_path, tmp_path / "base.stp", facts, level="mim")
    assert "restrict_applied_organizational_project_assignment.WR2" in error.value.faults[0]


@needs_shared
@pytest.mark.thorough
@pytest.mark.parametrize("name", expected(EXPECTED_OF_REAL_FILES))
def test_real_files_come_back(name, tmp_path):
    back = there_and_back(CORPUS / name, tmp_path)
    assert instances(back) == instances(CORPUS / name)
    if name in SOLIDS:
        assert solids(back) == pytest.approx(solids(CORPUS / name))


@needs_shared
@pytest.mark.thorough
@pytest.mark.parametrize("name", ["io1-cm-214.stp", "nist-ctc01-242e1.stp", "fusion-242.stp"])
def test_real_files_are_enriched(name, tmp_path, protocols):
    [id] = stepgraph.read(CORPUS / name).graph().objects(None, ARM.of_product / ARM.id, unique=True)
    result = enriched(tmp_path, CORPUS / name, (EXAMPLES / "shaft-facts.ttl").read_text().replace('"S-7"', id.n3()))
    assert solids(result) == pytest.approx(solids(CORPUS / name))
    assert broken(result) <= broken(CORPUS / name)
    for query, wanted in (("projects", "Lighter gearbox"), ("translations", "Welle"), ("document-properties", "PDF")):
        assert wanted in {str(cell) for row in stepgraph.read(result).query(query) for cell in row}


def test_a_file_of_another_schema(tmp_path):
    kites, schema = EXAMPLES / "kites/kites.p21", str(EXAMPLES / "kites/kites.exp")
    assert instances(there_and_back(kites, tmp_path)) == instances(kites)
    stepgraph.read(kites, schema=schema).export(tmp_path / "named.ttl", level="mim")
    assert "#3=KITE('Swift',0.8,1.,(#1));" in exported(stepgraph.read(tmp_path / "named.ttl", schema=schema), "step")
    for inputs, message in (
        ([tmp_path / "named.ttl"], "with --schema"),
        ([kites, EXAMPLES / "projects.jsonld"], "no MIM"),
    ):
        with pytest.raises(stepgraph.WritingError, match=message):
            exported(stepgraph.read(*inputs), "step")
