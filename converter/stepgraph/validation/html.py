"""A report as one HTML file that needs nothing else. The explorer shares its look and its macros."""

import base64
import hashlib
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from stepgraph.findings import by_rule
from stepgraph.rdf.text import printable
from stepgraph.validation.report import Report

TEMPLATES = Path(__file__).with_name("templates")


def environment(*folders: Path) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, TEMPLATES]),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"by_rule": by_rule, "thousands": "{:,}".format}
    return templates


def document(report: Report, shown: int) -> str:
    style = (TEMPLATES / "base.css").read_text("utf-8")
    checksum = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    template = environment().get_template("report.html")
    return template.render(
        report=report, shown=shown, style=Markup(style), checksum=checksum, version=version("stepgraph")
    )


def _visible(value: Any) -> Any:
    if isinstance(value, str) and not isinstance(value, Markup) and not value.isprintable():
        return "\n".join(map(printable, value.expandtabs(4).replace("\r\n", "\n").split("\n")))
    return "" if value is None else value
