"""The limits within which every rule ends."""

from stepgraph.evaluator.failures import EvaluationError

STEPS = 1_000_000
"""The steps that one rule may take on one instance. A step is a call, or one round of a loop or of a QUERY."""
STEPS_PER_INSTANCE = 200
"""The further steps that are allowed for each instance of the file, since a rule may have to look at all of them."""
DEPTH = 500
"""How deep calls may be nested."""


class Budget:
    """What is left of the limits for the rule that is running. Compiled code counts it down."""

    __slots__ = ("_allowed_steps", "depth_left", "steps_left")

    def __init__(self, instance_count: int) -> None:
        self._allowed_steps = STEPS + STEPS_PER_INSTANCE * instance_count
        self.renew()

    def renew(self) -> None:
        """Start afresh, for the next rule or instance."""
        self.steps_left = self._allowed_steps
        self.depth_left = DEPTH

    def too_deep(self) -> EvaluationError:
        """The error for a rule that has no depth left."""
        return EvaluationError(f"its calls are nested more than {DEPTH} deep")

    def out_of_steps(self) -> EvaluationError:
        """The error for a rule that has no steps left."""
        return EvaluationError(f"it takes more than {self._allowed_steps:,} steps")
