"""The limits within which every rule ends."""

from stepgraph.evaluator import EvaluationError

STEPS = 1_000_000
"""For one rule on one instance. A step is a call, or one round of a loop or of a QUERY."""
STEPS_PER_INSTANCE = 200
"""Is added for each instance of the file: a rule may have to look at all of them."""
DEPTH = 500


class Budget:
    __slots__ = ("_allowed", "depth", "steps")

    def __init__(self, instances: int) -> None:
        self._allowed = STEPS + STEPS_PER_INSTANCE * instances
        self.renew()

    def renew(self) -> None:
        self.steps, self.depth = self._allowed, DEPTH

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise EvaluationError(f"it takes more than {self._allowed:,} steps")
        if self.depth < 0:
            raise EvaluationError(f"its calls are nested more than {DEPTH} deep")
