"""What the rows of a table may name: the objects of the other inputs."""

import hashlib
from contextlib import suppress

from stepgraph import files
from stepgraph.errors import StepgraphError
from stepgraph.inputs import ReadOptions
from stepgraph.inputs.table import objects_made_by
from stepgraph.pipeline.tasks import Input
from stepgraph.tables.facts import Surroundings


def surroundings_of(inputs: list[Input], options: ReadOptions) -> Surroundings:
    """An input that cannot be used adds nothing. Its error is told when its own turn comes."""
    arm, made = [], []
    for input in inputs:
        if not files.is_table(input.name):
            with suppress(StepgraphError):
                arm += input.open(options).arm_lines()
    for input in inputs:
        if files.is_table(input.name):
            with suppress(StepgraphError):
                data = input.read()
                base = options.base_for(hashlib.sha256(data).hexdigest())
                made += objects_made_by(data, input.name, base, options, arm)
    return Surroundings(arm, made)
