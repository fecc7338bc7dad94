"""The shapes of users' modules. They may use all of SHACL Core and SHACL-SPARQL, so pySHACL gets them unscreened."""

import hashlib
from difflib import get_close_matches
from functools import lru_cache

import pyoxigraph as ox

from stepgraph import cache
from stepgraph.arm.modules import ModuleSet
from stepgraph.errors import FormatError
from stepgraph.rdf import lines
from stepgraph.rdf.namespaces import SH, prefixed
from stepgraph.rdf.numbered_turtle import NumberedTurtle
from stepgraph.rdf.oxigraph import Resource
from stepgraph.rdf.store import oxigraph_term, rdflib_graph
from stepgraph.sparql import rewriting, shape_queries
from stepgraph.validation import shacl

_TARGETS = (SH.targetClass, SH.targetNode, SH.targetSubjectsOf, SH.targetObjectsOf)


class UsersShapes(shacl.Shapes):
    def __init__(self, files: list[NumberedTurtle]) -> None:
        """The bundled shapes that the files refer to come with them, without their own targets."""
        self._files = files
        stated = [triple for file in files for triple in file.triples]
        named = {triple.object for triple in stated if isinstance(triple.object, ox.NamedNode)}
        borrowed = shacl.curated().triples_from(named, lambda triple: triple.predicate.value not in _TARGETS)
        self._triples = [*map(_for_pyshacl, stated), *borrowed]
        super().__init__(self._triples)
        self.prologue = ""  # each query has got its own declarations

    def rule_name(self, shape: Resource) -> str:
        if isinstance(shape, ox.NamedNode):
            return super().rule_name(shape)
        return f"shape-at-line-{self._place_of(shape)[1]}"

    def check(self, store: ox.Store) -> list[shacl.Result]:
        """A shape that cannot be evaluated raises an error with its place."""
        try:
            return shacl.evaluate(store, self._triples, self)
        except Exception as error:  # pySHACL lets out the errors of rdflib, of Oxigraph and of `re` besides its own
            file, line = self._place_of(self._failing_shape(store))
            cause = str(getattr(error, "message", error)).partition("\n")[0]
            raise FormatError(f"the shape cannot be evaluated: {cause}", file=file, line=line) from error

    def _failing_shape(self, store: ox.Store) -> Resource | None:
        """The first shape that fails when it alone has its targets."""
        targets = [triple for triple in self._triples if triple.predicate.value in _TARGETS]
        others = [triple for triple in self._triples if triple.predicate.value not in _TARGETS]
        for target in targets:
            try:
                shacl.evaluate(store, [*others, target], self)
            except Exception:
                return target.subject if isinstance(target.subject, Resource) else None
        return None

    def _place_of(self, shape: Resource | None) -> tuple[str, int | None]:
        for file in self._files:
            if shape and (line := file.line_about(shape)):
                return file.file, line
        return self._files[0].file, None


@lru_cache(maxsize=4)
def of_modules(modules: ModuleSet) -> UsersShapes | None:
    """None if no module of a user's has shapes. Ill-formed shapes raise an error with the file and the line."""
    for file in modules.users_shapes:
        _check_syntax(file)
    return UsersShapes(modules.users_shapes) if modules.users_shapes else None


def _for_pyshacl(triple: ox.Quad) -> ox.Quad:
    if not shape_queries.holds_query(triple):
        return triple
    query = rewriting.without_keyword_lookalikes(triple.object.value)  # type: ignore[union-attr]
    return ox.Quad(triple.subject, triple.predicate, ox.Literal(query))


def _check_syntax(shapes: NumberedTurtle) -> None:
    """pySHACL takes a second for this, so the outcome is kept in the cache."""
    numbered_triples = list(zip(lines.of(shapes.lines), shapes.lines.values(), strict=True))
    checksum = hashlib.sha256(repr(numbered_triples).encode()).hexdigest()
    if fault := cache.remembered("shapes-syntax", checksum, lambda: _unknown_property(shapes) or _first_fault(shapes)):
        line, message = fault
        raise FormatError(f"the shape is ill-formed: {message}", file=shapes.file, line=line)


def _unknown_property(shapes: NumberedTurtle) -> tuple[int, str] | None:
    """The line of the first `sh:` property that SHACL lacks, and the cause. pySHACL would pass over it."""
    import rdflib

    known = [prefixed(str(term)) for term in dir(rdflib.SH)]
    for triple, line in shapes.lines.items():
        name = prefixed(triple.predicate.value)
        if triple.predicate.value in SH and name not in known:
            similar = get_close_matches(name, known, 1)
            return line, f"{name} is no term of SHACL" + (f"; is {similar[0]} meant?" if similar else "")
    return None


def _first_fault(shapes: NumberedTurtle) -> tuple[int, str] | None:
    """The line and the cause, by the shapes that SHACL gives for its own syntax (SHACL, appendix C)."""
    import rdflib
    from pyshacl.entrypoints import meta_validate

    _, report, _ = meta_validate(rdflib_graph(shapes.triples))
    faults = []
    for result in report.subjects(rdflib.RDF.type, rdflib.SH.ValidationResult):
        if (result, rdflib.SH.detail, None) in report:
            continue  # its details are results too, and say more
        shape, path = (report.value(result, field) for field in (rdflib.SH.focusNode, rdflib.SH.resultPath))
        subject, predicate = oxigraph_term(shape), oxigraph_term(path) if path is not None else None
        of_property = (line for triple, line in shapes.lines.items() if (subject, predicate) == tuple(triple)[:2])
        line = min(of_property, default=shapes.line_about(subject))
        name = f"{prefixed(predicate.value)}: " if isinstance(predicate, ox.NamedNode) else ""
        faults.append((line is None, line or 1, f"{name}{report.value(result, rdflib.SH.resultMessage)}"))
    return min(faults)[1:] if faults else None
