"""Write the shapes that are derived from the ontology and the dictionaries: `make tables`. A test keeps them fresh.

They need neither at run time, so that any SHACL engine can check RDF that came from no STEP file.
"""

import textwrap
import tomllib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NotRequired, TypedDict

import pyoxigraph as ox

from stepgraph.arm import mapping
from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, PREFIXES, local_name, prefixed
from stepgraph.sparql import running

_NOTICE = "# Written by `make tables`, from the ontology, the dictionaries and tools/counterparts.toml."
_LINE_WIDTH = 118
_DISJOINT_MESSAGE = "the object has classes that exclude each other"
_CLASSES = 'SELECT ?class { ?class a owl:Class FILTER REGEX(STR(?class), "arm#[A-Z]") } ORDER BY ?class'
_ATTRIBUTES = """
SELECT ?property { { ?property a owl:ObjectProperty } UNION { ?property a owl:DatatypeProperty } } ORDER BY ?property
"""
_DISJOINT_CLASSES = """
SELECT ?group ?class {
  { ?group a owl:AllDisjointClasses ; owl:members/rdf:rest*/rdf:first ?class }
  UNION { ?group owl:disjointWith ?other . ?group owl:disjointWith? ?class }
  FILTER(?class NOT IN (arm:Digital_file, arm:Hardcopy))  # document_file.WR3 is the rule for these
}
"""


class Select(TypedDict):
    """An extensible select, as counterparts.toml describes it."""

    arm: str
    mim: list[str]
    through: NotRequired[list[str]]


_COUNTERPARTS = tomllib.loads(Path(__file__).with_name("counterparts.toml").read_text("utf-8"))
ENTITIES: dict[str, list[str]] = _COUNTERPARTS["entities"]
SELECTS: dict[str, Select] = _COUNTERPARTS["selects"]


@cache
def _ontology_store() -> ox.Store:
    store = ox.Store()
    store.extend(vocabulary.triples(vocabulary.ONTOLOGY))
    return store


def _classes() -> list[str]:
    return [name.value for (name,) in running.select(_ontology_store(), _CLASSES)]


def _dictionaries() -> list[Dictionary]:
    return list(map(catalog.bundled, catalog.BUNDLED))


def entities_of(name: str, dictionary: Dictionary) -> list[str]:
    """The entities of a schema that stand for a class. In an ARM schema, that is the one with its name."""
    if dictionary.is_mim:
        lineage = map(local_name, (name, *vocabulary.bundled_ontology().supertypes_of(name)))
        entities = next(ENTITIES[member] for member in lineage if member in ENTITIES)
    else:
        entities = [local_name(name).lower()]
    return list(filter(dictionary.has_entity, entities))


def _members_of(select: Select, dictionary: Dictionary) -> Iterator[str]:
    """The entities that a schema lists for a select."""
    for qualified_name in select["mim"] if dictionary.is_mim else [select["arm"].lower()]:
        entity, _, name = qualified_name.partition(".")
        if dictionary.has_entity(entity):
            lineage = dictionary.lineage(entity)
            for attribute in dictionary.attributes(lineage, lineage):
                if attribute.name == name:
                    yield from dictionary.admitted_entities(attribute.type)
                    yield from select.get("through", [])


def _admitted_classes(select: Select, dictionary: Dictionary) -> set[str]:
    """The classes of which a schema admits all instances, or those of some subtype."""
    members = set(filter(dictionary.has_entity, _members_of(select, dictionary)))
    admitted = {entity for entity in dictionary.entities if not members.isdisjoint(dictionary.lineage(entity))}
    admitted.update(*map(dictionary.lineage, members))
    return {name for name in _classes() if not admitted.isdisjoint(entities_of(name, dictionary))}


def _refused_classes(select: Select) -> list[str]:
    """The classes that no bundled schema admits, and that are above none that one admits."""
    admitted = set().union(*(_admitted_classes(select, dictionary) for dictionary in _dictionaries()))
    admitted |= {above for name in admitted for above in vocabulary.bundled_ontology().supertypes_of(name)}
    return [name for name in _classes() if name not in admitted]


def _attribute_names(name: str) -> list[str]:
    """The names of the attributes of a class, and of those of its entities."""
    names = set(map(local_name, vocabulary.bundled_ontology().attributes_of(name)))
    for dictionary in _dictionaries():
        for entity in entities_of(name, dictionary):
            names |= dictionary.attribute_names(entity)
    return sorted(names)


def _wrapped(words: Iterable[str], indent: int, separator: str = " ") -> str:
    margin = " " * indent
    return textwrap.fill(separator.join(words), _LINE_WIDTH, initial_indent=margin, subsequent_indent=margin)


def _opening(title: str, *prefixes: str) -> str:
    declarations = "".join(f"@prefix {name}: <{PREFIXES[name]}> .\n" for name in prefixes)
    return f"# {title}\n{_NOTICE}\n\n{declarations}"


def select_shapes() -> str:
    """A shape for each extensible select. It lists what is refused, so that the classes of a user's module pass."""
    title = "The extensible selects. Each refuses the classes that no bundled protocol admits."
    text = _opening(title, "arm", "sg", "rdf", "rdfs", "sh")
    for shape, select in SELECTS.items():
        text += f"""
# {select["arm"]}
sg:{shape} a sh:NodeShape ;
    sh:node sg:DescribedObject ;
    sh:or (
        [ sh:path sg:admitted_in ; sh:hasValue "{select["arm"]}" ]
        [ sh:path (rdf:type [ sh:zeroOrMorePath rdfs:subClassOf ]) ; sh:not [ sh:in (
{_wrapped(map(prefixed, _refused_classes(select)), indent=12)}
        ) ] ]
    ) .
"""
    return text


def admissions() -> str:
    """The construction that lets the schema of a STEP file overrule those shapes."""
    branches = []
    for select in SELECTS.values():
        entity, _, attribute = select["arm"].partition(".")
        refused = vocabulary.bundled_ontology().most_general(_refused_classes(select))
        branches.append(f"""{{
    ?object a arm:{entity} ; arm:{attribute} ?target .
    FILTER EXISTS {{ ?target a ?class FILTER(STRSTARTS(STR(?class), STR(arm:))) FILTER(?class IN (
{_wrapped(map(prefixed, refused), indent=6, separator=", ")}
    )) }}
    BIND("{select["arm"]}" AS ?attribute)
  }}""")
    return f"""\
# The file's schema may admit an object whose class the select refuses: a part of a complex record may be admitted, or
# the schema may be a user's own.
{_NOTICE}
CONSTRUCT {{ ?target sg:admitted_in ?attribute }}
WHERE {{
  {" UNION ".join(branches)}
  FILTER EXISTS {{ ?target sg:entity ?any }}
  FILTER NOT EXISTS {{ ?object sg:misfit|sg:tolerated_misfit ?target }}
}}
"""


def class_shapes() -> str:
    """The rules that an object has a class, and no two that exclude each other."""
    members_by_group: dict[str, set[str]] = {}
    for group, name in running.select(_ontology_store(), _DISJOINT_CLASSES):
        members_by_group.setdefault(group.value, set()).add(prefixed(name.value))
    groups = sorted(map(sorted, members_by_group.values()))
    constraints = ", ".join(
        f"""[
        sh:path (rdf:type [ sh:zeroOrMorePath rdfs:subClassOf ]) ; sh:qualifiedMaxCount 1 ;
        sh:qualifiedValueShape [ sh:in (
{_wrapped(group, indent=12)}
        ) ] ;
        sh:message "{_DISJOINT_MESSAGE}"@en
    ]"""
        for group in groups
    )
    properties = (name.value for (name,) in running.select(_ontology_store(), _ATTRIBUTES))
    opening = _opening("The classes of an object.", "arm", "rule", "sg", "dcterms", "rdf", "rdfs", "sh")
    return f"""{opening}
rule:object.class a sh:PropertyShape ;
    sh:targetSubjectsOf
{_wrapped((prefixed(name) for name in properties if name in ARM), indent=8, separator=", ")} ;
    dcterms:source "stepgraph" ;
    sh:path rdf:type ; sh:minCount 1 ;
    sh:message "an object with attributes of the ARM must have a class"@en .

rule:object.disjoint_classes a sh:NodeShape ;
    sh:targetClass
{_wrapped(sorted({name for group in groups for name in group}), indent=8, separator=", ")} ;
    dcterms:source "stepgraph" ;
    sh:property {constraints} ;
    sg:shows rdf:type ;
    sh:message "{_DISJOINT_MESSAGE}"@en .
"""


def attribute_constraint() -> str:
    """The constraint that an object has the attribute which a statement of its language names."""
    classes_by_names: dict[str, list[str]] = {}
    for name in _classes():
        classes_by_names.setdefault(" ".join(_attribute_names(name)), []).append(local_name(name))
    rows = (f"{' '.join(classes)} : {names} #" for names, classes in classes_by_names.items())
    table = "\n".join(_wrapped([row], indent=14) for row in rows)
    opening = _opening("The attributes that an object of each class has, in the ARM or in a MIM.", "sg", "sh")
    return f"""{opening}
# The schema of a STEP file has the first word. SHACL allows no VALUES, so the table is a string. Its rows end
# in #, because the patterns by which pySHACL vets a query take quadratic time between two of those.
sg:UnknownAttribute sh:prefixes sg:Prefixes ; sh:select \"""
    SELECT DISTINCT $this ?value WHERE {{
      $this arm:considered_instance ?value ;
        arm:considered_attribute ?attribute .
      FILTER NOT EXISTS {{ $this sg:declared_attribute ?name FILTER(?name = LCASE(?attribute)) }}
      FILTER(
        EXISTS {{ $this sg:undeclared_attribute ?name FILTER(?name = LCASE(?attribute)) }}
        || EXISTS {{ ?value a ?class FILTER(STRSTARTS(STR(?class), STR(arm:))) }} && NOT EXISTS {{
          ?value a ?class .
          FILTER(STRSTARTS(STR(?class), STR(arm:)))
          FILTER(!CONTAINS(?attribute, " ") && CONTAINS(
            STRBEFORE(STRAFTER(STRAFTER(REPLACE('''
{table}
            ''', "[^A-Za-z0-9_:#]+", " "), CONCAT(" ", STRAFTER(STR(?class), "#"), " ")), ":"), "#"),
            CONCAT(" ", LCASE(?attribute), " ")
          ))
        }}
      )
    }}
\""" .
"""


def tables() -> dict[Path, str]:
    """The text that each derived file should have."""
    return {
        vocabulary.SHAPES / "selects.ttl": select_shapes(),
        mapping.FOLDER / "core" / "admitted_in.rq": admissions(),
        vocabulary.SHAPES / "classes.ttl": class_shapes(),
        vocabulary.SHAPES / "attributes.ttl": attribute_constraint(),
    }


if __name__ == "__main__":
    for path, text in tables().items():
        path.write_text(text, "utf-8")
