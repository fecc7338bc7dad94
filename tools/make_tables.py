"""Write the files that are derived from code lists or from the ontology: `make tables`. A test keeps them fresh."""

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path

import iso639
import pycountry
import pyoxigraph as ox

from stepgraph.arm import mapping
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import ARM, DATA_PREFIXES, SG, local_name, prefixed
from stepgraph.sparql import running

_NOTICE = "# Written by `make tables`, from the code lists in the packages iso639-lang and pycountry."


def _wrapped(items: Iterable[str], indent: int) -> str:
    joined = " ".join(item.replace(" ", "\0") for item in items)
    return textwrap.indent(textwrap.fill(joined, 118 - indent, break_on_hyphens=False), " " * indent).replace("\0", " ")


def _languages() -> list[iso639.Lang]:
    return sorted((each for each in iso639.iter_langs() if each.pt2b), key=lambda each: each.pt2b)


def code_shapes() -> str:
    languages = _wrapped((f'"{each.pt2b}"' for each in _languages()), 8)
    countries = _wrapped(sorted(f'"{each.alpha_2}"' for each in pycountry.countries), 8)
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
    pairs = sorted({(code, each.pt1) for each in _languages() if each.pt1 for code in (each.pt2b, each.pt2t)})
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
{_wrapped((f'("{code}" "{short}")' for code, short in pairs), 6)}
    }}
  }}
  BIND(CONCAT(COALESCE(?two_letters, ?code), COALESCE(CONCAT("-", UCASE(?country)), "")) AS ?tag)
}}
"""


def languages_of_tags() -> str:
    pairs = sorted((each.pt1, each.pt2b) for each in _languages() if each.pt1)
    return f"""\
# The Language that the tag of a label stands for. ISO/TS 10303-1105 asks for the bibliographic code.
{_NOTICE}
INSERT {{ ?language a arm:Language ; arm:language_code ?code ; arm:country_code ?country ; work:tag ?tag . }}
WHERE {{
  {{
    SELECT DISTINCT ?tag {{
      VALUES ?annotation {{ rdfs:label rdfs:comment }}
      ?object work:gains ?annotation ; ?annotation ?text .
      BIND(LANG(?text) AS ?tag)
      FILTER(REGEX(?tag, "^[a-z]{{2,3}}(-[a-z]{{2}})?$"))
    }}
  }}
  BIND(REPLACE(?tag, "-.*", "") AS ?primary)
  OPTIONAL {{
    VALUES (?primary ?three_letters) {{
{_wrapped((f'("{short}" "{code}")' for short, code in pairs), 6)}
    }}
  }}
  BIND(COALESCE(?three_letters, ?primary) AS ?code)
  BIND(IF(?primary = ?tag, ?none, UCASE(STRAFTER(?tag, "-"))) AS ?country)
  BIND(IRI(CONCAT(STR(work:), "language-", ?tag)) AS ?language)
}}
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
    """A link is a plain IRI, and an attribute that can have several values is always an array."""
    store = ox.Store()
    store.extend(vocabulary.triples(vocabulary.ONTOLOGY))
    terms: dict[str, object] = {"@version": 1.1, "@vocab": str(ARM), **DATA_PREFIXES}
    terms |= {name: {"@id": f"rdfs:{name}", "@container": "@set"} for name in ("label", "comment")}
    terms |= {"when": {"@id": "sg:when"}}
    for iri, is_link, is_item, is_single in running.select(store, _PROPERTIES):
        definition = {"@type": "@vocab" if is_item.value == "true" else "@id"} if is_link else {}
        definition |= {} if is_single.value == "true" else {"@container": "@set"}
        if iri.value in SG:
            terms[local_name(iri.value)] = {"@id": prefixed(iri.value)} | definition
        elif iri.value in ARM and definition:
            terms[local_name(iri.value)] = definition
    entries = ",\n".join(f"    {json.dumps(name)}: {json.dumps(value)}" for name, value in terms.items())
    return '{\n  "@context": {\n' + entries + "\n  }\n}\n"


def tables() -> dict[Path, str]:
    return {
        vocabulary.SHAPES / "codes.ttl": code_shapes(),
        mapping.FOLDER / "multi-linguism" / "language_tag.rq": language_tags(),
        mapping.FOLDER / "multi-linguism" / "reverse" / "3-languages.ru": languages_of_tags(),
        vocabulary.ONTOLOGY / "context.jsonld": context(),
    }


if __name__ == "__main__":
    for path, text in tables().items():
        path.write_text(text, "utf-8")
