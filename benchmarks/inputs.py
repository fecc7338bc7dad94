"""The inputs of the benchmark: real files repeated or joined, and files that are all ARM content."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby
from pathlib import Path

_HEAD = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 3 1 4 }'));
ENDSEC;
DATA;
#1=APPLICATION_CONTEXT('');
#2=PRODUCT_CONTEXT('',#1,'');
#3=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'');
"""
_TAIL = "ENDSEC;\nEND-ISO-10303-21;\n"


def write_repeated(source: Path, times: int, target: Path) -> None:
    """Write a file that has the records of another so many times, each time with new numbers."""
    write_joined([source] * times, target)


def write_joined(sources: Sequence[Path], target: Path) -> None:
    """Write a file that has the header of the first, and the records of all, with new numbers."""
    highest = 0
    with target.open("w", encoding="latin-1") as stream:
        stream.write(sources[0].read_text("latin-1").partition("DATA;")[0] + "DATA;")
        for source, copies in groupby(sources):
            records = source.read_text("latin-1").partition("DATA;")[2].rpartition("ENDSEC;")[0]
            pieces = re.split(r"(?<=#)(\d+)", records)  # the odd pieces are the numbers
            numbers = list(map(int, pieces[1::2]))
            for _ in copies:
                pieces[1::2] = [str(number + highest) for number in numbers]
                stream.write("".join(pieces))
                highest += max(numbers)
        stream.write(_TAIL)


def write_renamed(source: Path, ending: str, target: Path) -> None:
    """Write a copy of a file, in which the id of each product has an ending."""
    target.write_text(re.sub(r"(=\s*PRODUCT\('[^']*)", rf"\g<1>{ending}", source.read_text("latin-1")), "latin-1")


def _first_numbers(count: int) -> range:
    """The first record number, `n`, of each of so many objects. Each object may use ten numbers."""
    return range(100, 100 + 10 * count, 10)


def projects(count: int) -> Iterator[str]:
    """A tree in which each project has four parts."""
    yield "#4=ORGANIZATION($,'Works',$);"
    numbers = _first_numbers(count)
    for position, n in enumerate(numbers):
        yield f"#{n}=ORGANIZATIONAL_PROJECT('Project {n}',$,(#4));#{n + 1}=ID_ATTRIBUTE('P{n}',#{n});"
        if position:
            whole = numbers[(position - 1) // 4]
            yield f"#{n + 2}=ORGANIZATIONAL_PROJECT_RELATIONSHIP('decomposition',$,#{whole},#{n});"


def translations(count: int) -> Iterator[str]:
    """Products, each with an English name and its German translation."""
    yield "#4=LANGUAGE('eng',$);#5=LANGUAGE('ger',$);#6=CLASSIFICATION_ROLE('primary',$);"
    yield "#7=CLASSIFICATION_ROLE('translated',$);#8=ATTRIBUTE_VALUE_ROLE('alternate language',$);"
    for n in _first_numbers(count):
        yield f"#{n}=PRODUCT('P{n}','Part {n}',$,(#2));#{n + 1}=ATTRIBUTE_LANGUAGE_ASSIGNMENT(#4,'name',#6,(#{n}));"
        yield f"#{n + 2}=MULTI_LANGUAGE_ATTRIBUTE_ASSIGNMENT('name',LABEL('Teil {n}'),#8,(#{n}));"
        yield f"#{n + 3}=ATTRIBUTE_LANGUAGE_ASSIGNMENT(#5,'attribute_value',#7,(#{n + 2}));"


def products(count: int) -> Iterator[str]:
    for n in _first_numbers(count):
        yield f"#{n}=PRODUCT('P{n}','Part {n}',$,(#2));"


def write_translation_table(count: int, target: Path) -> None:
    """A German name for each of `products`."""
    target.write_text("id,language,translation\n" + "".join(f"P{n},de,Teil {n}\n" for n in _first_numbers(count)))


def document_properties(count: int) -> Iterator[str]:
    """Digital files, each with its format."""
    yield "#4=DOCUMENT_TYPE('');#5=REPRESENTATION_CONTEXT('','document parameters');"
    for n in _first_numbers(count):
        yield f"#{n}=DOCUMENT_FILE('{n}.dxf','',$,#4,'',$);#{n + 1}=DOCUMENT_REPRESENTATION_TYPE('digital',#{n});"
        yield f"#{n + 2}=PROPERTY_DEFINITION('document property',$,#{n});"
        yield f"#{n + 3}=DESCRIPTIVE_REPRESENTATION_ITEM('data format','DXF');"
        yield f"#{n + 4}=REPRESENTATION('document format',(#{n + 3}),#5);"
        yield f"#{n + 5}=PROPERTY_DEFINITION_REPRESENTATION(#{n + 2},#{n + 4});"


def annotations(count: int) -> Iterator[str]:
    """Callouts that are all in one model, each on a shape element of its own."""
    yield "#4=PRODUCT('P','Part',$,(#2));#5=PRODUCT_DEFINITION_FORMATION('A',$,#4);#6=PRODUCT_DEFINITION('',$,#5,#3);"
    yield "#7=PRODUCT_DEFINITION_SHAPE('',$,#6);#8=REPRESENTATION_CONTEXT('','');#9=CARTESIAN_POINT('',(0.,0.));"
    yield "#10=POLYLINE('',(#9,#9));#11=PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)));"
    yield "#12=DRAUGHTING_MODEL('all',(" + ",".join(f"#{n + 1}" for n in _first_numbers(count)) + "),#8);"
    for n in _first_numbers(count):
        yield f"#{n}=ANNOTATION_CURVE_OCCURRENCE('',(#11),#10);#{n + 1}=DRAUGHTING_CALLOUT('Note {n}',(#{n}));"
        yield f"#{n + 2}=SHAPE_ASPECT('Face {n}',$,#7,.T.);"
        yield f"#{n + 3}=DRAUGHTING_MODEL_ITEM_ASSOCIATION('',$,#{n + 2},#12,#{n + 1});"


def long_list(count: int) -> Iterator[str]:
    """One point with so many coordinates."""
    yield "#4=CARTESIAN_POINT('',(0.5"
    yield from (f",{number}.5" for number in range(1, count))
    yield "));"


ARM_CONTENT = (projects, translations, document_properties, annotations)


def write_generated(records: Callable[[int], Iterator[str]], count: int, target: Path) -> None:
    """Write an AP242 file. It is streamed, since a child process inherits the peak memory of the benchmark itself."""
    with target.open("w") as stream:
        stream.writelines(chain([_HEAD], (line + "\n" for line in records(count)), [_TAIL]))


def write_walls(count: int, target: Path) -> None:
    """Write an IFC4 file, in which each wall has a placement and an extruded body."""
    records = [
        "#1=IFCCARTESIANPOINT((0.,0.,0.));#2=IFCAXIS2PLACEMENT3D(#1,$,$);#3=IFCDIRECTION((0.,0.,1.));",
        "#4=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#2,$);",
        f"#5=IFCPROJECT('{0:022}',$,'Walls',$,$,$,$,(#4),$);",
    ]
    for n in range(1, count + 1):
        records += [
            f"#{n}0=IFCCARTESIANPOINT(({n}.,0.,0.));#{n}1=IFCAXIS2PLACEMENT3D(#{n}0,#3,$);",
            f"#{n}2=IFCLOCALPLACEMENT($,#{n}1);#{n}3=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,0.2);",
            f"#{n}4=IFCEXTRUDEDAREASOLID(#{n}3,#2,#3,3.);#{n}5=IFCSHAPEREPRESENTATION(#4,'Body','SweptSolid',(#{n}4));",
            f"#{n}6=IFCPRODUCTDEFINITIONSHAPE($,$,(#{n}5));#{n}7=IFCWALL('{n:022}',$,'Wall',$,$,#{n}2,#{n}6,$,$);",
        ]
    header = "FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');FILE_SCHEMA(('IFC4'));"
    lines = ["ISO-10303-21;HEADER;", header, "ENDSEC;DATA;", *records, "ENDSEC;END-ISO-10303-21;"]
    target.write_text("\n".join(lines))
