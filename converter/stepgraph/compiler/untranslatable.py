"""How a pass says that SHACL cannot express a rule exactly.

A reason is shown to users. It starts with its kind and a colon, as in "loop: WHILE or UNTIL" (docs/compiling.md).
"""

from dataclasses import dataclass

from stepgraph.express.typed.nodes import Defect


class UntranslatableError(Exception):
    """The rule gets no shape. The message is the reason."""


@dataclass(frozen=True, slots=True)
class Untranslatable(Defect):
    """Stands in the tree for a sound expression that cannot be translated.

    It costs the rule its shape only if lowering comes to it. Any other `Defect` is a fault of the schema.
    """
