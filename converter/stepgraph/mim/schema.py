"""Which dictionary a file is read by. The header picks it, and the records decide where the header does not."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, product

from stepgraph.express import catalog
from stepgraph.express.dictionary import Dictionary
from stepgraph.findings import Severity
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.index import Signature
from stepgraph.part21.values import Part
from stepgraph.rdf.namespaces import MIM, Namespace, schema_namespace

_NEARLY_ALL = 0.9
_MAX_SPELLINGS = 16


@dataclass(frozen=True, slots=True)
class Schema:
    name: str
    dictionary: Dictionary | None
    is_guess: bool = False

    @property
    def namespace(self) -> Namespace:
        if self.dictionary and self.dictionary.is_mim:
            return MIM
        return schema_namespace(self.dictionary.schema if self.dictionary else self.name)

    @property
    def is_arm(self) -> bool:
        return bool(self.dictionary and self.dictionary.schema.endswith(("_arm", "_arm_lf")))

    def dictionaries(self) -> Iterator[Dictionary]:
        """Its own, and then those that may lend it an entity: all STEP protocols share their resources."""
        if self.dictionary:
            yield self.dictionary
            if self.dictionary.is_mim:
                others = (catalog.bundled(name) for name in catalog.BUNDLED if name != self.name)
                yield from (each for each in others if each.is_mim)


def choose(file: ExchangeFile, requested: Dictionary | None = None) -> Schema:
    if requested:
        return Schema(requested.name, requested)
    identifiers = file.schema_identifiers
    if declared := [name for identifier in identifiers for name in catalog.declared_by(identifier)]:
        name = declared[0] if len(declared) == 1 else _best_fit(file, declared)[0]
        return Schema(name, catalog.bundled(name))
    return _guess(file, identifiers)


def _guess(file: ExchangeFile, identifiers: list[str]) -> Schema:
    nearest = [name for identifier in identifiers if (name := catalog.nearest_to(identifier))]
    name, share = _best_fit(file, [*nearest, *catalog.BUNDLED])
    cause = f"the schema '{identifiers[0].strip()}' is not bundled" if identifiers else "the header names no schema"
    if share >= _NEARLY_ALL:
        message = f"{cause}; the file was read as {name}, which fits {int(share * 100)}% of its records"
        file.report("part21.schema", Severity.WARNING, message)
        return Schema(name, catalog.bundled(name), is_guess=True)
    message = f"{cause}, and no bundled one fits, so attributes are numbered; --schema FILE.exp gives them names"
    file.report("part21.schema", Severity.WARNING, message)
    return Schema(catalog.schema_name(identifiers[0] if identifiers else "") or "unknown", None)


def _best_fit(file: ExchangeFile, names: list[str]) -> tuple[str, float]:
    """The first of the dictionaries that know the most records. One record stands for all of its signature."""
    counts = Counter(file.index.table.kinds)
    every = zip(file.index.kinds, file.samples, map(counts.__getitem__, count()), strict=False)
    samples = [(signature, sample, size) for signature, sample, size in every if not is_user_defined(signature)]
    total = sum(size for _, _, size in samples)
    best = names[0], 0.0
    for name in dict.fromkeys(names):
        dictionary = catalog.bundled(name)
        known = sum(size for signature, sample, size in samples if fitting_names(dictionary, signature, sample))
        if known == total:
            return name, 1.0
        if known / total > best[1]:
            best = name, known / total
    return best


def is_user_defined(signature: Signature) -> bool:
    """ISO 10303-21, 11.2: such a record belongs to no schema."""
    return any(keyword.startswith("!") for keyword in signature.keywords)


def full_names(dictionary: Dictionary, keyword: str) -> list[str]:
    """The entities that a keyword can stand for: itself, or those whose short name it is."""
    if dictionary.has_entity(keyword):
        return [keyword]
    return [name for name in catalog.short_names().get(keyword, ()) if dictionary.has_entity(name)]


def fitting_names(dictionary: Dictionary, signature: Signature, sample: list[Part] | None) -> tuple[str, ...] | None:
    """The entities of a signature, if the dictionary has them all, with as many attributes as the sample has values."""
    spellings = product(*(full_names(dictionary, keyword) for keyword in signature.keywords))
    for _, names in zip(range(_MAX_SPELLINGS), spellings, strict=False):
        declarers = [(name,) if signature.is_complex else dictionary.lineage(name) for name in names]
        counts = [len(dictionary.attributes(each, ())) for each in declarers]
        if sample is None or counts == [len(part.values) for part in sample]:
            return names
    return None
