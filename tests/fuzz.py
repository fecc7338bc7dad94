"""Coverage-guided fuzzing with atheris: python tests/fuzz.py part21|express [libFuzzer's flags]

Any exception but a StepgraphError is a crash, and ten seconds on one input are a hang.
"""

import contextlib
import io
import shutil
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["stepgraph"]):
    import pyoxigraph as ox

    from stepgraph.errors import StepgraphError
    from stepgraph.express.dictionary import Dictionary
    from stepgraph.express.facts import facts_of
    from stepgraph.express.parser import parse
    from stepgraph.inputs import ReadOptions, source_of
    from stepgraph.model import Model

TESTS = Path(__file__).parent
WORDS = {
    "part21": r"&SCOPE ENDSCOPE ANCHOR; REFERENCE; SIGNATURE DATA; ENDSEC; /* */ \X2\ \X4\ \X0\ \S\ \PE\ '' .T. #1= E-",
    "express": "SUBTYPE SUPERTYPE ONEOF BASED_ON RENAMED DERIVE INVERSE SELF\\ QUERY <* := (* *) -- END_ENTITY;",
}


def part21(data):
    """The whole way to MIM Turtle, which must be valid."""
    with contextlib.suppress(StepgraphError):
        source = source_of(data, "fuzz", ReadOptions())
        source.check_whole()
        Model([source]).export(text := io.StringIO(), level="mim")
        for _ in ox.parse(text.getvalue(), ox.RdfFormat.TURTLE):
            pass


def express(data):
    with contextlib.suppress(StepgraphError):
        for schema in parse(data.decode("utf-8", "replace"), "fuzz"):
            dictionary = Dictionary("fuzz", facts_of(schema))
            for lineage in map(dictionary.lineage, dictionary.entities):
                for attribute in dictionary.attributes(lineage, lineage):
                    dictionary.domain(attribute.type)


if __name__ == "__main__":
    target, *flags = sys.argv[1:]
    folder = TESTS.parent / "build" / "fuzz"
    corpus = folder / target
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in TESTS.glob("forms/*.stp*" if target == "part21" else "express/*.exp"):
        shutil.copyfile(seed, corpus / seed.name)
    words = folder / f"{target}.dict"
    words.write_text("".join('"' + word.replace("\\", "\\\\") + '"\n' for word in WORDS[target].split()))
    settings = [f"-dict={words}", "-timeout=10", "-max_len=4096", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *settings, *flags], {"part21": part21, "express": express}[target])
    atheris.Fuzz()
