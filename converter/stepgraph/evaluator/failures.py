"""The ways in which a rule can end without an outcome, and the reason that the report gives for each."""

from stepgraph.debugging import raise_if_debugging


class EvaluationError(Exception):
    """The schema or the data leave a rule without an outcome. The message is the reason, as users see it."""


FAILURES = (EvaluationError, ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)
"""The exceptions that end one rule and not the whole run. Whoever catches them calls `raise_if_bug`."""


def raise_if_bug(failure: Exception) -> None:
    """With the debug setting, raise a failure again unless the schema or the data account for it."""
    if not isinstance(failure, EvaluationError | OverflowError):
        raise_if_debugging(failure)


def reason_for(failure: Exception) -> str:
    """Why a rule is unchecked.

    >>> reason_for(EvaluationError("f goes round a cycle")), reason_for(KeyError("x"))
    ('f goes round a cycle', "the evaluator failed: KeyError('x')")
    """
    if isinstance(failure, EvaluationError):
        return str(failure)
    if isinstance(failure, OverflowError):
        return "a number grew past the range of a REAL"
    return f"the evaluator failed: {failure!r}"
