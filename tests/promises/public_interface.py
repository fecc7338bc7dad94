"""Describes the public interface of the installed stepgraph as statements, and compares two such descriptions.

A statement is one line, `subject: claim`. All are found as a user would find them, so no inner module is imported here.
"""

import csv
import dataclasses
import enum
import inspect
import io
import json
import re
from urllib.parse import urlencode

import click
import pyoxigraph as ox
from click.testing import CliRunner

import stepgraph
from servers import ask, served
from stepgraph.cli import app
from support import BASE, EXAMPLES, step_text, turtle_text

PUMP, GEARBOX = EXAMPLES / "pump.stp", EXAMPLES / "gearbox"
REQUIRES = ": requires "


def broken_promises(released, today):
    """The statements that were lost, and the arguments that are newly required of a released function or command."""
    released, today = set(released), set(today)
    subjects = {statement.partition(": ")[0] for statement in released}
    lost = [f"lost: {statement}" for statement in released - today if REQUIRES not in statement]
    demanded = [
        f"new: {statement}"
        for statement in today - released
        if REQUIRES in statement and statement.partition(": ")[0] in subjects
    ]
    return sorted(lost + demanded)


def output_of(*arguments, status=0):
    """The standard output of a command, run in this process."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout


def table_of(query, *arguments):
    """The answer to a query as rows of text. The first row names the columns."""
    return list(csv.reader(io.StringIO(output_of("query", query, *arguments, "--format", "csv"))))


# Python


def describe_python(folder):
    model = stepgraph.read(GEARBOX)
    report = model.validate()
    samples = {stepgraph.Model: model, stepgraph.Report: report}
    for name in sorted(stepgraph.__all__):
        value = getattr(stepgraph, name)
        if not inspect.isclass(value):
            yield from describe_function(name, value)
        elif issubclass(value, Exception):
            yield from describe_class(name, value, value("a message"))
        else:
            yield from describe_class(name, value, samples.get(value))
    yield from describe_members("Model.links", type(model.links), model.links)


def describe_class(name, cls, sample=None):
    """`sample` is an instance, for the attributes that the class does not declare."""
    for base in cls.__mro__[1:-1]:
        if base.__module__ == "builtins" or base.__name__ in stepgraph.__all__:
            yield f"{name}: is a subclass of {base.__name__}"
    if issubclass(cls, enum.Enum):
        for member in cls:
            yield f"{name}.{member.name}: has the value {member.value!r}"
        return
    yield from describe_function(name, cls)
    if dataclasses.is_dataclass(cls):
        for position, field in enumerate(dataclasses.fields(cls), 1):
            yield f"{name}: has {field.name} as field {position} of a dataclass"
    yield from describe_members(name, cls, sample)


def describe_members(name, cls, sample):
    members = set(dir(cls if sample is None else sample))
    if dataclasses.is_dataclass(cls):
        members |= {field.name for field in dataclasses.fields(cls)}
    if issubclass(cls, Exception):
        members -= set(dir(Exception))
    for member in sorted(members):
        if member.startswith("_"):
            continue
        declared = getattr(cls, member, None)
        if inspect.isfunction(declared):
            yield from describe_function(f"{name}.{member}", declared)
        else:
            yield f"{name}.{member}: is an attribute"


def describe_function(name, function):
    yield f"{name}: can be called"
    parameters = [value for key, value in inspect.signature(function).parameters.items() if key != "self"]
    for position, parameter in enumerate(parameters, 1):
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{name}: takes any number of arguments from position {position}"
            continue
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}: takes any keyword"
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name}: takes {parameter.name} at position {position}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{name}: takes {parameter.name} by keyword"
        if parameter.default is parameter.empty:
            yield f"{name}{REQUIRES}{parameter.name}"
        else:
            yield f"{name}: has the default {parameter.name}={parameter.default!r}"


# Commands


def describe_commands(folder):
    return describe_command("stepgraph", app)


def describe_command(name, command, parent=None):
    context = click.Context(command, parent, **command.context_settings)
    yield f"{name}: is a command"
    parameters = command.get_params(context)
    arguments = [parameter for parameter in parameters if isinstance(parameter, click.Argument)]
    for position, argument in enumerate(arguments, 1):
        yield f"{name}: takes {'any number of values' if argument.nargs < 0 else 'one value'} as argument {position}"
        if argument.required:
            yield f"{name}{REQUIRES}argument {position}"
    for option in parameters:
        if isinstance(option, click.Option):
            yield from describe_option(name, option)
    if isinstance(command, click.Group):
        if command.invoke_without_command:
            yield f"{name}: runs without a subcommand"
        for subcommand in command.list_commands(context):
            yield from describe_command(f"{name} {subcommand}", command.get_command(context, subcommand), context)


def describe_option(command, option):
    """Each long spelling is described in full, so that a flag may gain another."""
    long_flags = [flag for flag in option.opts if flag.startswith("--")]
    for flag in long_flags or option.opts:
        subject = f"{command} {flag}"
        yield f"{subject}: takes {'no value' if option.is_flag else 'a value'}"
        for spelling in [*option.opts, *option.secondary_opts]:
            if spelling != flag:
                yield f"{subject}: is also {spelling}"
        if option.multiple:
            yield f"{subject}: can be repeated"
        for choice in getattr(option.type, "choices", ()):
            yield f"{subject}: accepts {choice}"
        if not option.is_flag and not option.multiple:
            default = option.to_info_dict()["default"]
            yield f"{subject}: has no default" if default is None else f"{subject}: has the default {default}"
        if option.required:
            yield f"{command}{REQUIRES}{flag}"


# Stored queries


def stored_queries():
    """The parameters of each stored query."""
    parameters = {}
    for line in output_of("query", "--list").splitlines():
        if not line.startswith(" "):
            name = line.split()[0]
            parameters[name] = []
        elif match := re.match(r"\s+--param (\w+)=", line):
            parameters[name].append(match[1])
    return parameters


def describe_queries(folder):
    for name, parameters in stored_queries().items():
        yield from describe_query(name, table_of(name, PUMP)[0], parameters)


def describe_query(name, columns, parameters):
    for position, column in enumerate(columns, 1):
        yield f"{name}: has {column} as column {position}"
    for parameter in parameters:
        yield f"{name}: takes the parameter {parameter}"


# Reports


def describe_reports(folder):
    """The inputs give findings, unchecked rules and a file that cannot be used."""
    (folder / "empty.stp").touch()
    inputs = [EXAMPLES / "pump-faulty.stp", folder / "empty.stp"]
    for format in ("json", "sarif"):
        report = json.loads(output_of("validate", *inputs, "--level", "all", "--format", format, status=2))
        yield from sorted(set(describe_json(format, report)))


def describe_json(path, value):
    if isinstance(value, dict):
        for key, member in value.items():
            yield from describe_json(f"{path}.{key}", member)
    elif isinstance(value, list):
        for member in value:
            yield from describe_json(f"{path}[]", member)
    else:
        yield f"{path}: is a field"
        if value is not None:
            yield f"{path}: can hold {type(value).__name__}"


# Routes

HTML = "text/html"
SELECT, CONSTRUCT = "SELECT * { ?s ?p ?o } LIMIT 1", "CONSTRUCT WHERE { ?s a arm:Project }"
PAGES = "/ /findings /assembly /documents /projects /translations /annotations /classes /rules /query".split()
RESULT_TYPES = [
    "application/sparql-results+json",
    "application/sparql-results+xml",
    "text/csv",
    "text/tab-separated-values",
]
GRAPH_TYPES = ["text/turtle", "application/ld+json", "application/n-triples", "application/rdf+xml"]


def requests_to_try():
    """The method, the path, the fields and the accepted media type of each request."""
    [[project]] = table_of("SELECT ?s { ?s a arm:Project } ORDER BY ?s LIMIT 1", PUMP, "--base", BASE)[1:]
    [[drawing]] = table_of("SELECT ?s { ?s a arm:Draughting_model } ORDER BY ?s LIMIT 1", PUMP, "--base", BASE)[1:]
    return [
        *(("GET", path, {}, HTML) for path in PAGES),
        ("GET", "/file", {"iri": f"{BASE}file"}, HTML),
        ("GET", "/drawing", {"iri": drawing}, HTML),
        *(("GET", "/object", {"iri": project}, accept) for accept in (HTML, "text/turtle", "application/ld+json")),
        ("GET", "/search", {"q": "pump"}, HTML),
        ("GET", "/class", {"name": "Project"}, HTML),
        ("GET", "/rule", {"name": "Language.UR1"}, HTML),
        ("POST", "/query", {"query": SELECT}, HTML),
        ("POST", "/query", {"query": SELECT, "csv": ""}, HTML),
        ("GET", "/sparql", {}, "text/turtle"),
        *(("GET", "/sparql", {"query": SELECT}, accept) for accept in ("*/*", *RESULT_TYPES)),
        *(("GET", "/sparql", {"query": CONSTRUCT}, accept) for accept in ("*/*", *GRAPH_TYPES)),
        ("POST", "/sparql", {"query": SELECT}, "*/*"),
        ("POST", "/sparql", {"query": "SELECT"}, "*/*"),
        ("POST", "/sparql", {"update": "CLEAR ALL"}, "*/*"),
        ("GET", "/no-such-page", {}, HTML),
    ]


def describe_routes(folder):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    with served(PUMP, "--base", BASE) as address:
        for method, path, fields, accept in requests_to_try():
            if method == "GET":
                response = ask(f"{address}{path}?{urlencode(fields)}", accept=accept)
            else:
                response = ask(address + path, method, accept, form, body=urlencode(fields))
            request = " ".join([method, path, *(f"{key}={value}" for key, value in fields.items())])
            media_type = response.headers["Content-Type"].partition(";")[0]
            yield f"{request}, accepting {accept}: gives {response.status} {media_type}"


# Rule names and vocabulary

DAMAGED_RECORDS = r"""
#1=APPLICATION_CONTEXT('D:\new');
#1=APPLICATION_CONTEXT('again');
#2=PRODUCT_CONTEXT('',#99,'');
#3=APPLICATION_CONTEXT('','');
#4=APPLICATION_CONTEXT(1.5);
#5=GADGET();
#6=(LENGTH_UNIT()SI_UNIT($,.METRE.));
#7=(APPLICATION_CONTEXT('')APPROVAL_STATUS(''));
#8=APPLICATION_CONTEXT(,);
#9=APPLICATION_CONTEXT('Gehäuse');
"""


def faulty_inputs():
    """Sets of files, each file with its content, that between them give every finding which no shape gives."""
    gearbox, shaft = ((GEARBOX / name).read_text("utf-8") for name in ("gearbox.stp", "parts/shaft.stp"))
    return [
        {"damaged.stp": step_text(DAMAGED_RECORDS) + "trailing text"},
        {"unknown-schema.stp": step_text("#1=GADGET();", "GADGETS")},
        {"unknown-term.ttl": turtle_text(":a a arm:Gadget .")},
        {"no-objects.ttl": turtle_text(":a a :Gadget .")},
        {"inconsistent.ttl": turtle_text(":a a arm:Project, arm:Language .")},
        {"gearbox.stp": gearbox},
        {"gearbox.stp": gearbox, "a/shaft.stp": shaft, "b/shaft.stp": shaft.replace("'S-7'", "'S-8'")},
        {"gearbox.stp": gearbox, "shaft.stp": shaft.replace("'S-7'", "'S-8'")},
    ]


def describe_rules(folder):
    for position, contents in enumerate(faulty_inputs()):
        inputs = folder / f"faulty-{position}"
        for name, text in contents.items():
            (inputs / name).parent.mkdir(parents=True, exist_ok=True)
            (inputs / name).write_text(text, "latin-1" if name.endswith(".stp") else "utf-8")
        model = stepgraph.read(*(inputs / name for name in contents))
        findings = model.validate(level="all").findings
        if "inconsistent.ttl" in contents:
            model.graph(infer=True)
            findings = model.findings
        rules = {finding.rule for finding in findings if finding.rule.startswith(("part21.", "rdf.", "owl.", "File."))}
        yield from (f"{rule}: is found in {', '.join(contents)}" for rule in sorted(rules))
    for iri, _ in typed_terms(output_of("shapes", "--advice")):
        if iri.startswith("https://w3id.org/stepgraph/rule#"):
            yield f"{iri}: is a shape"


PREDECLARED = "arm mim sg rule rdf rdfs xsd owl sh skos dcterms prov org foaf schema qudt unit".split()


def describe_vocabulary(folder):
    cells = " ".join(f"(STR({prefix}:) AS ?{prefix})" for prefix in PREDECLARED)
    for prefix, iri in zip(*table_of(f"SELECT {cells} {{}}", PUMP), strict=True):
        yield f"{prefix}: is the prefix of {iri}"
    for iri, kind in typed_terms(output_of("ontology")):
        if iri.startswith("https://w3id.org/stepgraph/"):
            yield f"{iri}: has the type {kind.rpartition('#')[2]}"


def typed_terms(turtle):
    """Each IRI that has a type, with that type."""
    rdf_type = ox.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
    triples = [triple for triple in ox.parse(turtle, ox.RdfFormat.TURTLE) if triple.predicate == rdf_type]
    return sorted({(t.subject.value, t.object.value) for t in triples if isinstance(t.subject, ox.NamedNode)})


PARTS = {
    "python": describe_python,
    "commands": describe_commands,
    "queries": describe_queries,
    "reports": describe_reports,
    "routes": describe_routes,
    "rules": describe_rules,
    "vocabulary": describe_vocabulary,
}
"""The function that describes each part of the interface. It is given an empty folder to work in."""
