"""A report as one HTML file that asks nothing of any server, and prints on A4 and on Letter."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files
from itertools import count
from typing import Any

from django.template.loader import render_to_string
from django.utils.safestring import mark_safe

from analysis.reports.content import Block, Facts, Figure, Grid, Report
from analysis.reports.paper import blocks_of, in_words

PAPERS = ("a4", "letter")


def to_html(report: Report, paper: str | None = None) -> str:
    """With no `paper`, the print dialog chooses. The root's `data-report` is "ready" once the charts are drawn."""
    if paper is not None and paper not in PAPERS:
        raise ValueError(f'"{paper}" is not a paper size. Choose from: {", ".join(PAPERS)}.')
    figures = count(1)
    sections = [
        {"section": section, "blocks": [shown for block in section.blocks for shown in _shown(block, figures)]}
        for section in report.sections
    ]
    sections = [each for each in sections if each["blocks"]]
    has_charts, letterhead = next(figures) > 1, report.letterhead
    margins = {"lab": _short(letterhead.name, 45), "reference": report.reference, "title": _short(report.title, 90)}
    context = {
        "report": report,
        "identity": _pairs(report.particulars),
        "sections": sections,
        "paper": paper,
        "logo": f"data:{letterhead.logo_type};base64,{base64.b64encode(letterhead.logo).decode()}"
        * bool(letterhead.logo),
        "margins": {name: _css_string(text) for name, text in (margins | {"marks": " · ".join(report.marks)}).items()},
        "policy": content_security_policy(),
        "plotly": mark_safe(_plotly()) if has_charts else "",
        "script": mark_safe(_script()),
    }
    return render_to_string("reports/report.html", context)


@cache
def content_security_policy() -> str:
    """Allows the file's two scripts, by hash, and no request. Plotly sets styles inline."""
    digests = (hashlib.sha256(script.encode()).digest() for script in (_plotly(), _script()))
    scripts = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


@cache
def _plotly() -> str:
    script = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    # These can only stand in its strings and patterns, where the escape means the same and cannot end the element.
    return re.sub(r"<(?=/script|!--)", r"\\x3c", script, flags=re.IGNORECASE)


@cache
def _script() -> str:
    return render_to_string("reports/report.js")


def _shown(block: Block, figures: "count[int]") -> list[dict[str, Any]]:
    if isinstance(block, Grid):
        return [] if block.only == "xlsx" else [{"kind": "grid", "table": table} for table in blocks_of(block)]
    if isinstance(block, Facts):
        return [{"kind": "facts", "title": block.title, "pairs": _pairs(block)}] if block.known else []
    if isinstance(block, Figure):
        return [{"kind": "figure", "chart": block.chart, "number": next(figures)}]
    return [{"kind": block.kind, "block": block}]


def _pairs(facts: Facts) -> list[tuple[str, str]]:
    return [(label, str(value) if isinstance(value, int) else in_words(value)) for label, value in facts.known]


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _css_string(text: str) -> str:
    """Only letters, digits and spaces stand as themselves, so that no text can end the string or the style."""
    escaped = "".join(each if each.isalnum() or each == " " else f"\\{ord(each):x} " for each in text)
    return mark_safe(f'"{escaped}"')
