"""Runs the rules of a schema on the instances of a file (ISO 10303-11, clauses 12 to 16)."""


class EvaluationError(Exception):
    """A rule has no outcome. The message is the reason, as users see it."""
