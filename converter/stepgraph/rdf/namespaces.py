"""The namespaces of the project, and those that it refers to. Nothing ever fetches them."""

from functools import lru_cache

from stepgraph.rdf.terms import IRI


class Namespace:
    """Makes the IRIs that start alike, by attribute or by index.

    >>> ARM.Project, "https://w3id.org/stepgraph/arm#id" in ARM
    ('https://w3id.org/stepgraph/arm#Project', True)
    """

    def __init__(self, iri: str) -> None:
        self._iri = iri

    def __getitem__(self, name: str) -> IRI:
        return IRI(self._iri + name)

    def __getattr__(self, name: str) -> IRI:
        if name.startswith("_"):
            raise AttributeError(name)
        term = self.__dict__[name] = self[name]
        return term

    def __contains__(self, iri: str) -> bool:
        return iri.startswith(self._iri)

    def __str__(self) -> str:
        return self._iri


PROJECT = "https://w3id.org/stepgraph/"
ARM = Namespace(PROJECT + "arm#")
MIM = Namespace(PROJECT + "mim#")
RULE = Namespace(PROJECT + "rule#")
SG = Namespace(PROJECT + "core#")
STPX = Namespace(PROJECT + "stpx#")
"""The tags, types and attributes of AP242 XML."""

WORK = Namespace(PROJECT + "work#")
"""What one mapping query tells another. It is never exported."""

SCHEMAS = PROJECT + "schema/"
"""The start of the namespace of each schema that is no STEP MIM."""

RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
SH = Namespace("http://www.w3.org/ns/shacl#")

DATA_PREFIXES = {"arm": str(ARM), "mim": str(MIM), "sg": str(SG), "rdfs": str(RDFS), "xsd": str(XSD)}
"""The prefixes at the top of an export."""

DOCUMENT_PREFIXES = DATA_PREFIXES | {
    "rule": str(RULE),
    "rdf": str(RDF),
    "owl": str(OWL),
    "sh": str(SH),
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "dcterms": "http://purl.org/dc/terms/",
}
"""The prefixes at the top of a report or of a query's graph."""

PREFIXES = DOCUMENT_PREFIXES | {
    "stpx": str(STPX),
    "work": str(WORK),
    "prov": "http://www.w3.org/ns/prov#",
    "org": "http://www.w3.org/ns/org#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "schema": "https://schema.org/",
    "qudt": "http://qudt.org/schema/qudt/",
    "unit": "http://qudt.org/vocab/unit/",
}
"""The prefixes that a query need not declare."""


def schema_namespace(schema: str) -> Namespace:
    """The namespace of the entities and attributes of a schema that is no STEP MIM."""
    return Namespace(f"{SCHEMAS}{schema}#")


def local_name(iri: str) -> str:
    """The part of an IRI after its namespace.

    >>> [local_name(iri) for iri in (ARM.Project, "https://example.org/rules/Group", "urn:x:Group")]
    ['Project', 'Group', 'Group']
    """
    for separator in "#/:":
        if separator in iri:
            return iri.rpartition(separator)[2]
    return iri


@lru_cache(maxsize=4096)
def prefixed(iri: str) -> str:
    """An IRI for people to read.

    >>> prefixed(ARM.Project), prefixed("urn:a")
    ('arm:Project', 'urn:a')
    """
    for prefix, namespace in PREFIXES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    return iri
