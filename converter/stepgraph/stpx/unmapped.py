"""Counts the elements that the mapping has left alone."""

from collections import Counter
from collections.abc import Container, Sequence

from stepgraph.findings import Finding, Severity
from stepgraph.stpx.elements import ROOT_NUMBER, UID, UID_REF, Elements
from stepgraph.stpx.graph import HEADER


def findings(elements: Elements, is_used: Sequence[bool], read_tags: Container[str]) -> list[Finding]:
    """One finding, or none. It counts the outermost elements whose tag is not read, or whose uid is not used."""
    counts: Counter[str] = Counter()
    number = ROOT_NUMBER + 1
    while number in elements.numbers():
        is_object = elements.attribute(number, UID) is not None and elements.attribute(number, UID_REF) is None
        if is_used[number] or (elements.tags[number] in read_tags and not is_object):
            number += 1
            continue
        if (elements.parents[number], elements.tags[number]) != (ROOT_NUMBER, HEADER):
            counts[elements.kind(number)] += 1
        number = elements.ends[number]
    listed = ", ".join(f"{kind} ({count})" for kind, count in sorted(counts.items()))
    message = f"only the MIM level has these elements and what is in them, {counts.total()} in all: {listed}"
    return [Finding("xml.unmapped", Severity.INFO, message)] if counts else []
