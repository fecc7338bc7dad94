"""Checks AP242 XML against the XSD of its namespace."""

from stepgraph.express import copies
from stepgraph.findings import Finding, Severity
from stepgraph.inputs.xml import XmlSource
from stepgraph.stpx import xsds
from stepgraph.stpx.xsds import Breach, Xsd
from stepgraph.validation.report import EVERY_RULE, Unchecked
from stepgraph.validation.results import Verdict
from stepgraph.validation.settings import Settings

_RULE = "xml.schema"
_OF_A_KEY = "key-sequence"
"""What libxml2 says of a breach of xsd:key or xsd:keyref."""


def check(source: XmlSource, settings: Settings) -> Verdict:
    """The XSD that is named as the schema goes before the user's copies."""
    at_hand = {xsd.namespace: xsd for xsd in (*_users_copies(settings), *source.xsds)}
    xsd = source.xsds[0] if source.xsds else at_hand.get(source.elements.namespace)
    if xsd is None or xsd.namespace != source.elements.namespace:
        return _unchecked(_how_to_get(source.schema or "", xsd))
    if lacking := sorted(set(xsds.imports_of(xsd).values()) - at_hand.keys()):
        return _unchecked(f"{xsd.file} imports {lacking[0]}; give its XSD to `stepgraph schemas add`")
    told = {finding.line for finding in source.references.findings}
    breaches = xsds.breaches(source.file.data, xsd, at_hand, source.file.encoding)
    new = (breach for breach in breaches if _OF_A_KEY not in breach.message or breach.line not in told)
    return Verdict({_finding(breach, source): [] for breach in new}, [])


def _users_copies(settings: Settings) -> list[Xsd]:
    if settings.sent_copies is None:
        return xsds.in_folder(copies.folder())
    return [xsds.xsd_of(content, name) for name, content in copies.sent_xsds(settings.sent_copies)]


def _how_to_get(name: str, named: Xsd | None) -> str:
    if named:
        return f"{named.file} is the XSD of {named.name}, and the file is in {name}"
    command = f"fetch {name}" if name in copies.public_xsds() else "add FILE.xsd"
    return f"the XSD of {name} is not at hand; run: stepgraph schemas {command}"


def _unchecked(reason: str) -> Verdict:
    return Verdict({}, [Unchecked(EVERY_RULE, reason)])


def _finding(breach: Breach, source: XmlSource) -> Finding:
    if breach.number:
        return source.elements.finding(_RULE, Severity.VIOLATION, breach.message, breach.number)
    return Finding(_RULE, Severity.VIOLATION, breach.message, line=breach.line or None)
