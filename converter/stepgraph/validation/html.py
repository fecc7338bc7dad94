"""A report as one HTML file that needs nothing else. The explorer shares its look and its macros."""

import base64
import hashlib
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup

from stepgraph.findings import by_rule
from stepgraph.rdf.text import printable
from stepgraph.validation.report import Report

TEMPLATES = Path(__file__).with_name("templates")
_TAB_WIDTH = 4


def environment(*folders: Path) -> jinja2.Environment:
    """Jinja's environment for the templates in these folders and those of the report. All values are escaped."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, TEMPLATES]),
        autoescape=True,
        finalize=_make_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"by_rule": by_rule, "thousands": "{:,}".format}
    return templates


def document(report: Report, shown: int) -> str:
    """The HTML of a report, with the first `shown` findings of each rule."""
    style = (TEMPLATES / "base.css").read_text("utf-8")
    # The page's content security policy admits the inline style by its checksum, and nothing else inline.
    checksum = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    template = environment().get_template("report.html")
    return template.render(
        report=report, shown=shown, style=Markup(style), checksum=checksum, version=version("stepgraph")
    )


def _make_visible(value: object) -> object:
    """Prepare a value for a page: None is left out, and control characters but line breaks become escapes."""
    if value is None:
        return ""
    if not isinstance(value, str) or isinstance(value, Markup) or value.isprintable():
        return value
    lines = value.expandtabs(_TAB_WIDTH).replace("\r\n", "\n").split("\n")
    return "\n".join(map(printable, lines))
