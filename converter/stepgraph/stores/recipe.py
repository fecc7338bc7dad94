"""A recipe is all that a graph depends on, besides the content and the base that make up its name."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

from stepgraph.arm.modules import ModuleSet
from stepgraph.inputs import Level, ReadOptions
from stepgraph.rdf import vocabulary

_PACKAGE = Path(__file__).parent.parent
_LAYERS_THAT_MAKE_GRAPHS = "express part21 rdf sparql mim stpx arm kernel sheets tables inputs".split()
_SUFFIXES_THAT_MAKE_GRAPHS = (".py", ".rq", ".ttl", ".json")


@dataclass(frozen=True, slots=True)
class Recipe:
    release: str
    """The checksum of the code, the queries and the ontology of the release."""
    modules: str
    """The checksum of the mapping of users' modules; empty without them."""
    level: Level
    infer: bool
    schema: str | None
    """The checksum of the schema that overrode the header."""
    encoding: str | None
    schema_name: str | None = field(default=None, compare=False)
    """What to give `--schema` to have that schema again."""
    measure: bool = False

    @classmethod
    def of(cls, options: ReadOptions, level: Level, infer: bool) -> "Recipe":
        schema = options.schema
        checksum = schema.checksum if schema else None
        name = (str(Path(schema.file).resolve()) if schema.file else schema.name) if schema else None
        of_modules = options.modules.mapping_checksum
        return cls(release_checksum(), of_modules, level, infer, checksum, options.encoding, name, options.measure)

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        stored = json.loads(text)
        if isinstance(stored, list):  # as the release 0.1.0 wrote it, with its version in place of a checksum
            version, level, infer, schema, encoding = stored
            return cls(version, "", Level(level), infer, schema, encoding)
        return cls(**stored | {"level": Level(stored["level"])})

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    def is_mapped_by(self, modules: ModuleSet) -> bool:
        """Whether this release, with these modules, would make the graph that the recipe has made."""
        has_same_modules = self.level is Level.MIM or self.modules == modules.mapping_checksum
        return has_same_modules and self.release == release_checksum()

    @property
    def stays_under_base(self) -> bool:
        """Whether each triple made of a STEP file is about something of that file, and so in no other graph."""
        return not self.modules and not self.infer


@cache
def release_checksum() -> str:
    """It changes with the files that make graphs, and not with the version: two checkouts may share one."""
    checksum = hashlib.sha256()
    for folder in (vocabulary.ONTOLOGY, *(_PACKAGE / layer for layer in _LAYERS_THAT_MAKE_GRAPHS)):
        for path in sorted(folder.rglob("*"), key=Path.as_posix):
            if path.suffix in _SUFFIXES_THAT_MAKE_GRAPHS:
                checksum.update(path.read_bytes())
    return checksum.hexdigest()
