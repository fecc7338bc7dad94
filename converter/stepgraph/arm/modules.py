"""The modules that a run works with: the bundled ones, and those that a user adds."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache

import pyoxigraph as ox

from stepgraph.arm import mapping, module_files, module_parts, questions, table_kinds
from stepgraph.arm.mapping import Mapping
from stepgraph.arm.module_files import MAPPING, ONTOLOGY, QUERIES, SHAPES, STEPS, TABLES, ModuleFile, ModuleFolder
from stepgraph.arm.questions import QuestionBook
from stepgraph.errors import QueryError
from stepgraph.findings import Finding
from stepgraph.rdf import vocabulary
from stepgraph.rdf.namespaces import PREFIXES
from stepgraph.rdf.ontology import Ontology


class ModuleSet:
    """Users' modules are checked as the set is made. The bundled ones are read when they are first needed."""

    def __init__(self, folders: tuple[ModuleFolder, ...]) -> None:
        self.folders = folders
        self.users_ontologies = list(map(module_parts.turtle_of, self._files(ONTOLOGY)))
        self.users_shapes = list(map(module_parts.shapes_of, self._files(SHAPES)))
        self._users_mapping = list(map(module_parts.construction_of, self._files(MAPPING)))
        if folders:
            _ = self.questions, self.tables

    def __reduce__(self) -> tuple[Callable[..., "ModuleSet"], tuple[object, ...]]:
        """A worker gets only the texts, and makes the set from them once."""
        return _set_of, (self.folders,)

    @cached_property
    def ontology(self) -> Ontology:
        if not self.users_ontologies:
            return vocabulary.bundled_ontology()
        added = (triple for ontology in self.users_ontologies for triple in ontology.triples)
        return Ontology([*vocabulary.triples(vocabulary.ONTOLOGY), *added])

    @cached_property
    def shapes(self) -> list[ox.Quad]:
        """The triples of all shapes, advice included."""
        added = (triple for shapes in self.users_shapes for triple in shapes.triples)
        return [*vocabulary.triples(vocabulary.SHAPES, vocabulary.ADVICE), *added]

    @cached_property
    def mapping(self) -> Mapping:
        return Mapping([*mapping.bundled_constructions(), *self._users_mapping], self.ontology)

    @cached_property
    def questions(self) -> QuestionBook:
        steps = questions.bundled_steps()
        for file in self._files(STEPS):
            _refuse_second_use(file, steps, "step")
            steps[file.stem] = module_parts.construction_of(file)
        book = QuestionBook(steps, self.ontology)
        stored = dict(questions.bundled())
        for file in self._files(QUERIES):
            _refuse_second_use(file, stored, "stored query")
            stored[file.stem] = book.of_users_text(file.text, file.name)
        book.stored.update(sorted(stored.items()))
        return book

    @cached_property
    def tables(self) -> tuple[table_kinds.TableKind, ...]:
        texts = ((module_parts.construction_of(file).text, file.name) for file in self._files(TABLES))
        return (*table_kinds.bundled(), *(table_kinds.kind_of(*text_and_name) for text_and_name in texts))

    @cached_property
    def prefixes(self) -> dict[str, str]:
        """The prefixes that users' ontologies add, for exports to use."""
        declared = (item for ontology in self.users_ontologies for item in ontology.prefixes.items())
        taken = {"", "own", *PREFIXES, *PREFIXES.values()}
        return {name: iri for name, iri in declared if name not in taken and iri not in taken}

    @property
    def mapping_checksum(self) -> str:
        """The checksum of those files of users' modules that a graph depends on; empty if there are none."""
        checksums = sorted(file.checksum for part in (ONTOLOGY, MAPPING, TABLES) for file in self._files(part))
        return hashlib.sha256(" ".join(checksums).encode()).hexdigest() if checksums else ""

    @cached_property
    def warnings(self) -> dict[str, list[Finding]]:
        """For each file of a user's module, what in it is probably a slip."""
        files = [file for folder in self.folders for file in folder.files]
        return self.warnings_on(files, unread=[name for folder in self.folders for name in folder.unread])

    def warnings_on(self, files: Sequence[ModuleFile], unread: Sequence[str] = ()) -> dict[str, list[Finding]]:
        if not files:
            return {}
        from stepgraph.arm import module_warnings  # it loads dictionaries

        return module_warnings.warnings_of(files, unread, self.ontology)

    def _files(self, part: str) -> Iterator[ModuleFile]:
        return (file for folder in self.folders for file in folder.files if file.part == part)


def with_folders(names: Iterable[str | os.PathLike[str]] = ()) -> ModuleSet:
    """The bundled modules and those in the folders. A folder that is named twice counts once."""
    folders: dict[str, ModuleFolder] = {}
    for folder in map(module_files.read_folder, names):
        folders.setdefault(folder.path, folder)
    return _set_of(tuple(folders.values()))


@lru_cache(maxsize=8)
def _set_of(folders: tuple[ModuleFolder, ...]) -> ModuleSet:
    return ModuleSet(folders)


def _refuse_second_use(file: ModuleFile, taken: Iterable[str], kind: str) -> None:
    if file.stem in taken:
        raise QueryError(f"there already is a {kind} named {file.stem!r}; give the file another name", file=file.name)
