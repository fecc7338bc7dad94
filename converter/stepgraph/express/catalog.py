"""The bundled dictionaries, and the names under which files and users ask for them."""

import json
import os
import re
from functools import cache
from pathlib import Path

from stepgraph.errors import UsageError
from stepgraph.express.dictionary import Dictionary
from stepgraph.express.storage import StoredDeclarations

FOLDER = Path(__file__).with_name("dictionaries")

AP242_EDITIONS = ("ap242e4", "ap242e3", "ap242e2", "ap242e1")
BUNDLED = (*AP242_EDITIONS, "ap214e3", "ap203e2", "ap203e1", "ap209e2", "ap210e3", "ap239e3", "pdm", "ap239e1-arm")
"""The bundled dictionaries, in the order in which they are tried for what a file's header does not account for."""

_ALIASES = {
    "ap242": "ap242e4",
    "ap214": "ap214e3",
    "ap203": "ap203e2",
    "ap209": "ap209e2",
    "ap210": "ap210e3",
    "ap239": "ap239e3",
    "ap239-arm": "ap239e1-arm",
}
"""The edition that a user means by the name of a protocol."""

_SCHEMA_NAMES = {
    r"ap242(_managed_model_based_3d_engineering)?(_mim(_lf)?)?": AP242_EDITIONS,
    r"automotive_design|ap214": ("ap214e3",),
    r"config_control_design(_lf)?|ap203": ("ap203e1",),
    r"ap203_configuration_controlled_3d_design\w*|configuration_control(led)?_3d_design_ed2\w*": ("ap203e2",),
    r"ap209_multidisciplinary_analysis_and_design(_mim(_lf)?)?": ("ap209e2",),
    r"ap210_electronic_assembly_interconnect_and_packaging_design(_mim(_lf)?)?": ("ap210e3",),
    r"ap239_product_life_cycle_support(_mim(_lf)?)?": ("ap239e3",),
    r"ap239_product_life_cycle_support_arm(_lf)?": ("ap239e1-arm",),
    r"pdm_schema": ("pdm",),
}
"""The dictionaries for each pattern of a schema's name in FILE_SCHEMA."""

_AP242_VERSION = re.compile(r"\b442\b\D+(\d{1,9})")
"""The version in an object identifier such as `{ 1 0 10303 442 3 1 4 }`. Part 442 is the module of AP242."""

_AP242_EDITION_BY_VERSION = {1: "ap242e1", 2: "ap242e2", 3: "ap242e2", 4: "ap242e3"}
"""Any later version is read as the latest edition."""

_RELATIVES = {
    "automotive_design": "ap214e3",
    "config_control": "ap203e2",
    "associative_draughting": "ap214e3",
    "structural_analysis": "ap209e2",
    "electronic_assembly": "ap210e3",
}
"""The nearest dictionary for a schema whose name only starts like that of a protocol."""


@cache
def bundled(name: str) -> Dictionary:
    """The bundled dictionary of that name. It has no rules."""
    return Dictionary(name, bundled_declarations(name))


@cache
def bundled_declarations(name: str) -> StoredDeclarations:
    return StoredDeclarations(json.loads((FOLDER / f"{name}.json").read_bytes()))


@cache
def short_names() -> dict[str, list[str]]:
    """The entities that each short name stands for; a few stand for two."""
    names: dict[str, list[str]] = json.loads((FOLDER / "short-names.json").read_bytes())
    return names


def schema_name(identifier: str) -> str:
    """The name in a FILE_SCHEMA identifier, in lower case and without the object identifier.

    >>> schema_name(" AUTOMOTIVE_DESIGN. { 1 0 10303 214 3 1 1 }")
    'automotive_design'
    """
    return re.sub(r"[^a-z0-9]+", "_", identifier.partition("{")[0].lower()).strip("_")


def declared_by(identifier: str) -> tuple[str, ...]:
    """The dictionaries that a FILE_SCHEMA identifier names: several if it leaves the edition open.

    >>> declared_by("AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 3 1 4 }")
    ('ap242e2',)
    """
    name = schema_name(identifier)
    candidates = next((names for pattern, names in _SCHEMA_NAMES.items() if re.fullmatch(pattern, name)), ())
    return _ap242_editions(identifier) if candidates == AP242_EDITIONS else candidates


def _ap242_editions(identifier: str) -> tuple[str, ...]:
    """The edition that the object identifier gives, or all of them if it gives none."""
    match = _AP242_VERSION.search(identifier)
    version = int(match[1]) if match else None
    if not version:
        return AP242_EDITIONS
    return (_AP242_EDITION_BY_VERSION.get(version, _ALIASES["ap242"]),)


def nearest_to(identifier: str) -> str | None:
    """The dictionary to try first for a draft or an earlier edition that is not bundled."""
    return next((name for start, name in _RELATIVES.items() if schema_name(identifier).startswith(start)), None)


def full_name(name: str) -> str:
    """The name of a dictionary for a name that a user gives, which may leave out the edition."""
    return _ALIASES.get(name.lower(), name.lower())


def find(name_or_path: str, library: Path | None = None) -> Dictionary:
    """The dictionary for a bundled name, for a schema that the user has added, or for an EXPRESS file."""
    name = full_name(name_or_path)
    if name in BUNDLED:
        return bundled(name)
    from stepgraph.express import copies, loading

    is_file = os.path.isfile(name_or_path)  # noqa: PTH113 (`Path.is_file` raises for a name that is too long)
    path = Path(name_or_path) if is_file else copies.at_hand().get(name)
    if path:
        return loading.load(path, library)
    if name in copies.public_copies():
        raise UsageError(copies.how_to_get(name))
    known = ", ".join(sorted({*BUNDLED, *_ALIASES, *copies.at_hand()}))
    raise UsageError(f"the schema {name_or_path!r} is neither an EXPRESS file nor one of {known}")


def name_for(dictionary: Dictionary) -> str:
    """The bundled dictionary that has the same schema name and the same entities, else the schema's own name."""
    for name in BUNDLED:
        candidate = bundled(name)
        if candidate.schema == dictionary.schema and set(candidate.entities) == set(dictionary.entities):
            return name
    return dictionary.schema
