"""The IRIs of a file and of its instances. They are built and taken apart here and nowhere else.

<base>file      the file itself, and its named graph
<base>i12       the instance #12, and the ARM object that stands for it
<base>i12-i34   a further object made from #12; here, the one for its item #34
"""

import re
from collections.abc import Iterator

from stepgraph.rdf.terms import IRI

_FILE = "file"
_INSTANCE = "i"
_LOCAL_NAME = re.compile(rf"{_INSTANCE}(?P<number>[0-9]{{1,18}})(?P<suffix>-.*)?")
_WHOLE_IRI = re.compile(rf"(?P<base>.*){_INSTANCE}(?P<number>0|[1-9][0-9]{{0,17}})")


def file_iri(base: str) -> IRI:
    return IRI(base + _FILE)


def base_of_file(iri: str) -> str:
    """The inverse of `file_iri`."""
    return iri.removesuffix(_FILE)


def instance_iri(base: str, number: int) -> IRI:
    return IRI(f"{base}{_INSTANCE}{number:d}")


def instance_local_name(number: int) -> str:
    """What follows the base in the IRI of an instance."""
    return f"{_INSTANCE}{number:d}"


def item_iri(base: str, number: int, item_number: int) -> IRI:
    """The IRI of the object that an assignment gives for one of its items.

    >>> item_iri("urn:a:", 12, 34)
    'urn:a:i12-i34'
    """
    return IRI(f"{instance_iri(base, number)}-{_INSTANCE}{item_number:d}")


def object_for_item(assignment: str, item: str) -> IRI:
    """Like `item_iri`, from two IRIs. An item that is no instance goes by the last part of its IRI.

    >>> object_for_item("urn:a:i12", "urn:a:i34"), object_for_item("urn:a:i12", "https://example.org/pump")
    ('urn:a:i12-i34', 'urn:a:i12-pump')
    """
    base_and_number = split_instance_iri(item)
    name = instance_local_name(base_and_number[1]) if base_and_number else re.split("[/#:]", item)[-1]
    return IRI(f"{assignment}-{name}")


def instance_number(base: str, iri: str) -> int | None:
    """The number of the instance that has exactly this IRI.

    >>> [instance_number("urn:a:", iri) for iri in ("urn:a:i12", "urn:a:i12-i34", "urn:b:i12")]
    [12, None, None]
    """
    match = _match_local_name(base, iri)
    return int(match["number"]) if match and not match["suffix"] else None


def referenced_number(base: str, iri: str) -> int | None:
    """The inverse of `instance_iri`, for an IRI that was made from a record's value.

    Unlike `instance_number` it takes a number that is too long for any record, as a dangling reference may have.

    >>> [referenced_number("urn:a:", iri) for iri in ("urn:a:i12345678901234567890", "urn:b:metre")]
    [12345678901234567890, None]
    """
    digits = iri.removeprefix(base + _INSTANCE)
    return int(digits) if digits.isdigit() else None


def origin_number(base: str, iri: str) -> int | None:
    """The number of the instance that an object was made from.

    >>> [origin_number("urn:a:", iri) for iri in ("urn:a:i12", "urn:a:i12-i34", "urn:a:file")]
    [12, 12, None]
    """
    match = _match_local_name(base, iri)
    return int(match["number"]) if match else None


def short_name(base: str, iri: str) -> str | None:
    """An object as people name it, by the records that it was made from; None if it is no object of the base.

    >>> [short_name("urn:a:", iri) for iri in ("urn:a:i12", "urn:a:i12-i34", "urn:a:i12-start", "urn:a:pump")]
    ['#12', '#12 on #34', '#12-start', None]
    """
    match = _match_local_name(base, iri)
    if match is None:
        return None
    name = f"#{int(match['number'])}"
    for suffix in (match["suffix"] or "").split("-")[1:]:
        item_number = instance_number("", suffix)
        name += f"-{suffix}" if item_number is None else f" on #{item_number}"
    return name


def with_other_base(iri: str, old_base: str, new_base: str) -> IRI | None:
    """The IRI of the same object under another base, or None if it is no object of the old base."""
    return IRI(new_base + iri.removeprefix(old_base)) if _match_local_name(old_base, iri) else None


def split_instance_iri(iri: str) -> tuple[str, int] | None:
    """The base and the number of an instance whose base is not known.

    >>> split_instance_iri("urn:a:i12"), split_instance_iri("urn:a:pump")
    (('urn:a:', 12), None)
    """
    match = _WHOLE_IRI.fullmatch(iri)
    return (match["base"], int(match["number"])) if match else None


def possible_bases(iri: str) -> Iterator[str]:
    """Each base under which the IRI names an object of a file, shortest first.

    >>> list(possible_bases("urn:a:i12-i34"))
    ['urn:a:', 'urn:a:i12-']
    """
    return (iri[:length] for length in range(len(iri)) if _LOCAL_NAME.fullmatch(iri, length))


def _match_local_name(base: str, iri: str) -> re.Match[str] | None:
    return _LOCAL_NAME.fullmatch(iri, len(base)) if iri.startswith(base) else None
