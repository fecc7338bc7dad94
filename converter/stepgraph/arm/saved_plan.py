"""The reach and the schedule of the bundled mapping, which `make trees` saves: working them out would take a run longer
than a small file does."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from stepgraph.arm.constructions import Construction
from stepgraph.arm.schedule import Turn
from stepgraph.mim.slices import Reach, Root
from stepgraph.rdf import vocabulary
from stepgraph.sparql.footprint import Requirement

FILE = Path(__file__).with_name("bundled-plan.json")


class Plan(NamedTuple):
    reach: Reach
    turns: list[list[Turn]]


def plan_for(queries: Sequence[Construction]) -> Plan | None:
    """None if a query, a shape or the ontology has changed since the plan was saved."""
    saved = json.loads(FILE.read_bytes())
    if saved["checksum"] != _checksum(queries):
        return None
    turns = [
        [
            Turn(queries[place], [Requirement(*map(tuple, terms)) for terms in requirements], may_state_subtype, reruns)
            for place, requirements, may_state_subtype, reruns in stage
        ]
        for stage in saved["turns"]
    ]
    return Plan(Reach(frozenset(Root(*root) for root in saved["roots"]), frozenset(saved["terms"])), turns)


def text_of(plan: Plan, queries: Sequence[Construction]) -> str:
    saved = {
        "checksum": _checksum(queries),
        "roots": sorted(plan.reach.roots),
        "terms": sorted(plan.reach.terms),
        "turns": [[(queries.index(turn.construction), *turn[1:]) for turn in stage] for stage in plan.turns],
    }
    return json.dumps(saved, separators=(",", ":")) + "\n"


def _checksum(queries: Sequence[Construction]) -> str:
    turtle = vocabulary.turtle_files(vocabulary.ONTOLOGY, vocabulary.SHAPES, vocabulary.ADVICE)
    texts = [*(query.text for query in queries), *(path.read_text("utf-8") for path in turtle)]
    return hashlib.sha256("".join(texts).encode()).hexdigest()
