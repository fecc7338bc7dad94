"""Save the trees of the bundled queries, and the plan of the mapping, in the package: `make trees`."""

from stepgraph.arm import links, mapping, questions, reverse, saved_plan, xml_mapping
from stepgraph.rdf import vocabulary
from stepgraph.sparql import saved_trees, shape_queries


def bundled_queries() -> list[str]:
    """The text of each query whose tree a run may ask for."""
    paths = [
        *sorted(mapping.FOLDER.glob("*/*.rq")),
        *sorted(mapping.LIFTING.glob("*.rq")),
        *sorted(xml_mapping.FOLDER.glob("*/*.rq")),
        *sorted(links.FOLDER.glob("*.rq")),
        *sorted(questions.FOLDER.glob("steps/*.rq")),
        *reverse.files_named("*.rq"),
    ]
    in_shapes = shape_queries.queries_in(vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE))
    return [path.read_text("utf-8") for path in paths] + [query.text for query in in_shapes]


def plan_text() -> str:
    queries = mapping.bundled_constructions()
    return saved_plan.text_of(mapping.Mapping(queries, vocabulary.bundled_ontology(), False).plan(), queries)


if __name__ == "__main__":
    saved_trees.BUNDLED_TREES.write_text(saved_trees.bundle_text(bundled_queries()), "utf-8", newline="\n")
    saved_plan.FILE.write_text(plan_text(), "utf-8", newline="\n")
