"""Prints constraints that hold each dependency to the lowest version that pyproject.toml admits: `make test-lowest`."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent


def constraints() -> list[str]:
    """The other libraries keep their pinned versions."""
    lowest = {}
    for text in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]:
        requirement = Requirement(text)
        [bound] = (specifier.version for specifier in requirement.specifier if specifier.operator == ">=")
        lowest[requirement.name.lower()] = f"{requirement.name}=={bound}"
    pinned = (line for line in (ROOT / "constraints.txt").read_text("utf-8").splitlines() if not line.startswith("#"))
    return [*lowest.values(), *(line for line in pinned if Requirement(line).name.lower() not in lowest)]


if __name__ == "__main__":
    print("\n".join(constraints()))
