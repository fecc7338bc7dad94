"""Small schemas and files for the tests of the compiler and of the evaluator."""

import tomllib

from support import TESTS, read_text, step_text

ATTRIBUTES = "n m r s b l e p q c parts numbers".split()
PARTS = "#1=PART(1); #2=BOLT(2,8); #3=PART($); #4=PART(1);"


def cases(name):
    return tomllib.loads((TESTS / "rules" / f"{name}.toml").read_text("utf-8"))


def things(rules, declarations=""):
    """Each rule is there twice, as Is<k> and negated as Not<k>. That tells UNKNOWN from TRUE."""
    clause = "".join(f"Is{k} : {rule}; Not{k} : NOT ({rule});" for k, rule in enumerate(rules))
    text = (TESTS / "rules" / "things.exp").read_text()
    return text.replace("(* rules *)", clause).replace("(* declarations *)", declarations)


def thing(number, settings):
    values = dict(each.split("=") for each in settings.split())
    return f"#{number}=THING({','.join(values.get(name, '$') for name in ATTRIBUTES)});"


def read_by(folder, schema, data):
    text = schema if "END_SCHEMA" in schema else f"SCHEMA things; {schema} END_SCHEMA;"
    (folder / "things.exp").write_text(text)
    return read_text(folder, step_text(data, "THINGS"), schema=str(folder / "things.exp"))
