"""The cases in cases/*.toml; cases/README.md describes them."""

import tomllib

from support import TESTS

FILES = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted((TESTS / "cases").glob("*.toml"))}
CASES = {
    f"{stem}: {name}": case | {"prelude": cases.get("prelude", "")}
    for stem, cases in FILES.items()
    for name, case in cases.items()
    if name != "prelude"
}
