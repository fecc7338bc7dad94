"""Writes one Python function, line by line, and compiles it.

No text of a schema or a file gets into the code. Every name in it is made up here, and stands for a value that the
function is given through its globals.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import count
from types import CodeType
from typing import Any, cast

from stepgraph.evaluator.failures import EvaluationError


class FunctionWriter:
    """The code of one function.

    >>> code = FunctionWriter(["x"], {})
    >>> doubled = code.assign(f"{code.name_of(2)} * {code.variable('x')}")
    >>> code.add(f"return {doubled}")
    >>> code.finish()(21)
    42
    """

    def __init__(self, parameters: Sequence[str], known_names: dict[str, object]) -> None:
        self._variables: dict[str, str] = {}
        self.parameters = list(map(self.variable, parameters))
        self._globals = dict(known_names)
        self._lines: list[str] = []
        self._depth = 1
        self._numbers = count()

    def variable(self, name: str) -> str:
        """The Python name of a variable of the schema."""
        return self._variables.setdefault(name, f"v{len(self._variables)}")

    def name_of(self, value: object) -> str:
        """A new name by which the code can use a value."""
        name = f"c{next(self._numbers)}"
        self._globals[name] = value
        return name

    def temporary(self) -> str:
        return f"t{next(self._numbers)}"

    def assign(self, expression: str) -> str:
        """Add a line that gives a new temporary this value, and give its name."""
        name = self.temporary()
        self.add(f"{name} = {expression}")
        return name

    def add(self, *lines: str) -> None:
        self._lines += (" " * self._depth + line for line in lines)

    @contextmanager
    def under(self, heading: str) -> Iterator[None]:
        """Indent what is added in the block, under a heading such as `if x`."""
        self.add(heading + ":")
        length = len(self._lines)
        self._depth += 1
        yield
        if len(self._lines) == length:
            self.add("pass")
        self._depth -= 1

    def finish(self) -> Callable[..., Any]:
        """The function. Its variables start as `?`."""
        others = list(self._variables.values())[len(self.parameters) :]
        heading = [f"def function({', '.join(self.parameters)}):", " " + " = ".join([*others, "None"])]
        try:
            code = _compiled("\n".join(heading + self._lines))
        except SyntaxError as error:
            if "too many" not in error.msg:  # Python nests 20 loops, and 100 blocks
                raise
            return _too_deep
        exec(code, self._globals)
        return cast("Callable[..., Any]", self._globals["function"])


@lru_cache(maxsize=4096)
def _compiled(source: str) -> CodeType:
    """Many rules differ only in their constants, and so have the same code."""
    return compile(source, "<rule>", "exec")


def _too_deep(*arguments: object) -> None:
    raise EvaluationError("its loops or conditions are nested too deeply")
