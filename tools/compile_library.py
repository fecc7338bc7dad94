"""Compiles the ARM of every module in a library to OWL and SHACL, and tells what is wrong in each.

Usage: python tools/compile_library.py LIBRARY
"""

import sys
from pathlib import Path

from stepgraph.compiler import owl, shapes
from stepgraph.errors import StepgraphError
from stepgraph.express import catalog


def compile_modules(library: Path) -> int:
    """Print a line for each module, and return how many of them could not be compiled."""
    failures = 0
    for path in sorted(library.rglob("arm.exp")):
        try:
            dictionary = catalog.find(str(path), library)
            owl.turtle_of(dictionary)
            result = shapes.compiled(dictionary)
        except StepgraphError as error:
            print(f"{path.parent.name}: error: {error}", flush=True)
            failures += 1
            continue
        translated = result.rules - len(result.untranslated)
        print(f"{path.parent.name}: {translated} of {result.rules} rules", flush=True)
        for warning in dictionary.warnings:
            print(f"  warning: {warning}")
    return failures


if __name__ == "__main__":
    failures = compile_modules(Path(sys.argv[1]))
    sys.exit(1 if failures else 0)
