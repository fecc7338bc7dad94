"""All the shapes of a schema, and an account of the rules that have none."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from stepgraph import cache, progress
from stepgraph.compiler import subtypes, uniqueness
from stepgraph.compiler.attributes import AttributeShapes
from stepgraph.compiler.conventions import Conventions, conventions_for, is_module_arm
from stepgraph.compiler.graph import GraphPatterns
from stepgraph.compiler.rules import RuleCompiler
from stepgraph.compiler.shacl import shape
from stepgraph.compiler.untranslatable import UntranslatableError
from stepgraph.compiler.values import ValueShapes
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.checks import Checks
from stepgraph.express.typed.nodes import Check
from stepgraph.express.typed.specification import Specification
from stepgraph.rdf.namespaces import OWL, RDF, RDFS, SG, SH, XSD
from stepgraph.rdf.terms import Literal, Node, Section
from stepgraph.rdf.turtle import IndentedTurtleWriter


@dataclass(frozen=True, slots=True)
class Compiled:
    """The shapes of a schema, and how far they cover its WHERE rules."""

    turtle: str
    rules: int
    """How many WHERE rules the schema has, of entities, types and global rules."""
    untranslated: dict[str, str]
    """Those of them that have no shape, each with the reason."""

    def kinds(self) -> list[tuple[str, int]]:
        """Each kind of reason with its number of rules, the commonest first."""
        return Counter(reason.partition(":")[0] for reason in self.untranslated.values()).most_common()


def compiled(dictionary: Dictionary, for_records: bool = False) -> Compiled:
    """The shapes of a schema, from the cache if they are there.

    `for_records` asks for the vocabulary of the MIM export even from a module's ARM.
    """

    def compile_to_json() -> list[object]:
        specification = Specification(dictionary)
        hierarchy = specification.hierarchy
        conventions = Conventions(hierarchy) if for_records else conventions_for(hierarchy)
        shapes = _SchemaShapes(specification, conventions)
        turtle = "".join(IndentedTurtleWriter(conventions.prefixes).document([Section(shapes.nodes())]))
        return [turtle, shapes.rule_count, shapes.untranslated]

    cache_kind = "record-shapes" if for_records and is_module_arm(dictionary) else "shapes"
    return Compiled(*cache.remembered(cache_kind, dictionary.checksum, compile_to_json))


class _SchemaShapes:
    """Gives the shapes of a schema one by one. The counts are complete once `nodes` has given the last."""

    def __init__(self, specification: Specification, conventions: Conventions) -> None:
        self._specification = specification
        self._dictionary = specification.dictionary
        self._conventions = conventions
        graph = GraphPatterns(conventions)
        self._rules = RuleCompiler(specification, graph)
        self._values = ValueShapes(conventions)
        self._attributes = AttributeShapes(graph, self._values, self._rules)
        self.rule_count = 0
        self.untranslated: dict[str, str] = {}

    def nodes(self) -> Iterator[Node]:
        yield self._prefix_declarations()
        for entity in self._dictionary.entities:
            yield from self._structure_shapes(entity)
            yield from self._unique_shapes(entity)
        yield from self._values.select_shapes.values()
        yield from self._where_shapes()

    def _prefix_declarations(self) -> Node:
        """The prefixes of the SPARQL constraints (SHACL, 5.2.1)."""
        node = Node(SG.Prefixes).add(RDF.type, OWL.Ontology)
        for prefix, namespace in self._conventions.prefixes.items():
            node.add(SH.declare, shape(prefix=prefix, namespace=Literal(namespace, XSD.anyURI)))
        return node

    def _structure_shapes(self, entity: str) -> Iterator[Node]:
        class_of = self._conventions.type
        if supertypes := self._dictionary.entity(entity).supertypes:
            yield Node(class_of(entity)).add(RDFS.subClassOf, *map(class_of, supertypes))
        yield from self._attributes.shapes_of(entity)
        if combinations := subtypes.shape_of(entity, self._conventions):
            yield combinations

    def _unique_shapes(self, entity: str) -> Iterator[Node]:
        for rule, attributes in self._specification.hierarchy.unique_rules(entity):
            expression = uniqueness.is_unique(entity, attributes, self._specification, self._conventions)
            checks = [Check(rule, entity, expression, text="")]
            message = f"another instance has the same {', '.join(map(str, attributes))}"
            try:
                yield self._rules.rule_shape(checks, message)
            except UntranslatableError as error:
                yield self._rules.unchecked_note(rule, checks, str(error))

    def _where_shapes(self) -> Iterator[Node]:
        checks_by_rule = self._where_rules()
        self.rule_count = len(checks_by_rule)
        for rule, checks in progress.tracked(checks_by_rule.items(), self.rule_count, "compiling"):
            try:
                if not checks:
                    raise UntranslatableError("unused: no explicit attribute has this type")
                yield self._rules.rule_shape(checks, f"this is false: {checks[0].text}")
            except UntranslatableError as error:
                self.untranslated[rule] = str(error)
                yield self._rules.unchecked_note(rule, checks, str(error))

    def _where_rules(self) -> dict[str, list[Check]]:
        """The checks of each WHERE rule. The rule of a type that no explicit attribute has is listed with none."""
        checks = Checks(self._specification)
        checks_by_rule: dict[str, list[Check]] = {}
        for check in checks.every():
            checks_by_rule.setdefault(check.rule, []).append(check)
        for type_name in self._dictionary.types:
            for check in checks.of_type(type_name):
                checks_by_rule.setdefault(check.rule, [])
        return checks_by_rule
