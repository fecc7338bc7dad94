"""Coverage-guided fuzzing with atheris: python tests/fuzz.py part21|express [libFuzzer's flags]

Any exception but a StepgraphError is a crash, and ten seconds on one input are a hang.
"""

import contextlib
import io
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import atheris

with atheris.instrument_imports(include=["stepgraph"]):
    import pyoxigraph as ox

    from stepgraph.errors import StepgraphError
    from stepgraph.express.dictionary import Dictionary
    from stepgraph.express.extraction import declarations_of
    from stepgraph.express.parser import parse
    from stepgraph.inputs import ReadOptions, source_of
    from stepgraph.model import Model

TESTS = Path(__file__).parent


def fuzz_part21(data):
    """Read the bytes as a STEP file, and export it to MIM Turtle, which must be valid."""
    with contextlib.suppress(StepgraphError):
        source = source_of(data, "fuzz", ReadOptions())
        source.check_whole()
        turtle = io.StringIO()
        Model([source]).export(turtle, level="mim")
        list(ox.parse(turtle.getvalue(), ox.RdfFormat.TURTLE))


def fuzz_express(data):
    """Parse the bytes as EXPRESS, and resolve the type of every attribute."""
    with contextlib.suppress(StepgraphError):
        for schema in parse(data.decode("utf-8", "replace"), "fuzz"):
            dictionary = Dictionary("fuzz", declarations_of(schema))
            for lineage in map(dictionary.lineage, dictionary.entities):
                for attribute in dictionary.attributes(lineage, lineage):
                    dictionary.domain(attribute.type)


class Target(NamedTuple):
    """One reader to fuzz."""

    run: Callable[[bytes], None]
    seeds: str
    """A pattern for the files, under tests/, that the corpus starts with."""
    words: str
    """Pieces of syntax for the fuzzer to insert, with spaces between them."""


TARGETS = {
    "part21": Target(
        fuzz_part21,
        "forms/*.stp*",
        r"&SCOPE ENDSCOPE ANCHOR; REFERENCE; SIGNATURE DATA; ENDSEC; /* */ \X2\ \X4\ \X0\ \S\ \PE\ '' .T. #1= E-",
    ),
    "express": Target(
        fuzz_express,
        "express/*.exp",
        r"SUBTYPE SUPERTYPE ONEOF BASED_ON RENAMED DERIVE INVERSE SELF\ QUERY <* := (* *) -- END_ENTITY;",
    ),
}


def main(name, *flags):
    target = TARGETS[name]
    folder = TESTS.parent / "build" / "fuzz"
    corpus = folder / name
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in TESTS.glob(target.seeds):
        shutil.copyfile(seed, corpus / seed.name)
    word_list = folder / f"{name}.dict"
    escaped_words = target.words.replace("\\", "\\\\").split()
    word_list.write_text("".join(f'"{word}"\n' for word in escaped_words))
    settings = [f"-dict={word_list}", "-timeout=10", "-max_len=4096", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *settings, *flags], target.run)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
