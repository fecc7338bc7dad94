"""The typed tree. It has fewer forms than the parser's, and each name in it has one meaning."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from stepgraph.express.declarations import AttributeKind
from stepgraph.express.types import TypeReference


class Logical(Enum):
    """The third value of a LOGICAL. TRUE and FALSE are Python's own, and the indeterminate value `?` is None."""

    UNKNOWN = "UNKNOWN"


UNKNOWN = Logical.UNKNOWN


class Item(str):
    """An item of an enumeration."""

    __slots__ = ()


class Bits(str):
    """A BINARY, as its zeros and ones."""

    __slots__ = ()


@dataclass(frozen=True, slots=True, match_args=False)
class Member:
    """An attribute as it is first declared."""

    entity: str
    name: str
    kind: AttributeKind
    type: TypeReference
    optional: bool = False

    @property
    def qualified_name(self) -> str:
        return f"{self.entity}.{self.name}"


@dataclass(frozen=True, slots=True, match_args=False)
class Choice:
    """The attribute that a name means for the instances of one entity."""

    entity: str
    member: Member
    derivers: tuple[str, ...] = ()
    """The entities that derive the value, the most specific first."""


@dataclass(frozen=True, slots=True)
class Const:
    """A constant. None is the indeterminate value `?`."""

    value: int | float | str | Logical | None


@dataclass(frozen=True, slots=True)
class Var:
    """A variable, a parameter or SELF. No two in scope at once have the same name."""

    name: str


@dataclass(frozen=True, slots=True)
class Population:
    """The set of all instances of an entity."""

    entity: str


@dataclass(frozen=True, slots=True)
class Attribute:
    """`operand.name`: the attribute of the first choice whose entity the operand has, or `?` if it has none."""

    operand: Expression
    name: str
    choices: tuple[Choice, ...]


@dataclass(frozen=True, slots=True)
class Group:
    """The operand if it is an instance of the entity, else `?`."""

    operand: Expression
    entity: str


@dataclass(frozen=True, slots=True)
class Apply:
    """An operator or a built-in function, in upper case. Indexing is `[]`, and the unary minus `NEG`."""

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Call:
    """The call of a routine, by the name that `Specification.routine` takes."""

    routine: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Construct:
    """An entity constructor, with one argument for each of the attributes in `members`."""

    entity: str
    members: tuple[Member, ...]
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Query:
    """The members of the source for which the condition is TRUE."""

    variable: str
    source: Expression
    condition: Expression


@dataclass(frozen=True, slots=True)
class Aggregation:
    """`[a, b]`. Its kind is AGGREGATE until a declared type settles it."""

    kind: str
    elements: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Coerce:
    """An aggregate as the kind that its variable, parameter or attribute declares. An ARRAY also gets bounds."""

    kind: str
    operand: Expression
    lower: Expression | None = None
    upper: Expression | None = None


@dataclass(frozen=True, slots=True)
class Conditional:
    """`then` if the condition is TRUE. Like IF, it takes `otherwise` for FALSE, UNKNOWN and `?` alike."""

    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True, slots=True)
class Gather:
    """The bag of all that the body gives for the members of the source. A loop that collects comes to this."""

    variable: str
    source: Expression
    body: Expression


@dataclass(frozen=True, slots=True)
class Last:
    """The end of a chain: the last instance of the link's entity that is reached by following the link's attribute.

    It is the operand itself if no such instance follows.
    """

    operand: Expression
    link: Choice


@dataclass(frozen=True, slots=True)
class TypeCount:
    """How many of some types are in the TYPEOF of the operand. Their names are spelled as in a dictionary."""

    operand: Expression
    names: frozenset[str]


@dataclass(frozen=True, slots=True)
class UsedIn:
    """The instances of an entity that refer to the operand by an attribute; without a role, all that refer to it."""

    operand: Expression
    role: Choice | None


@dataclass(frozen=True, slots=True)
class Defect:
    """Text that means nothing, such as a name that is not declared. It spoils only the rules that come to it."""

    reason: str


Expression = (
    Const
    | Var
    | Population
    | Attribute
    | Group
    | Apply
    | Call
    | Construct
    | Query
    | Aggregation
    | Coerce
    | Conditional
    | Gather
    | Last
    | TypeCount
    | UsedIn
    | Defect
)

SELF = Var("self")
TRUE = Const(True)
FALSE = Const(False)
INDETERMINATE = Const(None)
EMPTY_BAG = Aggregation("BAG", ())


def apply(operator: str, *operands: Expression) -> Apply:
    return Apply(operator, operands)


def is_a(operand: Expression, *names: str) -> Expression:
    """The test that the operand has at least one of the named types."""
    return apply(">", TypeCount(operand, frozenset(names)), Const(0))


def conjuncts_of(condition: Expression) -> list[Expression]:
    """The conditions that AND joins, at any depth. Any other condition is its own one conjunct."""
    if isinstance(condition, Apply) and condition.operator == "AND":
        return [conjunct for operand in condition.operands for conjunct in conjuncts_of(operand)]
    return [condition]


@dataclass(frozen=True, slots=True)
class Assign:
    target: Expression
    value: Expression


@dataclass(frozen=True, slots=True)
class If:
    condition: Expression
    then: Block
    otherwise: Block = ()


@dataclass(frozen=True, slots=True)
class Counter:
    """`variable := start TO stop BY step`, in a REPEAT."""

    variable: str
    start: Expression
    stop: Expression
    step: Expression


@dataclass(frozen=True, slots=True)
class Repeat:
    counter: Counter | None
    while_condition: Expression | None
    until_condition: Expression | None
    body: Block


@dataclass(frozen=True, slots=True)
class Return:
    value: Expression


@dataclass(frozen=True, slots=True)
class Jump:
    """ESCAPE or SKIP."""

    keyword: str


@dataclass(frozen=True, slots=True)
class Invoke:
    """The call of a procedure. `targets` has the place that each VAR parameter goes back to, and None for others."""

    call: Call
    targets: tuple[Expression | None, ...]


Statement = Assign | If | Repeat | Return | Jump | Invoke
Block = tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class Routine:
    """A function, a procedure, a constant, a derived attribute or a global rule. Its body assigns its locals."""

    name: str
    parameters: tuple[str, ...]
    body: Block


@dataclass(frozen=True, slots=True)
class Check:
    """A rule, or one part of it. Only FALSE breaks it."""

    rule: str
    """The name of the rule, such as `tool.WR1`."""
    entity: str | None
    """Each instance of this is SELF in turn. None if the check is on the file as a whole."""
    expression: Expression
    text: str
    """The rule as a report quotes it."""
    culprits: Expression | None = None
    """The instances to blame, for a check on the whole file."""
