"""Which dictionary a file is read by. The header picks it, and the records decide where the header does not."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

from stepgraph.express import catalog, drafts
from stepgraph.express.dictionary import Dictionary
from stepgraph.findings import Finding, Severity
from stepgraph.part21.exchange import ExchangeFile
from stepgraph.part21.index import Signature
from stepgraph.part21.values import Part
from stepgraph.rdf.namespaces import MIM, Namespace, schema_namespace

_MIN_SHARE_FOR_A_GUESS = 0.9
"""The share of a file's records that a dictionary must fit, if the header does not name it."""
_MAX_READINGS = 16
"""How many readings of a complex record's short names are tried."""


@dataclass(frozen=True, slots=True)
class Schema:
    """The schema that a file is read by. Without a dictionary, its attributes are numbered."""

    name: str
    dictionary: Dictionary | None
    is_guess: bool = False
    """Whether the dictionary is not one that the header names."""
    is_draft: bool = False
    """Whether the header names a draft of the dictionary's protocol."""

    @property
    def namespace(self) -> Namespace:
        if self.dictionary and self.dictionary.is_mim:
            return MIM
        return schema_namespace(self.dictionary.schema if self.dictionary else self.name)

    @property
    def is_arm(self) -> bool:
        return bool(self.dictionary and self.dictionary.schema.endswith(("_arm", "_arm_lf")))

    def dictionaries(self) -> Iterator[Dictionary]:
        """Its own dictionary, and for a MIM then the other bundled ones: all STEP protocols share their resources."""
        if self.dictionary:
            yield self.dictionary
            if self.is_draft:
                yield drafts.dictionary()  # before the other protocols; for any other file, after them
            if self.dictionary.is_mim:
                others = (catalog.bundled(name) for name in catalog.BUNDLED if name != self.name)
                yield from (other for other in others if other.is_mim)
                yield drafts.dictionary()

    def has_entity(self, name: str) -> bool:
        own = drafts.dictionary() if self.is_draft else self.dictionary
        return own is not None and own.has_entity(name)


class SchemaChoice(NamedTuple):
    """The schema of a file, with a warning if its header did not settle it."""

    schema: Schema
    findings: list[Finding]


class _Fit(NamedTuple):
    """A bundled dictionary, and the share of a file's records that it fits."""

    name: str
    share: float


def choose_schema(file: ExchangeFile, requested: Dictionary | None = None) -> SchemaChoice:
    """Take the dictionary that the user names, or else one that the header names, or else guess."""
    if requested:
        return SchemaChoice(Schema(requested.name, requested), [])
    declared = [name for identifier in file.schema_identifiers for name in catalog.declared_by(identifier)]
    if not declared and (draft := next(filter(drafts.is_draft, file.schema_identifiers), None)):
        schema = Schema(drafts.PUBLISHED, catalog.bundled(drafts.PUBLISHED), is_guess=True, is_draft=True)
        message = f"the schema '{draft.strip()}' is a draft of AP214; the file was read as {schema.name}"
        return SchemaChoice(schema, [Finding("part21.schema", Severity.INFO, message)])
    if not declared:
        return _guess_schema(file)
    name = declared[0] if len(declared) == 1 else _best_fit(file, declared).name
    return SchemaChoice(Schema(name, catalog.bundled(name)), [])


def _guess_schema(file: ExchangeFile) -> SchemaChoice:
    identifiers = file.schema_identifiers
    nearest = [name for identifier in identifiers if (name := catalog.nearest_to(identifier))]
    fit = _best_fit(file, [*nearest, *catalog.BUNDLED])
    cause = f"the schema '{identifiers[0].strip()}' is not bundled" if identifiers else "the header names no schema"
    if fit.share >= _MIN_SHARE_FOR_A_GUESS:
        schema = Schema(fit.name, catalog.bundled(fit.name), is_guess=True)
        message = f"{cause}; the file was read as {fit.name}, which fits {int(fit.share * 100)}% of its records"
    else:
        declared_name = catalog.schema_name(identifiers[0] if identifiers else "")
        schema = Schema(declared_name or "unknown", None)
        message = f"{cause}, and no bundled one fits, so attributes are numbered; --schema FILE.exp gives them names"
    return SchemaChoice(schema, [Finding("part21.schema", Severity.WARNING, message)])


def _best_fit(file: ExchangeFile, names: list[str]) -> _Fit:
    """The first of the dictionaries that fit the most records. One record stands for all that have its signature."""
    signatures, samples = file.index.kinds, file.samples
    record_counts = Counter(file.index.table.kinds)
    kinds = [kind for kind, signature in enumerate(signatures) if not is_user_defined(signature)]
    total = sum(record_counts[kind] for kind in kinds)
    best = _Fit(names[0], 0.0)
    for name in dict.fromkeys(names):
        dictionary = catalog.bundled(name)
        fitting_kinds = [kind for kind in kinds if fitting_names(dictionary, signatures[kind], samples[kind])]
        fitting = sum(record_counts[kind] for kind in fitting_kinds)
        if fitting == total:
            return _Fit(name, 1.0)
        if fitting / total > best.share:
            best = _Fit(name, fitting / total)
    return best


def is_user_defined(signature: Signature) -> bool:
    """Whether a keyword starts with `!`. Such a record belongs to no schema (ISO 10303-21, 11.2)."""
    return any(keyword.startswith("!") for keyword in signature.keywords)


def full_names(dictionary: Dictionary, keyword: str) -> list[str]:
    """The entities that a keyword can stand for: itself, or those whose short name it is."""
    if dictionary.has_entity(keyword):
        return [keyword]
    return [name for name in catalog.short_names().get(keyword, ()) if dictionary.has_entity(name)]


def fitting_names(dictionary: Dictionary, signature: Signature, sample: list[Part] | None) -> tuple[str, ...] | None:
    """The entities of a signature, if the dictionary has them all, with as many attributes as the sample has values."""
    readings = product(*(full_names(dictionary, keyword) for keyword in signature.keywords))
    for names in islice(readings, _MAX_READINGS):
        attribute_counts = [_attribute_count(dictionary, name, signature.is_complex) for name in names]
        if sample is None or attribute_counts == [len(part.values) for part in sample]:
            return names
    return None


def _attribute_count(dictionary: Dictionary, entity: str, is_complex: bool) -> int:
    """How many values an entity's keyword takes. In a complex record, the supertypes have keywords of their own."""
    declarers = (entity,) if is_complex else dictionary.lineage(entity)
    return len(dictionary.attributes(declarers, ()))
