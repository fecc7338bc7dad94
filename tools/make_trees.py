"""Parses the bundled queries, and writes their trees to where the package looks for them."""

from stepgraph.arm import links, mapping, questions, reverse
from stepgraph.rdf import vocabulary
from stepgraph.sparql import saved_trees, shape_queries


def bundled_queries() -> list[str]:
    """The text of each query whose tree a run may ask for."""
    folders = (mapping.FOLDER.glob("*/*.rq"), mapping.LIFTING.glob("*.rq"), links.FOLDER.glob("*.rq"))
    paths = [path for folder in folders for path in sorted(folder)]
    paths += [*sorted(questions.FOLDER.glob("steps/*.rq")), *reverse.files_named("*.rq")]
    in_shapes = shape_queries.queries_in(vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE))
    return [path.read_text("utf-8") for path in paths] + [query.text for query in in_shapes]


if __name__ == "__main__":
    saved_trees.BUNDLED_TREES.write_text(saved_trees.bundle_text(bundled_queries()), "utf-8", newline="\n")
