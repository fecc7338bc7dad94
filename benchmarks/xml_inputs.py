"""The inputs of the benchmark that are AP242 XML. They are streamed, as those of Part 21 are."""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<n0:Uos xmlns:n0="https://standards.iso.org/iso/ts/10303/-4442/ed-5/tech/xml-schema/domain_model"
  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<Header/>
<DataContainer xsi:type="n0:AP242DataContainer">
<ExchangeContext uid="exchange"><DefaultUnit uidRef="mm"/></ExchangeContext>
<Unit uid="mm"><Name><ClassString>metre</ClassString></Name><Prefix><ClassString>milli</ClassString></Prefix></Unit>
<ViewContext uid="design">
<ApplicationDomain><ProxyString>mechanical design</ProxyString></ApplicationDomain>
<LifeCycleStage><ProxyString>design</ProxyString></LifeCycleStage>
</ViewContext>
"""
_TAIL = "</DataContainer>\n</n0:Uos>\n"


def one_assembly_of_100_parts(count: int) -> Iterator[str]:
    """So many usages in one assembly."""
    yield from _part(0, range(0), range(1, count + 1))
    for number in range(1, 101):
        yield from _part(number, range(number, count + 1, 100), range(0))


def a_tree_with_a_part_for_each(count: int) -> Iterator[str]:
    """So many usages, ten in each assembly."""
    for number in range(count + 1):
        occurrences = range(number, number + 1) if number else range(0)
        yield from _part(number, occurrences, range(10 * number + 1, min(10 * number + 10, count) + 1))


STRUCTURES = (one_assembly_of_100_parts, a_tree_with_a_part_for_each)


def write(structure: Callable[[int], Iterator[str]], count: int, target: Path) -> None:
    with target.open("w") as stream:
        stream.writelines(chain([_HEAD], (line + "\n" for line in structure(count)), [_TAIL]))


def _part(number: int, occurrences: range, usages: range) -> Iterator[str]:
    """The usage of a number uses the occurrence of that number."""
    yield f'<Part uid="p{number}"><Id id="P{number}"/><Name><CharacterString>Part {number}</CharacterString></Name>'
    yield "<PartTypes><ClassString>part</ClassString></PartTypes>"
    yield f'<Versions><PartVersion uid="v{number}"><Id id="A"/><Views>'
    yield f'<PartView uid="w{number}"><InitialContext uidRef="design"/>'
    for n in occurrences:
        yield f'<Occurrence uid="o{n}" xsi:type="n0:SingleOccurrence"><Id id="Place {n}"/></Occurrence>'
    for n in usages:
        yield f'<ViewOccurrenceRelationship uid="u{n}" xsi:type="n0:NextAssemblyOccurrenceUsage">'
        yield f'<Related uidRef="o{n}"/>'
        yield "<RelationType><ClassString>next assembly occurrence</ClassString></RelationType>"
        yield f'<Placement><CartesianTransformation uid="t{n}"><RotationMatrix>0 1 0 -1 0 0 0 0 1</RotationMatrix>'
        yield f"<TranslationVector>{n} 0 0.5</TranslationVector></CartesianTransformation></Placement>"
        yield "</ViewOccurrenceRelationship>"
    yield "</PartView></Views></PartVersion></Versions></Part>"
