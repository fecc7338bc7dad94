"""A schema's functions, constants and derived attributes as routines, each resolved when it is first needed."""

from collections.abc import Callable
from functools import cache
from typing import cast

from stepgraph.express.bodies import Bodies, Body, BodyKind, SomeBody
from stepgraph.express.declarations import AttributeKind, CitedAttribute
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.nodes.declarations import Entity, Function, Procedure, Variable
from stepgraph.express.typed.folding import Folder, constants_in
from stepgraph.express.typed.hierarchy import Hierarchy
from stepgraph.express.typed.nodes import SELF, Attribute, Call, Const, Defect, Expression, Member, Return, Routine
from stepgraph.express.typed.resolver import Callee, Resolved, Resolver, Scope
from stepgraph.express.typed.routines import RoutineResolver


class Specification:
    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.hierarchy = Hierarchy(dictionary)
        self.folder = Folder(self.hierarchy)
        self.resolver = Resolver(self.hierarchy, self)
        self.routine = cache(self._routine)
        self._bodies = dictionary.bodies or Bodies({})
        self._decoded_bodies: dict[tuple[type, str], Body | None] = {}
        self._registered: dict[str, Callable[[], Routine]] = {}
        self._constants: dict[str, Resolved] = {}

    def names(self, kind: BodyKind) -> list[str]:
        """The names of the declarations of one kind, in the order of the schema."""
        return self._bodies.names(kind)

    def declaration(self, kind: type[SomeBody], name: str) -> SomeBody | None:
        """The parser's tree of a declaration. A bundled dictionary has none."""
        if (kind, name) not in self._decoded_bodies:
            self._decoded_bodies[kind, name] = self._bodies.find(kind, name)
        return cast("SomeBody | None", self._decoded_bodies[kind, name])

    def statements(self) -> RoutineResolver:
        return RoutineResolver(self.resolver, self, self._registered.__setitem__)

    def register(self, routine: Routine) -> Call:
        self._registered[routine.name] = lambda: routine
        return Call(routine.name, ())

    def scope_of(self, name: str, prefix: str = "") -> Scope:
        """For the rules and the derived attributes of an entity or a type."""
        entity = name if self.dictionary.has_entity(name) else None
        return Scope(
            prefix, {"self": Resolved(SELF, self.resolver.static_of(self.dictionary.named_type(name)))}, entity=entity
        )

    def cited(self, subject: Expression, entity: str, attribute: CitedAttribute) -> Expression:
        """An attribute as a UNIQUE rule of an entity cites it."""
        name, qualifier = attribute.name, attribute.entity
        found = self.resolver.attribute(Resolved(subject, (qualifier or entity, entity)), name).expression
        return found if isinstance(found, Attribute) and found.choices else Defect(f"{entity} has no attribute {name}")

    def derivation(self, entity: str, member: Member) -> str:
        """The name of the routine, of SELF, by which an entity derives an attribute."""
        name = f"{entity}:{member.qualified_name}"
        self._registered.setdefault(name, lambda: self._derivation(name, entity, member))
        return name

    def callee(self, name: str) -> Callee | None:
        declaration = self.declaration(Function, name) or self.declaration(Procedure, name)
        return Callee(name, declaration) if declaration else None

    def constant(self, name: str) -> Resolved | None:
        if name not in self._constants and (declaration := self.declaration(Variable, name)):
            scope = Scope(name + ".")
            static = self.resolver.declared(declaration.type, scope)
            assert declaration.initial is not None  # the grammar gives every constant a value
            self._constants[name] = Resolved(Defect(f"{name} is defined in terms of itself"))
            value = self.resolver.coerced(self.resolver.expression(declaration.initial, scope), declaration.type, scope)
            is_plain = isinstance(value, Const) or constants_in(value) is not None
            self._constants[name] = Resolved(
                value if is_plain else self.register(Routine(name, (), (Return(value),))), static
            )
        return self._constants.get(name)

    def _routine(self, name: str) -> Routine:
        callee = self.callee(name)
        return self.statements().routine(callee, Scope()) if callee else self._registered[name]()

    def _derivation(self, name: str, entity: str, member: Member) -> Routine:
        if not (declaration := self.declaration(Entity, entity)):
            return Routine(name, (SELF.name,), (Return(Defect(f"only the schema tells how {member.name} is derived")),))
        derived = [each.member for each in self.hierarchy.declared(entity) if each.kind is AttributeKind.DERIVED]
        attribute, scope = declaration.derived[derived.index(member)], self.scope_of(entity, name + ".")
        value = self.resolver.coerced(self.resolver.expression(attribute.expression, scope), attribute.type, scope)
        return Routine(name, (SELF.name,), (Return(value),))
