"""Write the files that are derived from code lists or from the ontology: `make tables`. A test keeps them fresh."""

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import iso639
import pycountry
import pyoxigraph as ox

from stepgraph.arm import mapping
from stepgraph.rdf import vocabulary
from stepgraph.rdf.jsonld import Context, TermDefinition
from stepgraph.rdf.namespaces import ARM, DATA_PREFIXES, SG, local_name, prefixed
from stepgraph.sparql import running

_NOTICE = "# Written by `make tables`, from the code lists in the packages iso639-lang and pycountry."
_LINE_WIDTH = 118
_UNBREAKABLE_SPACE = "\0"


class Language(NamedTuple):
    """The codes of a language in ISO 639-2, and its code in ISO 639-1, which is empty if it has none."""

    bibliographic: str
    terminological: str
    two_letters: str


def _wrapped(items: Iterable[str], indent: int) -> str:
    """The items on indented lines, which break only between two items."""
    joined = " ".join(item.replace(" ", _UNBREAKABLE_SPACE) for item in items)
    lines = textwrap.fill(joined, _LINE_WIDTH - indent, break_on_hyphens=False)
    return textwrap.indent(lines, " " * indent).replace(_UNBREAKABLE_SPACE, " ")


def _values_rows(pairs: Iterable[tuple[str, str]]) -> str:
    """The rows of a VALUES block with two variables, in order."""
    return _wrapped((f'("{first}" "{second}")' for first, second in sorted(pairs)), indent=6)


def _languages() -> list[Language]:
    return sorted(Language(entry.pt2b, entry.pt2t, entry.pt1) for entry in iso639.iter_langs() if entry.pt2b)


def code_shapes() -> str:
    """The shapes that list the codes of languages and of countries."""
    languages = _wrapped((f'"{language.bibliographic}"' for language in _languages()), indent=8)
    countries = _wrapped(sorted(f'"{country.alpha_2}"' for country in pycountry.countries), indent=8)
    return f"""\
# The bibliographic codes of ISO 639-2 and the two-letter codes of ISO 3166-1.
{_NOTICE}

@prefix sg: <{SG}> .
@prefix sh: <http://www.w3.org/ns/shacl#> .

sg:LanguageCode a sh:NodeShape ;
    sh:in (
{languages}
    ) .

sg:CountryCode a sh:NodeShape ;
    sh:in (
{countries}
    ) .
"""


def language_tags() -> str:
    """The construction that gives each Language its tag."""
    pairs = set()
    for language in _languages():
        if language.two_letters:
            pairs.add((language.bibliographic, language.two_letters))
            pairs.add((language.terminological, language.two_letters))
    return f"""\
# sg:language_tag: BCP 47 takes a language's two-letter code where it has one (RFC 5646, 2.2.1).
{_NOTICE}
CONSTRUCT {{ ?language sg:language_tag ?tag }}
WHERE {{
  ?language arm:language_code ?written .
  FILTER(REGEX(?written, "^[A-Za-z]{{2,3}}$"))
  BIND(LCASE(?written) AS ?code)
  OPTIONAL {{ ?language arm:country_code ?country FILTER(REGEX(?country, "^[A-Za-z]{{2}}$")) }}
  OPTIONAL {{
    VALUES (?code ?two_letters) {{
{_values_rows(pairs)}
    }}
  }}
  BIND(CONCAT(COALESCE(?two_letters, ?code), COALESCE(CONCAT("-", UCASE(?country)), "")) AS ?tag)
}}
"""


def languages_of_tags() -> str:
    """The update that finds or makes the Language of a tag."""
    pairs = [(language.two_letters or language.bibliographic, language.bibliographic) for language in _languages()]
    return f"""\
# The Language that the tag of a label stands for: the one that has its code, else a new one. ISO/TS 10303-1105 asks for
# the bibliographic code, and for one Language with each. A new one has a country if all its tags agree on that.
{_NOTICE}
INSERT {{ work:input work:tag_in_use ?tag }}
WHERE {{
  ?object work:label|work:comment ?text .
  BIND(LANG(?text) AS ?tag)
  FILTER(REGEX(?tag, "^[a-z]{{2,3}}(-[a-z]{{2}})?$"))
}} ;
INSERT {{ ?language work:tag ?tag . ?new a arm:Language ; arm:language_code ?code ; arm:country_code ?country . }}
WHERE {{
  work:input work:tag_in_use ?tag .
  BIND(REPLACE(?tag, "-.*", "") AS ?primary)
  OPTIONAL {{
    VALUES (?primary ?listed) {{
{_values_rows(pairs)}
    }}
  }}
  BIND(IF(REGEX(?primary, "^q[a-t][a-z]$"), ?primary, ?listed) AS ?code)
  FILTER(BOUND(?code))
  OPTIONAL {{
    SELECT ?code (MIN(?stated) AS ?existing) {{ ?stated a arm:Language ; arm:language_code ?code }} GROUP BY ?code
  }}
  BIND(IF(EXISTS {{
    work:input work:tag_in_use ?other FILTER(?other != ?tag && REPLACE(?other, "-.*", "") = ?primary)
  }}, ?primary, ?tag) AS ?shared_tag)
  BIND(IF(?shared_tag = ?primary, ?none, UCASE(STRAFTER(?tag, "-"))) AS ?country)
  BIND(IF(BOUND(?existing), ?none, IRI(CONCAT(STR(work:), "language-", ?shared_tag))) AS ?new)
  BIND(COALESCE(?existing, ?new) AS ?language)
}} ;
DELETE WHERE {{ work:input work:tag_in_use ?tag }}
"""


_PROPERTIES = """
SELECT ?property ?is_link ?is_item ?is_single {
  { ?property a owl:ObjectProperty BIND(true AS ?is_link) } UNION { ?property a owl:DatatypeProperty }
  BIND(EXISTS { ?property rdfs:range/owl:equivalentClass/owl:oneOf [] } AS ?is_item)
  BIND(EXISTS { ?property a owl:FunctionalProperty }
       || EXISTS { [] owl:onProperty ?property ; owl:cardinality|owl:maxCardinality 1 } AS ?is_single)
} ORDER BY ?property
"""


def context() -> str:
    """The JSON-LD context. In it a link is a plain IRI, and an attribute that can have several values is an array."""
    store = ox.Store()
    store.extend(vocabulary.triples(vocabulary.ONTOLOGY))
    terms: Context = {"@version": 1.1, "@vocab": str(ARM), **DATA_PREFIXES}
    for name in ("label", "comment"):
        terms[name] = {"@id": f"rdfs:{name}", "@container": "@set"}
    terms["when"] = {"@id": "sg:when"}
    for iri, is_link, is_item, is_single in running.select(store, _PROPERTIES):
        definition: TermDefinition = {}
        if is_link:
            definition["@type"] = "@vocab" if is_item.value == "true" else "@id"
        if is_single.value != "true":
            definition["@container"] = "@set"
        if iri.value in SG:
            terms[local_name(iri.value)] = {"@id": prefixed(iri.value)} | definition
        elif iri.value in ARM and definition:
            terms[local_name(iri.value)] = definition
    entries = ",\n".join(f"    {json.dumps(name)}: {json.dumps(value)}" for name, value in terms.items())
    return '{\n  "@context": {\n' + entries + "\n  }\n}\n"


def tables() -> dict[Path, str]:
    """The text that each derived file should have."""
    return {
        vocabulary.SHAPES / "codes.ttl": code_shapes(),
        mapping.FOLDER / "multi-linguism" / "language_tag.rq": language_tags(),
        mapping.FOLDER / "multi-linguism" / "spellings" / "3-languages.ru": languages_of_tags(),
        vocabulary.ONTOLOGY / "context.jsonld": context(),
    }


if __name__ == "__main__":
    for path, text in tables().items():
        path.write_text(text, "utf-8")
