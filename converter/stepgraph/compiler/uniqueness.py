"""A UNIQUE rule (ISO 10303-11, 9.2.2.1) as an expression, so that it is compiled as a WHERE rule is."""

from stepgraph.compiler.conventions import Conventions
from stepgraph.express.declarations import AttributeKind, CitedAttribute
from stepgraph.express.typed.nodes import (
    SELF,
    Attribute,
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

_OTHER = Var("other")


def is_unique(
    entity: str, attributes: tuple[CitedAttribute, ...], specification: Specification, conventions: Conventions
) -> Expression:
    """The expression that no other instance of the entity has the same values of the attributes as SELF."""
    own_values = [specification.cited(SELF, entity, attribute) for attribute in attributes]
    other_values = [specification.cited(_OTHER, entity, attribute) for attribute in attributes]
    is_duplicate = apply(":<>:", _OTHER, SELF)
    for own_value, other_value in zip(own_values, other_values, strict=True):
        is_duplicate = apply("AND", is_duplicate, apply(":=:", own_value, other_value))
    duplicates = Query(_OTHER.name, _candidates(entity, own_values, conventions), is_duplicate)
    return apply("=", apply("SIZEOF", duplicates), Const(0))


def _candidates(entity: str, own_values: list[Expression], conventions: Conventions) -> Expression:
    """The instances among which duplicates are looked for.

    Those that share one value with SELF are far fewer than all. A reference to an instance is the best to go by.
    """
    candidates: Expression = Population(entity)
    for value in own_values:
        if not isinstance(value, Attribute):
            continue
        choice = value.choices[0]
        if choice.derivers or choice.member.kind is not AttributeKind.EXPLICIT:
            continue
        domain = conventions.dictionary.domain(choice.member.type)
        if isinstance(domain, AggregateType) or conventions.is_boxed(domain):
            continue
        candidates = UsedIn(value, Choice(entity, choice.member))
        if isinstance(domain, EntityType):
            break
    return candidates
