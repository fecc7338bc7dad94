"""The debug setting. With STEPGRAPH_DEBUG=1, a bug of stepgraph's ends the run with its traceback.

Without it, the bug is reported as a rule that is unchecked or a file that cannot be used, and the other work goes on.
"""

import os

VARIABLE = "STEPGRAPH_DEBUG"


def raise_if_debugging(bug: BaseException) -> None:
    """Call this wherever an unexpected exception is turned into a message."""
    if os.environ.get(VARIABLE, "") not in ("", "0"):
        raise bug
