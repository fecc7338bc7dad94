"""Where each `uidRef` leads, and what is wrong with it.

kinds.json has the supertypes, and the tags that a reference may lead to. `make dictionaries` writes it from the XSDs.
"""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from stepgraph.findings import Finding, Severity
from stepgraph.stpx.elements import UID, UID_REF, Elements

KINDS = Path(__file__).with_name("kinds.json")

_REFERRING_ATTRIBUTES = (UID_REF, "idContextRef", "idRoleRef")


class References:
    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        self.targets: dict[int, int] = {}
        """The element that each `uidRef` leads to, by the number of the element that has it."""
        self.findings: list[Finding] = []
        owners = self._owners_by_uid()
        for number, attribute, uid in self._attributes_named(_REFERRING_ATTRIBUTES):
            if uid not in owners:
                self._report("xml.dangling-reference", f"{attribute} is '{uid}', and no element has that uid", number)
            elif attribute == UID_REF:
                self.targets[number] = self._target_among(owners[uid], number)

    def _attributes_named(self, names: tuple[str, ...]) -> Iterator[tuple[int, str, str]]:
        """Spaces around an ID or an IDREF do not count (XML Schema 1.0, part 2, 4.3.6)."""
        for number, attributes in enumerate(self._elements.attributes):
            for name, value in attributes:
                if name in names:
                    yield number, name, value.strip()

    def _owners_by_uid(self) -> dict[str, dict[str, int]]:
        """The first element of each kind that has a uid."""
        owners: dict[str, dict[str, int]] = {}
        for number, _, uid in self._attributes_named((UID,)):
            by_kind = owners.setdefault(uid, {})
            if first := next(iter(by_kind.values()), None):
                message = f"the {self._elements.tags[first]} on line {self._elements.lines[first]} has this uid too"
                self._report("xml.duplicate-id", message, number)
            by_kind.setdefault(self._elements.kind(number), number)
        return owners

    def _target_among(self, owners: dict[str, int], reference: int) -> int:
        """The first of the right kind, or else the first."""
        elements = self._elements
        expected = _expected_kinds(elements.tags[elements.parents[reference]], elements.tags[reference])
        for kind, owner in owners.items():
            if _fits(elements.tags[owner], kind, expected):
                return owner
        kind, first = next(iter(owners.items()))
        found = f"the {kind} '{elements.attribute(first, UID)}' on line {elements.lines[first]}"
        self._report("xml.reference-kind", f"it must refer to {' or '.join(expected)}; found {found}", reference)
        return first

    def _report(self, rule: str, message: str, number: int) -> None:
        self.findings.append(self._elements.finding(rule, Severity.VIOLATION, message, number))


@cache
def _kinds() -> dict[str, dict[str, list[str]]]:
    kinds: dict[str, dict[str, list[str]]] = json.loads(KINDS.read_bytes())
    return kinds


def _expected_kinds(parent_tag: str, tag: str) -> list[str]:
    """Where the XSDs state none, a reference may be named after the kind that it leads to."""
    return _kinds()["targets"].get(f"{parent_tag}/{tag}") or ([tag] if tag in _kinds()["supertypes"] else [])


def _fits(tag: str, kind: str, expected: list[str]) -> bool:
    """A kind that the XSDs lack may be of a later edition, and fits anywhere."""
    supertypes = _kinds()["supertypes"]
    if not expected or kind not in supertypes:
        return True
    return any(name in (tag, kind, *supertypes[kind]) or kind in supertypes.get(name, ()) for name in expected)
