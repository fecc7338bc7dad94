"""A schema's functions, constants and derived attributes as routines, each resolved when it is first needed."""

from collections.abc import Callable
from functools import cache, partial
from typing import cast

from stepgraph.express.bodies import Bodies, Body, BodyKind, SomeBody
from stepgraph.express.declarations import AttributeKind, CitedAttribute
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.nodes.declarations import Entity, Function, Procedure, Variable
from stepgraph.express.typed.environment import Callee, Resolved, Scope
from stepgraph.express.typed.folding import Folder, constants_in
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import SELF, Attribute, Call, Const, Defect, Expression, Member, Return, Routine
from stepgraph.express.typed.resolver import Resolver
from stepgraph.express.typed.routines import RoutineResolver


class Specification:
    """The typed form of one schema. `routine` gives the routine that a `Call` names."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.hierarchy = Hierarchy(dictionary)
        self.folder = Folder(self.hierarchy)
        self.resolver = Resolver(self.hierarchy, self.folder, self)
        self.routine = cache(self._resolve_routine)
        self._bodies = dictionary.bodies or Bodies({})
        self._decoded_bodies: dict[tuple[type, str], Body | None] = {}
        self._deferred: dict[str, Callable[[], Routine]] = {}
        """What gives each routine that is not a function or a procedure of the schema itself."""
        self._constants: dict[str, Resolved] = {}

    def names(self, kind: BodyKind) -> list[str]:
        """The names of the declarations of one kind, in the order of the schema."""
        return self._bodies.names(kind)

    def declaration(self, kind: type[SomeBody], name: str) -> SomeBody | None:
        """The parser's tree of a declaration. A bundled dictionary has none."""
        if (kind, name) not in self._decoded_bodies:
            self._decoded_bodies[kind, name] = self._bodies.find(kind, name)
        return cast("SomeBody | None", self._decoded_bodies[kind, name])

    def new_routine_resolver(self) -> RoutineResolver:
        return RoutineResolver(self.resolver, self._defer)

    def register(self, routine: Routine) -> Call:
        """Add a routine that has no parameters, and return the call of it."""
        self._defer(routine.name, lambda: routine)
        return Call(routine.name, ())

    def scope_of(self, name: str, prefix: str = "") -> Scope:
        """The scope of the rules and the derived attributes of an entity or a defined type."""
        subject = Resolved(SELF, self.resolver.static_type_named(name))
        entity = name if self.dictionary.has_entity(name) else None
        return Scope(prefix, {SELF.name: subject}, entity=entity)

    def cited(self, subject: Expression, entity: str, attribute: CitedAttribute) -> Expression:
        """The value, for an instance, of an attribute that a UNIQUE rule of its entity cites."""
        instance = Resolved(subject, (attribute.entity or entity, entity))
        value = self.resolver.attribute(instance, attribute.name).expression
        if isinstance(value, Attribute) and value.choices:
            return value
        return Defect(f"{entity} has no attribute {attribute.name}")

    def derivation(self, entity: str, member: Member) -> str:
        """The name of the routine by which an entity derives an attribute. Its one parameter is SELF."""
        name = f"{entity}:{member.qualified_name}"
        if name not in self._deferred:
            self._defer(name, partial(self._resolve_derivation, name, entity, member))
        return name

    def callee(self, name: str) -> Callee | None:
        """The schema's function or procedure of that name."""
        declaration = self.declaration(Function, name) or self.declaration(Procedure, name)
        return Callee(name, declaration) if declaration else None

    def constant(self, name: str) -> Resolved | None:
        """The schema's constant of that name."""
        if name not in self._constants and (declaration := self.declaration(Variable, name)):
            # The defect is what the constant's own value finds if it cites the constant.
            self._constants[name] = Resolved(Defect(f"{name} is defined in terms of itself"))
            self._constants[name] = self._resolve_constant(declaration)
        return self._constants.get(name)

    def _defer(self, name: str, resolve: Callable[[], Routine]) -> None:
        self._deferred[name] = resolve

    def _resolve_routine(self, name: str) -> Routine:
        if callee := self.callee(name):
            return self.new_routine_resolver().resolve_routine(callee, Scope())
        return self._deferred[name]()

    def _resolve_constant(self, constant: Variable) -> Resolved:
        """The value of a constant if it is made of literals, else the call of a routine that computes it."""
        assert constant.initial is not None  # the grammar gives every constant a value
        scope = Scope(constant.name + ".")
        value = self.resolver.coerce(self.resolver.expression(constant.initial, scope), constant.type, scope)
        is_literal = isinstance(value, Const) or constants_in(value) is not None
        if not is_literal:
            value = self.register(Routine(constant.name, (), (Return(value),)))
        return Resolved(value, self.resolver.static_type(constant.type, scope))

    def _resolve_derivation(self, name: str, entity: str, member: Member) -> Routine:
        value: Expression = Defect(f"only the schema tells how {member.name} is derived")
        if declaration := self.declaration(Entity, entity):
            # The dictionary and the parser's tree list the derived attributes in the same order.
            attributes = self.hierarchy.declared(entity)
            members = [attribute.member for attribute in attributes if attribute.kind is AttributeKind.DERIVED]
            derived = declaration.derived[members.index(member)]
            scope = self.scope_of(entity, name + ".")
            value = self.resolver.coerce(self.resolver.expression(derived.expression, scope), derived.type, scope)
        return Routine(name, (SELF.name,), (Return(value),))
