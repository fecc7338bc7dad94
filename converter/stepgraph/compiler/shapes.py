"""All the shapes of a schema, and an account of the rules that have none."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce

from stepgraph import cache, progress
from stepgraph.compiler import UntranslatableError, subtypes
from stepgraph.compiler.attributes import AttributeShapes
from stepgraph.compiler.conventions import Conventions, conventions_for
from stepgraph.compiler.core import shape
from stepgraph.compiler.rules import RuleCompiler
from stepgraph.compiler.terms import Graph
from stepgraph.express.declarations import AttributeKind, CitedAttribute
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.typed.checks import Checks
from stepgraph.express.typed.nodes import (
    SELF,
    Attribute,
    Check,
    Choice,
    Const,
    Expression,
    Population,
    Query,
    UsedIn,
    Var,
    apply,
)
from stepgraph.express.typed.specification import Specification
from stepgraph.express.types import AggregateType, EntityType
from stepgraph.rdf.namespaces import OWL, RDF, RDFS, SG, SH, XSD
from stepgraph.rdf.terms import Literal, Node, Section
from stepgraph.rdf.turtle import IndentedTurtleWriter


@dataclass(frozen=True, slots=True)
class Compiled:
    turtle: str
    rules: int
    """How many WHERE rules the schema has, of entities, types and global rules."""
    untranslated: dict[str, str]
    """Those of them that have no shape, each with the reason."""

    def kinds(self) -> list[tuple[str, int]]:
        return Counter(reason.partition(":")[0] for reason in self.untranslated.values()).most_common()


def compiled(dictionary: Dictionary, for_records: bool = False) -> Compiled:
    """`for_records` asks for the vocabulary of the MIM export even from a module's ARM."""

    def make() -> list[object]:
        specification = Specification(dictionary)
        shapes = _Shapes(specification, (Conventions if for_records else conventions_for)(specification.hierarchy))
        turtle = "".join(IndentedTurtleWriter(shapes.conventions.prefixes).document([Section(shapes.nodes())]))
        return [turtle, shapes.rules, shapes.untranslated]

    is_special = for_records and dictionary.schema.endswith("_arm")
    return Compiled(*cache.remembered("record-shapes" if is_special else "shapes", dictionary.checksum, make))


class _Shapes:
    def __init__(self, specification: Specification, conventions: Conventions) -> None:
        self._specification = specification
        self._dictionary = specification.dictionary
        self.conventions = conventions
        graph = Graph(conventions)
        self._compiler = RuleCompiler(specification, graph)
        self._attributes = AttributeShapes(graph, self._compiler)
        self.rules = 0
        self.untranslated: dict[str, str] = {}

    def nodes(self) -> Iterator[Node]:
        declarations = (
            shape(prefix=name, namespace=Literal(iri, XSD.anyURI)) for name, iri in self.conventions.prefixes.items()
        )
        yield Node(SG.Prefixes).add(RDF.type, OWL.Ontology).add(SH.declare, *declarations)
        for entity in self._dictionary.entities:
            yield from self._structure(entity)
        yield from self._attributes.shared.values()
        by_rule = self._where_rules()
        self.rules = len(by_rule)
        for rule, checks in progress.tracked(by_rule.items(), len(by_rule), "compiling"):
            try:
                if not checks:
                    raise UntranslatableError("unused: no explicit attribute has this type")
                yield self._compiler.shape(checks, f"this is false: {checks[0].text}")
            except UntranslatableError as error:
                self.untranslated[rule] = str(error)
                yield self._compiler.unchecked(rule, checks, str(error))

    def _structure(self, entity: str) -> Iterator[Node]:
        if supertypes := self._dictionary.entity(entity).supertypes:
            yield Node(self.conventions.type(entity)).add(RDFS.subClassOf, *map(self.conventions.type, supertypes))
        yield from self._attributes.of(entity)
        yield from filter(None, [subtypes.shape_of(entity, self.conventions)])
        for rule, attributes in self._specification.hierarchy.unique_rules(entity):
            checks = [Check(rule, entity, self._is_unique(entity, attributes), "")]
            try:
                yield self._compiler.shape(checks, f"another instance has the same {', '.join(map(str, attributes))}")
            except UntranslatableError as error:
                yield self._compiler.unchecked(rule, checks, str(error))

    def _where_rules(self) -> dict[str, list[Check]]:
        checks, by_rule = Checks(self._specification), dict[str, list[Check]]()
        for check in checks.every():
            by_rule.setdefault(check.rule, []).append(check)
        for name in self._dictionary.types:
            for check in checks.of_type(name):
                by_rule.setdefault(check.rule, [])
        return by_rule

    def _is_unique(self, entity: str, attributes: tuple[CitedAttribute, ...]) -> Expression:
        """The others are looked for among the instances that share a value, where there is one to go by."""
        other = Var("other")
        own, theirs = (
            [self._specification.cited(each, entity, cited) for cited in attributes] for each in (SELF, other)
        )
        candidates: Expression = Population(entity)
        for each in own:
            if (
                isinstance(each, Attribute)
                and not (choice := each.choices[0]).derivers
                and choice.member.kind is AttributeKind.EXPLICIT
            ):
                domain = self._dictionary.domain(choice.member.type)
                if not isinstance(domain, AggregateType) and not self.conventions.is_boxed(domain):
                    candidates = UsedIn(each, Choice(entity, choice.member))
                    if isinstance(domain, EntityType):
                        break
        clash = reduce(partial(apply, "AND"), map(partial(apply, ":=:"), own, theirs), apply(":<>:", other, SELF))
        return apply("=", apply("SIZEOF", Query(other.name, candidates, clash)), Const(0))
