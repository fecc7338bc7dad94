"""Users' own shapes. They may use all of SHACL Core and SHACL-SPARQL, so pySHACL gets them unscreened."""

import hashlib
from difflib import get_close_matches
from functools import cached_property, lru_cache

import pyoxigraph as ox

from stepgraph import cache
from stepgraph.arm import module_parts, reach
from stepgraph.arm.module_files import ModuleFile
from stepgraph.arm.modules import ModuleSet
from stepgraph.errors import FormatError
from stepgraph.inputs import Level
from stepgraph.mim.slices import Reach
from stepgraph.rdf import lines
from stepgraph.rdf.namespaces import SH, local_name, prefixed
from stepgraph.rdf.numbered_turtle import NumberedTurtle
from stepgraph.rdf.oxigraph import Resource
from stepgraph.rdf.store import oxigraph_term, rdflib_graph
from stepgraph.sparql import rewriting, shape_queries
from stepgraph.sparql.outline import outline_of
from stepgraph.validation import shacl, targets
from stepgraph.validation.report import Unchecked
from stepgraph.validation.settings import Settings
from stepgraph.validation.targets import TARGET_PROPERTIES

_NO_RECORDS = "it needs the records of the MIM, and this graph has none; export with --level all"


class UsersShapes(shacl.Shapes):
    """The shapes of users' modules, and the `added` ones that a call names.

    The bundled shapes that they refer to come with them, without their own targets.
    """

    def __init__(self, of_modules: list[NumberedTurtle], added: list[NumberedTurtle]) -> None:
        self._files = [*of_modules, *added]
        self._added = added
        self._stated = [triple for file in self._files for triple in file.triples]
        named = {triple.object for triple in self._stated if isinstance(triple.object, ox.NamedNode)}
        borrowed = shacl.curated().triples_from(named, lambda triple: triple.predicate.value not in TARGET_PROPERTIES)
        self._triples = [*map(_for_pyshacl, self._stated), *borrowed]
        super().__init__(self._triples)
        self.prologue = ""  # each query has got its own declarations

    @cached_property
    def reach(self) -> Reach | None:
        """The part of a file that they can reach. None if they name no term of the slice, and so need just the ARM."""
        iris = {term.value for triple in self._stated for term in triple if isinstance(term, ox.NamedNode)}
        for file in self._files:
            for query in module_parts.queries_in_shapes(file):
                iris.update(outline_of(query.text).iris())
        return reach.of_shapes(self._triples) if any(map(reach.is_term_of_the_slice, iris)) else None

    def unchecked_without_records(self) -> list[Unchecked]:
        """The shapes that name an attribute of the MIM. They would find nothing wrong in a graph of the ARM alone."""
        unchecked = []
        for shape in targets.top_shapes(self._stated, self.store):
            triples = self.triples_from([shape], lambda triple: triple.predicate.value != SH.prefixes)
            iris = {triple.object.value for triple in triples if isinstance(triple.object, ox.NamedNode)}
            iris.update(iri for query in shape_queries.queries_in(triples) for iri in outline_of(query.text).iris())
            if any(reach.is_schema_term(iri) and "." in local_name(iri) for iri in iris):
                unchecked.append(Unchecked(self.rule_name(shape), _NO_RECORDS))
        return unchecked

    def rule_name(self, shape: Resource) -> str:
        if isinstance(shape, ox.NamedNode):
            return super().rule_name(shape)
        line = self._place_of(shape)[1]
        return f"shape-at-line-{line}" if line else "unnamed-shape"

    def idle_shapes(self, store: ox.Store) -> list[str]:
        """A notice for each added shape that has nothing to check in the store, and for each file without shapes."""
        notices = []
        for file in self._added:
            top_shapes = targets.top_shapes(file.triples, self.store)
            if not top_shapes:
                notices.append(f"{file.file}: it has no shape with a target, so it checks nothing")
            for shape in top_shapes:
                if cause := targets.cause_of_idleness(shape, self.store, store):
                    place = ":".join(str(part) for part in (file.file, file.line_about(shape)) if part)
                    notices.append(f"{place}: the shape {self.rule_name(shape)} matches nothing: {cause}")
        return notices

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
        declarations = [triple for triple in self._triples if triple.predicate.value in TARGET_PROPERTIES]
        others = [triple for triple in self._triples if triple.predicate.value not in TARGET_PROPERTIES]
        for target in declarations:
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


def for_run(modules: ModuleSet, settings: Settings) -> UsersShapes | None:
    """None if there are none. Ill-formed shapes raise an error with the file and the line.

    The shapes of modules are rules of the ARM level. Those that a call names are checked at any level.
    """
    return _parsed(None if settings.level is Level.MIM else modules, settings.shapes)


@lru_cache(maxsize=4)
def _parsed(modules: ModuleSet | None, files: tuple[ModuleFile, ...]) -> UsersShapes | None:
    of_modules = modules.users_shapes if modules else []
    added = list(map(module_parts.shapes_of, files))
    for shapes in (*of_modules, *added):
        _check_syntax(shapes)
    return UsersShapes(of_modules, added) if of_modules or added else None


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


def _unknown_property(shapes: NumberedTurtle) -> tuple[int | None, str] | None:
    """The line of the first `sh:` property that SHACL lacks, and the cause. pySHACL would pass over it."""
    import rdflib

    known = [prefixed(str(term)) for term in dir(rdflib.SH)]
    known += ["sh:and", "sh:class", "sh:in", "sh:not", "sh:or"]  # keywords of Python, which dir leaves out
    for triple, line in shapes.lines.items():
        name = prefixed(triple.predicate.value)
        if triple.predicate.value in SH and name not in known:
            similar = get_close_matches(name, known, 1)
            return line, f"{name} is no term of SHACL" + (f"; is {similar[0]} meant?" if similar else "")
    return None


def _first_fault(shapes: NumberedTurtle) -> tuple[int | None, str] | None:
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
        line = min(filter(None, of_property), default=shapes.line_about(subject))
        name = f"{prefixed(predicate.value)}: " if isinstance(predicate, ox.NamedNode) else ""
        faults.append((line, f"{name}{report.value(result, rdflib.SH.resultMessage)}"))
    return min(faults, key=lambda fault: (fault[0] is None, fault[0] or 0, fault[1]), default=None)
