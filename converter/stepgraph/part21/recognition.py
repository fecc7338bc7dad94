"""Tell Part 21 from the things that people mistake for it."""

import re

from stepgraph.part21.syntax import GAP

START = re.compile(GAP + rb"ISO-10303-21" + GAP + rb";", re.IGNORECASE)
"""The first statement of a file, and the comments before it."""

_EXPORT_IT = "export it as STEP from the CAD system"
_OTHER_XML = "this is XML, but neither AP242's, whose root is Uos, nor RDF/XML, whose root is rdf:RDF"
_LOOKALIKES = (
    (rb"\s*\Z", "the file is empty"),
    (rb"version https?://git-lfs", "this is a Git LFS pointer, not the file itself; fetch it with `git lfs pull`"),
    (rb"<{7} ", "the file starts with the marker of an unresolved merge conflict; resolve the conflict first"),
    (rb"(?i)\s*<(?:!doctype\s+html|html)", "this is an HTML page, not Part 21; the download may have failed"),
    (rb"\s*<(?:\?xml|!--|!DOCTYPE|[\w:.-]+\s|[\w.-]+/?>\s*(?:<|\Z))", _OTHER_XML),
    (rb"\xd0\xcf\x11\xe0", f"this is an OLE file, as SolidWorks, Inventor and Solid Edge write; {_EXPORT_IT}"),
    (rb"(?s).{4}\0\0\0\x04", f"this looks like a SolidWorks file; {_EXPORT_IT}"),
    (rb"V5_CFV2", f"this is a CATIA V5 file; {_EXPORT_IT}"),
    (rb"#UGC:", f"this is a Creo file; {_EXPORT_IT}"),
    (rb"SPLMSSTR", f"this is an NX file; {_EXPORT_IT}"),
    (rb"\*\*ABCDEFGHIJKLMNOPQRSTUVWXYZ", f"this is a Parasolid file; {_EXPORT_IT}"),
    (rb"3D Geometry File Format", f"this is a Rhino file; {_EXPORT_IT}"),
    (rb"AC10\d\d", f"this is an AutoCAD DWG file; {_EXPORT_IT}"),
    (rb"Version \d+\.\d+ JT", f"this is a JT file; {_EXPORT_IT}"),
    (rb".{72}S[ 0]{6}1\s", f"this is an IGES file; {_EXPORT_IT}"),
    (rb"solid\b", f"this is an STL mesh; {_EXPORT_IT}"),
    (rb"%PDF-", "this is a PDF file, not STEP"),
    (rb"7z\xbc\xaf|Rar!|BZh|\xfd7zXZ|\x28\xb5\x2f\xfd|(?s:.{257})ustar", "this archive is not gzip or zip; unpack it"),
    (rb"(?is)(?:\s|\(\*.*?\*\))*+SCHEMA\s", "this is an EXPRESS schema, not a STEP file; give it to --schema"),
)
"""How files of other kinds start, and what to tell the user of each. The first that matches is taken."""

_LOOKALIKE_BYTES = 1 << 16
_START_BYTES = 1 << 20
"""How far into a file its first statement is looked for. Long comments may come before it."""


def is_part21(data: bytes) -> bool:
    """Whether a file, in an encoding that extends ASCII, starts as Part 21 does."""
    unbroken_start = data[:_START_BYTES].translate(None, b"\r\n")
    return START.match(unbroken_start) is not None


def lookalike(data: bytes) -> str | None:
    """A message that says what a file that is not Part 21 is instead, if that can be told."""
    start = data[:_LOOKALIKE_BYTES]
    for pattern, message in _LOOKALIKES:
        if re.match(pattern, start):
            return message
    return None


def refusal_message(data: bytes) -> str:
    """Why a file that is not Part 21 cannot be read."""
    return lookalike(data) or "this is not a STEP file: it does not start with 'ISO-10303-21;'"
