"""Tell AP242 XML from other XML, by its root."""

import re
from contextlib import suppress
from typing import NoReturn

ROOT = "Uos"
STEP_NAMESPACES = ("http://standards.iso.org/iso/ts/10303/", "https://standards.iso.org/iso/ts/10303/")

_NAMESPACE = re.compile(
    r"https?://standards\.iso\.org/iso/ts/10303/-(?:3001|4442)/-?ed-(?P<edition>[0-9]{1,3})"
    r"/tech/xml-schema/(?P<model>bo_model|domain_model)/?"
)
_START_OF_XML = re.compile(rb"\s*<[?!]|\s*<(?:[^\s:>]+:)?Uos\b")
_START_BYTES = 1 << 20
"""How far into a file its root is looked for. Long comments may come before it."""


def schema_name(namespace: str) -> str | None:
    """The name of the schema that has a namespace; None if it is not AP242's.

    >>> schema_name("http://standards.iso.org/iso/ts/10303/-3001/-ed-2/tech/xml-schema/bo_model")
    'bo_model-ed2'
    """
    match = _NAMESPACE.fullmatch(namespace.strip())
    return f"{match['model']}-ed{match['edition']}" if match else None


def split_name(name: str) -> tuple[str, str]:
    """The namespace and the local part of a name as lxml spells it.

    >>> split_name("{urn:a}Part"), split_name("Part")
    (('urn:a', 'Part'), ('', 'Part'))
    """
    namespace, _, local = name.removeprefix("{").rpartition("}")
    return namespace, local


def is_meant_as_ap242(data: bytes) -> bool:
    """Whether a file, in an encoding that extends ASCII, is XML whose root has the name of AP242's.

    It may still be broken or in a wrong namespace, which reading it will tell.
    """
    if not _START_OF_XML.match(data):
        return False
    from lxml import etree

    finder = _RootFinder()
    # Latin-1 takes any bytes, and the root's name is in ASCII.
    parser = etree.XMLParser(target=finder, encoding="iso-8859-1", recover=True)  # type: ignore[call-overload]
    with suppress(_RootFoundError, etree.XMLSyntaxError):
        parser.feed(data[:_START_BYTES].lstrip())
        parser.close()
    return finder.root == ROOT


class _RootFoundError(Exception):
    """Stops the parser."""


class _RootFinder:
    """A target of lxml's parser. A DTD names the root too, and so need not be read."""

    root = ""

    def doctype(self, name: str | None, *identifiers: str | None) -> NoReturn:
        self.start(name or "", None)

    def start(self, tag: str, attributes: object) -> NoReturn:
        self.root = split_name(tag)[1].rpartition(":")[2]
        raise _RootFoundError

    def close(self) -> None:
        return
