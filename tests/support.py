"""What the tests share: folders, small STEP files, and ways to read results back."""

import io
import json
import os
import sys
import time
from pathlib import Path

import pyoxigraph as ox
import pytest
import rdflib

import stepgraph
from stepgraph.inputs import ReadOptions, open_source
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import PREFIXES, local_name

TESTS = Path(__file__).parent
ROOT = TESTS.parent
EXAMPLES = ROOT / "examples"
SHARED = (ROOT / os.environ.get("STEPGRAPH_SHARED", "../shared")).resolve()
CORPUS = SHARED / "corpus"

VALID = [
    *sorted(TESTS.glob("conformance/*/valid.stp")),
    *(EXAMPLES / name for name in ("pump.stp", "gearbox", "hinge.stp", "link.stp")),
]
ARCHIVE = [EXAMPLES / name for name in ("gearbox", "kites", "projects.jsonld", "pump-faulty.stp", "pump.stp")]
"""Six inputs: two that are linked, one that no schema fits, RDF, a faulty file and a sound one."""

COMMAND = [sys.executable, "-m", "stepgraph"]

BASE = "urn:case:"
AP242 = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 3 1 4 }"
DOMAIN_MODEL = "https://standards.iso.org/iso/ts/10303/-4442/ed-5/tech/xml-schema/domain_model"
ARM, MIM, SG, SH, RULE = (rdflib.Namespace(PREFIXES[name]) for name in ("arm", "mim", "sg", "sh", "rule"))
READERS = {"turtle": "turtle", "jsonld": "json-ld", "ntriples": "nt", "nquads": "nquads", "trig": "trig"}

EXPECTED_OF_REAL_FILES = TESTS / "real-files"


def needs(path):
    return pytest.mark.skipif(not path.exists(), reason=f"{path} is missing; see tests/real-files/README.md")


needs_shared = needs(CORPUS)


def expected(folder):
    return json.loads((folder / "expected.json").read_bytes())


def readable_forms():
    """The expected results of the files in forms/ that are not refused."""
    return {name: case for name, case in expected(TESTS / "forms").items() if "refused" not in case}


def curated_rules():
    """The names of the rules that the bundled shapes check."""
    shapes = ox.parse(vocabulary.as_one_file(vocabulary.SHAPES, vocabulary.ADVICE), ox.RdfFormat.TURTLE)
    return {local_name(quad.subject.value) for quad in shapes if quad.predicate.value == str(SH.targetClass)}


def wait_for(condition, seconds=120):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return outcome


def step_text(data, schema=AP242):
    """A file whose data starts on line 8."""
    header = f"FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('{schema}'));"
    return f"ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{data.strip()}\nENDSEC;\nEND-ISO-10303-21;\n"


def xml_text(content, namespace=DOMAIN_MODEL):
    """AP242 XML whose content starts on line 3. It may use the prefixes n0 and xsi."""
    root = f'<n0:Uos xmlns:n0="{namespace}" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><Header/>'
    return f'{root}\n<DataContainer xsi:type="n0:AP242DataContainer">\n{content.strip()}\n</DataContainer></n0:Uos>\n'


def turtle_text(text):
    return "".join(f"@prefix {name}: <{iri}> . " for name, iri in (PREFIXES | {"": BASE}).items()) + text


def turtle(text):
    return rdflib.Graph().parse(data=turtle_text(text), format="turtle")


def read_text(folder, content, name="case.stp", **options):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return stepgraph.read(path, **{"base": BASE} | options)


def source_of(path, base=None):
    """An input, opened as `stepgraph.read` opens it."""
    return open_source(str(path), ReadOptions(base))


def source_of_text(folder, content):
    read_text(folder, content)
    return source_of(folder / "case.stp", BASE)


def exported(model, format="turtle", **options):
    stream = io.StringIO()
    model.export(stream, format, **options)
    return stream.getvalue()


def read_back(model, format="turtle", **options):
    """The export as rdflib reads it, with all its graphs merged."""
    dataset = rdflib.Dataset()
    dataset.parse(data=exported(model, format, **options), format=READERS[format])
    graph = rdflib.Graph()
    for *triple, _ in dataset.quads():
        graph.add(tuple(triple))
    return graph


def instances_by_rule(findings, severity=None):
    found = {}
    for finding in findings:
        if severity in (None, finding.severity):
            name = finding.node.removeprefix(BASE) if finding.node else "file"
            found.setdefault(finding.rule, []).append(name if finding.instance is None else finding.instance)
    return {rule: sorted(instances) for rule, instances in found.items()}


def described(graph, term):
    """A term, with a blank node spelled out so that it can be compared."""
    if not isinstance(term, rdflib.BNode):
        return term.n3()
    return "[" + "; ".join(sorted(f"{p} {described(graph, o)}" for p, o in graph.predicate_objects(term))) + "]"


def assert_says(graph, wanted):
    """For each subject and property in `wanted`, the graph has those values and no others. It may have more types."""
    for subject, predicate in set(wanted.subject_predicates()):
        if not isinstance(subject, rdflib.BNode):
            have = {described(graph, value) for value in graph.objects(subject, predicate)}
            want = {described(wanted, value) for value in wanted.objects(subject, predicate)}
            assert want <= have if predicate == rdflib.RDF.type else want == have, (subject, predicate, have)
