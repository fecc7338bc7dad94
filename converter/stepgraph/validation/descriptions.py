"""What a rule demands, in words, for a report that describes its rules apart from their findings."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pyoxigraph as ox

from stepgraph.findings import Finding
from stepgraph.rdf.namespaces import PREFIXES, RULE, SH
from stepgraph.rdf.store import objects
from stepgraph.validation import shacl

OF_READING = Path(__file__).with_name("rules-of-reading.toml")
_SOURCE = PREFIXES["dcterms"] + "source"


class Description(NamedTuple):
    summary: str
    source: str
    advice: str

    @property
    def with_source(self) -> str:
        return f"{self.summary}. Source: {self.source}."


def description_of(finding: Finding) -> Description:
    """The description of the rule of a finding. That of a schema's rule, or of a user's, comes from the message."""
    rule = finding.rule
    advice = f"Correct the data at the place of the finding, or leave the rule out with --ignore {rule}."
    if entry := _rules_of_reading().get(rule):
        return Description(
            entry["summary"], "ISO 10303-21" if rule.startswith("part21.") else "stepgraph", entry["advice"]
        )
    shapes, shape = shacl.curated().store, ox.NamedNode(RULE[rule]) if rule.replace(".", "_").isidentifier() else None
    if shape and (sources := objects(shapes, shape, _SOURCE)):
        messages = sorted(message.value for message in objects(shapes, shape, SH.message))
        return Description(
            messages[0] if messages else _demand_in(finding), min(each.value for each in sources), advice
        )
    return Description(_demand_in(finding), "the schema of the file, or a shape of your own", advice)


def _demand_in(finding: Finding) -> str:
    """The message without the values at hand."""
    demand = finding.message.partition("; found")[0].partition("; here")[0]
    return demand.replace("this is false: ", "this must hold: ", 1)


@cache
def _rules_of_reading() -> dict[str, dict[str, str]]:
    return tomllib.loads(OF_READING.read_text("utf-8"))
