"""Tell Part 21 from the things that people mistake for it."""

import re

from stepgraph.part21.syntax import GAP

START = re.compile(GAP + rb"ISO-10303-21" + GAP + rb";", re.IGNORECASE)

_EXPORT_IT = "export it as STEP from the CAD system"
_LOOKALIKES = (
    (rb"\s*\Z", "the file is empty"),
    (rb"version https?://git-lfs", "this is a Git LFS pointer, not the file itself; fetch it with `git lfs pull`"),
    (rb"<{7} ", "the file starts with the marker of an unresolved merge conflict; resolve the conflict first"),
    (rb"(?i)\s*<(?:!doctype\s+html|html)", "this is an HTML page, not Part 21; the download may have failed"),
    (rb"(?s)\s*<.{0,2000}<?rdf:RDF", "this is RDF/XML, which is not read; convert it to Turtle or JSON-LD"),
    (rb"\s*<(?:\?xml|!--|!DOCTYPE|[\w:.-]+\s|[\w.-]+/?>\s*(?:<|\Z))", "this is XML, not Part 21; STEP XML is not read"),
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
_HEAD_BYTES = 1 << 16


def is_part21(data: bytes) -> bool:
    return START.match(data[: 16 * _HEAD_BYTES].translate(None, b"\r\n")) is not None


def lookalike(data: bytes) -> str | None:
    """What a file that is not Part 21 is instead, if that can be told."""
    return next((cause for pattern, cause in _LOOKALIKES if re.match(pattern, data[:_HEAD_BYTES])), None)


def refusal(data: bytes) -> str:
    return lookalike(data) or "this is not a STEP file: it does not start with 'ISO-10303-21;'"
