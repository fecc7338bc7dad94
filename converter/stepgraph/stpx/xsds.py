"""The user's copies of the XSDs, and their verdict on a file. They do not ship with the package."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from lxml import etree

from stepgraph import files
from stepgraph.errors import FormatError
from stepgraph.stpx.elements import NO_ELEMENT
from stepgraph.stpx.recognition import STEP_NAMESPACES, schema_name

_XSD = "{http://www.w3.org/2001/XMLSchema}"


class Xsd(NamedTuple):
    file: str
    namespace: str
    content: bytes

    @property
    def name(self) -> str:
        return name_for(self.namespace)


class Breach(NamedTuple):
    message: str
    number: int
    """That of the element, if it is known."""
    line: int


def name_for(namespace: str) -> str:
    """The name of a model and its edition; for the XSD that those import, `common`."""
    return schema_name(namespace) or PurePosixPath(namespace).name


def xsd_of(content: bytes, file: str) -> Xsd:
    try:
        _, root = next(etree.iterparse(io.BytesIO(content), ["start"], resolve_entities=False))
    except etree.XMLSyntaxError as error:
        raise FormatError(f"not well-formed XML: {error.msg}", file=file) from None
    if root.tag != f"{_XSD}schema":
        raise FormatError("this is no XML schema", file=file)
    return Xsd(file, root.get("targetNamespace", ""), content)


def in_folder(folder: Path) -> list[Xsd]:
    """A file that is no XSD, whatever its name, is passed over."""
    xsds = []
    for path in sorted(folder.glob(f"*{files.XSD_SUFFIX}")):
        with suppress(FormatError):
            xsds.append(xsd_of(files.read_packed(str(path)), str(path)))
    return xsds


def with_imports(path: Path) -> tuple[Xsd, ...]:
    """An XSD of AP242, and then those beside it that it imports."""
    xsd = xsd_of(files.read_packed(str(path)), str(path))
    if not xsd.namespace.startswith(STEP_NAMESPACES):
        raise FormatError("this XSD is not AP242's: its target namespace is not of ISO 10303", file=str(path))
    imported = imports_of(xsd).values()
    return xsd, *(other for other in in_folder(path.parent) if other.namespace in imported)


def imports_of(xsd: Xsd) -> dict[str, str]:
    """The namespace of each XSD that one imports, by the address that it gives."""
    imports = _parsed(xsd, etree.XMLParser(resolve_entities=False)).iterfind(f"{_XSD}import")
    return {element.get("schemaLocation", ""): element.get("namespace", "") for element in imports}


def breaches(data: bytes, xsd: Xsd, others: Mapping[str, Xsd], encoding: str | None) -> Iterator[Breach]:
    """What the XSD refuses in a file that `reading` has accepted. `others` has its imports, by their namespaces."""
    schema = _compiled(xsd, tuple((address, others[namespace]) for address, namespace in imports_of(xsd).items()))
    content = data.decode(encoding).encode() if encoding else data
    root = etree.fromstring(content, etree.XMLParser(encoding=encoding and "utf-8", resolve_entities=False))
    if schema.validate(root):
        return
    entries = list(schema.error_log)
    paths = {entry.path for entry in entries}
    numbers = {
        path: number for number, path in enumerate(_paths(root, root.getroottree().getpath(root)), 1) if path in paths
    }
    for entry in entries:
        message = entry.message.replace(f"{{{xsd.namespace}}}", "")
        yield Breach(message, numbers.get(entry.path or "", NO_ELEMENT), entry.line)


def _paths(element: etree._Element, path: str) -> Iterator[str]:
    """The path of an element and of each inside it, as libxml2 spells them. `getpath` would be quadratic."""
    yield path
    children = list(element.iterchildren(etree.Element))
    totals = Counter(child.tag for child in children)
    seen: Counter[object] = Counter()
    for child in children:
        seen[child.tag] += 1
        name = etree.QName(child).localname
        step = f"{child.prefix}:{name}" if child.prefix else name
        yield from _paths(child, f"{path}/{step}[{seen[child.tag]}]" if totals[child.tag] > 1 else f"{path}/{step}")


@lru_cache(maxsize=4)
def _compiled(xsd: Xsd, imports: tuple[tuple[str, Xsd], ...]) -> etree.XMLSchema:
    parser = etree.XMLParser(resolve_entities=False)
    parser.resolvers.add(_Imports(dict(imports)))
    try:
        return etree.XMLSchema(_parsed(xsd, parser))
    except etree.XMLSchemaParseError as error:
        raise FormatError(f"the XSD cannot be used: {error}", file=xsd.file) from None


def _parsed(xsd: Xsd, parser: etree.XMLParser) -> etree._Element:
    try:
        return etree.fromstring(xsd.content, parser)
    except etree.XMLSyntaxError as error:
        raise FormatError(f"not well-formed XML: {error.msg}", file=xsd.file) from None


class _Imports(etree.Resolver):
    """Answers every address, so that libxml2 opens none."""

    def __init__(self, by_address: Mapping[str, Xsd]) -> None:
        self._by_address = by_address

    def resolve(self, address: str, public_id: str, context: object) -> object:  # type: ignore[override]
        xsd = self._by_address.get(address)
        return self.resolve_string(xsd.content if xsd else b"", context)
