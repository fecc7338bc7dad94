"""What a question can match, so that the rest of a graph need not be loaded. The answer is that of the whole graph.

Of the ARM, the triples with the properties and the classes that it names are loaded. Of the MIM, so are those of the
instances that it can get to (see `sparql.anchoring`). A question that can match anything demands everything.
"""

from dataclasses import dataclass

from stepgraph.arm.questions import Question
from stepgraph.arm.reach import IRREGULARITIES, SCHEMA_TERMS, entity_of, is_schema_term
from stepgraph.mim.excerpts import Excerpt
from stepgraph.rdf.lines import Lines
from stepgraph.rdf.namespaces import ARM, RDF, RDFS, SG
from stepgraph.sparql import footprint, tree
from stepgraph.sparql.anchoring import Anchored, UnboundedError, Walker, ends_of
from stepgraph.sparql.footprint import TYPE, Footprint, IriSet, possible_iris
from stepgraph.sparql.outline import outline_of
from stepgraph.sparql.saved_trees import tree_of

_OF_ANY_INSTANCE = IRREGULARITIES | {RDF.first, RDF.rest, SG.value, SG.attribute}
"""The properties that an instance of any entity, or a value inside it, may have."""
_IN_INSTANCES = SCHEMA_TERMS | IriSet(_OF_ANY_INSTANCE | {RDF.type})
_READ_BY_TRANSLATING = IriSet(frozenset([RDFS.label, ARM.language_code, SG.language_tag]))


@dataclass(frozen=True, slots=True)
class Demand:
    """What is loaded for a question. Instances get their supertypes. None stands for all of a level."""

    arm: Footprint | None = None
    mim: Excerpt | None = None

    def of_arm(self, triples: Lines) -> Lines:
        """Those of the triples that are demanded."""
        if self.arm is None:
            return triples
        kinds = [f"<{iri}> " for iri in self.arm.properties.iris]
        kinds += (f"<{prefix}" for prefix in self.arm.properties.prefixes)
        kinds += (f"<{RDF.type}> <{iri}> " for iri in self.arm.classes.iris)
        kinds += (f"<{RDF.type}> " for _ in self.arm.classes.prefixes)
        starts = tuple(kinds)
        return [line for line in triples if line.startswith(starts, line.index(" ") + 1)]


EVERYTHING = Demand()


def demand_of(question: Question) -> Demand:
    """Only the first step of a question runs on the data, but the functions that any of them call look at it too."""
    texts = [*(step.text for step in question.steps), question.text]
    named = frozenset(iri for text in texts for iri in outline_of(text).iris())
    query = tree_of(texts[0])
    if query is None or SG.kind in named or SG.measured in named or _may_match_any_node(query.solutions):
        return EVERYTHING
    of_arm = footprint.footprint_of(footprint.patterns_in(query.solutions))
    if SG.translated in named:  # its third argument may be any property
        of_arm = Footprint(of_arm.properties | _READ_BY_TRANSLATING | IriSet(named), of_arm.classes)
    finder = _InstanceFinder()
    try:
        finder.select(query.solutions)
    except UnboundedError:
        return Demand(of_arm)
    return Demand(
        of_arm, Excerpt(frozenset(finder.entities), frozenset(finder.instances), named, finder.wants_whole_instances)
    )


class _InstanceFinder(Walker):
    """Only the classes and the attributes of a schema anchor: what else a pattern matches may be in no excerpt."""

    def __init__(self) -> None:
        super().__init__()
        self.entities: set[str] = set()
        self.instances: set[str] = set()
        self.wants_whole_instances = False
        self._has_left_the_mim = False
        """Whether the path that is being walked has a step which is no attribute of a schema."""

    def _anchored_later(self, group: tree.Group) -> Anchored:
        """The subjects of a class that no link leads to, in whichever order their triples are written."""
        triples = [pattern for pattern in group.patterns if isinstance(pattern, tree.Triple)]
        linked = {triple.object for triple in triples}
        typed = (triple for triple in triples if _entity_in(triple) and triple.subject not in linked)
        return frozenset(triple.subject for triple in typed if isinstance(triple.subject, tree.Variable))

    def _triple(self, triple: tree.Triple, group: tree.Group, anchored: Anchored) -> Anchored:
        subject = triple.subject
        if isinstance(subject, tree.Iri):
            self.instances.add(subject.value)
        is_anchored = isinstance(subject, tree.Iri) or subject in anchored
        if entity := _entity_in(triple):
            if not is_anchored or subject in self._anchored_later(group):
                self.entities.add(entity)
            return ends_of(triple)
        if triple.predicate == TYPE or isinstance(triple.predicate, tree.Variable):
            open_term = triple.object if triple.predicate == TYPE else triple.predicate
            assert isinstance(open_term, tree.Term)
            if possible_iris(open_term, group).overlaps(_IN_INSTANCES):
                if not is_anchored:
                    raise UnboundedError
                self.wants_whole_instances = True
            return frozenset()
        self._has_left_the_mim = False
        is_end_anchored = self._path(triple.predicate, is_anchored)
        if not is_end_anchored or self._has_left_the_mim:
            return frozenset()
        return ends_of(triple)

    def _path(self, path: tree.Path, is_anchored: bool, is_inverse: bool = False) -> bool:
        match path:
            case tree.Iri(iri) if not IriSet(frozenset([iri])).overlaps(_IN_INSTANCES):
                self._has_left_the_mim = True
                return False
            case tree.Repetition(inner, "*" | "+") if is_anchored:
                if not super()._path(inner, is_anchored, is_inverse):  # the next round starts outside the excerpt
                    super()._path(inner, False, is_inverse)
                    return False
        return super()._path(path, is_anchored, is_inverse)

    def _search(self, iri: str) -> None:
        if not is_schema_term(iri):
            raise UnboundedError
        self.entities.add(entity_of(iri))


def _entity_in(triple: tree.Triple) -> str | None:
    """The class of a schema that a triple states, if it states one."""
    if triple.predicate == TYPE and isinstance(triple.object, tree.Iri) and is_schema_term(triple.object.value):
        return triple.object.value
    return None


def _may_match_any_node(pattern: tree.Pattern, bound: Anchored = frozenset()) -> bool:
    """Whether a path of no length has neither end bound by a triple. It then matches any node (SPARQL 1.1, 18.4)."""
    match pattern:
        case tree.Group(parts):
            for position, part in enumerate(parts):
                known = bound | _bound_by(parts) if isinstance(part, tree.Triple) else _bound_by(parts[:position])
                if _may_match_any_node(part, known):
                    return True
        case tree.Triple():
            return _may_be_empty(pattern.predicate) and bound.isdisjoint(ends_of(pattern))
        case tree.Union(branches):
            return any(_may_match_any_node(branch, bound) for branch in branches)
        case tree.Optional(group):
            return _may_match_any_node(group, bound)
        case tree.Minus(group):
            return _may_match_any_node(group)
        case tree.Filter(expression) | tree.Bind(expression):
            return any(_may_match_any_node(exists.group, bound) for exists in tree.exists_in(expression))
        case tree.Select(where):
            return _may_match_any_node(where) or any(
                _may_match_any_node(tree.Filter(each)) for each in pattern.expressions()
            )
    return False


def _bound_by(parts: tuple[tree.Pattern, ...]) -> Anchored:
    triples = (part for part in parts if isinstance(part, tree.Triple) and not _may_be_empty(part.predicate))
    return frozenset().union(*map(ends_of, triples))


def _may_be_empty(path: tree.Variable | tree.Path) -> bool:
    match path:
        case tree.Repetition(inner):
            return path.may_be_empty or _may_be_empty(inner)
        case tree.Inverse(inner):
            return _may_be_empty(inner)
        case tree.Sequence(steps):
            return all(map(_may_be_empty, steps))
        case tree.Alternatives(paths):
            return any(map(_may_be_empty, paths))
    return False
