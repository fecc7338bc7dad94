"""Where the releases are frozen, and how a store is summed up: what the tool that freezes and the tests share."""

import hashlib
import json
from collections import defaultdict
from pathlib import Path

from public_interface import output_of

FOLDER = Path(__file__).with_name("releases")
RELEASES = sorted(FOLDER.glob("*"))
EVERY_QUAD = "SELECT ?g ?s ?p ?o { GRAPH ?g { ?s ?p ?o } }"


def graphs_in(store):
    """For each graph of a store, the number of its triples and their checksum."""
    answer = json.loads(output_of("query", EVERY_QUAD, "--store", store, "--format", "json"))
    graphs = defaultdict(list)
    for row in answer["results"]["bindings"]:
        graphs[row["g"]["value"]].append(" ".join(_term_text(row[variable]) for variable in "spo"))
    return {
        graph: {"triples": len(triples), "sha256": hashlib.sha256("\n".join(sorted(triples)).encode()).hexdigest()}
        for graph, triples in sorted(graphs.items())
    }


def _term_text(term):
    """Labels of blank nodes and the letter case of language tags mean nothing, and are left out."""
    if term["type"] == "bnode":
        return "[]"
    return json.dumps([term["type"], term["value"], term.get("datatype"), term.get("xml:lang", "").lower()])
