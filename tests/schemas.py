"""Small schemas and files for the tests of the compiler and of the evaluator."""

import tomllib

from case_files import check_keys
from support import TESTS, read_text, step_text

ATTRIBUTES = "n m r s b l e p q c parts numbers".split()
PARTS = "#1=PART(1); #2=BOLT(2,8); #3=PART($); #4=PART(1);"
CASE_KEYS = {
    "constructs": {
        "required": ["rule", "true", "false"],
        "optional": ["unknown", "never_unknown", "declarations", "more"],
    },
    "structure": {"required": ["schema", "data", "findings"]},
    "values": {"required": ["true"], "optional": ["unknown", "declarations"]},
}
"""The keys of the cases in each file of rules/."""


def cases(name, folder=TESTS / "rules"):
    """The cases in one file of rules/, by name. A missing or an unknown key is an error."""
    tables = tomllib.loads((folder / f"{name}.toml").read_text("utf-8"))
    for case_name, case in tables.items():
        check_keys(f"{name}.toml: {case_name}", case, **CASE_KEYS[name])
    return tables


def things(rules, declarations=""):
    """Each rule is there twice, as Is<k> and negated as Not<k>. That tells UNKNOWN from TRUE."""
    clause = "".join(f"Is{k} : {rule}; Not{k} : NOT ({rule});" for k, rule in enumerate(rules))
    text = (TESTS / "rules" / "things.exp").read_text()
    return text.replace("(* rules *)", clause).replace("(* declarations *)", declarations)


def thing(number, settings):
    values = dict(setting.split("=") for setting in settings.split())
    return f"#{number}=THING({','.join(values.get(name, '$') for name in ATTRIBUTES)});"


def read_by(folder, schema, data):
    text = schema if "END_SCHEMA" in schema else f"SCHEMA things; {schema} END_SCHEMA;"
    (folder / "things.exp").write_text(text)
    return read_text(folder, step_text(data, "THINGS"), schema=str(folder / "things.exp"))
