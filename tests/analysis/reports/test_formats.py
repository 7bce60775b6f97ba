"""A report's content as HTML and as XLSX."""

import base64
import hashlib
import io
import re
import zipfile
from datetime import UTC, datetime
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from analysis.charts.style import Chart
from analysis.reports.content import Facts, Figure, Grid, Letterhead, Report, Section, Text
from analysis.reports.html import content_security_policy, to_html
from analysis.reports.paper import blocks_of
from analysis.reports.readings import readings
from analysis.reports.workbook import to_xlsx

MARKUP = '</style></script><b>"R&D"'


def report_with(*blocks, name="Lab"):
    made_at = datetime(2026, 1, 2, tzinfo=UTC)
    sections = [Section("Summary", "Summary", blocks)]
    return Report(Letterhead(name), name, name, 1, "provisional", ["DRAFT"], made_at, Facts("", []), [], sections)


def rows_of(content, sheet="Summary"):
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(sheet).to_python()
    return [[cell for cell in row if cell != ""] for row in rows]


def test_html_escapes_every_text_and_its_policy_names_its_scripts():
    chart = Figure(Chart("key", MARKUP, MARKUP, {"data": [{"name": MARKUP}], "layout": {}}))
    page = to_html(report_with(Text(MARKUP), Grid(MARKUP, [MARKUP], [[MARKUP]]), chart, chart, name=MARKUP), "letter")
    scripts = re.findall(r"<script>(.*?)</script>", page, re.DOTALL)
    hashes = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    assert hashes == re.findall(r"sha256-([^']+)", content_security_policy())
    own = page.replace(scripts[0], "")
    assert ("<b>" in own, own.count("</style>"), own.count("</script>")) == (False, 1, 4)
    assert "size: letter;" in own


def test_html_without_charts_is_small_and_ready():
    page = to_html(report_with(Text("Words")))
    assert len(page) < 20_000
    assert '<html lang="en-GB" data-report="ready">' in page
    with pytest.raises(ValueError, match="a4, letter"):
        to_html(report_with(), "a3")


def test_wide_table_is_cut_with_no_value_lost_and_a_long_one_says_where_the_rest_is():
    values = [1000.25 + place for place in range(30)]
    blocks = blocks_of(Grid("Flux", ["Lamp", *map(str, range(30))], [["007", *values]] * 301))
    assert [block.rows[0][0][0] for block in blocks] == ["007"] * 3
    assert [text for block in blocks for text, _ in block.rows[0][1:]] == [f"{value:,}" for value in values]
    assert blocks[-1].note == "The first 300 of 301 rows. The XLSX form of this report has the rest."


def test_rounding_for_print_is_owned_up_to_and_never_gives_zero():
    (block,) = blocks_of(Grid("", ["Lamp", "Value"], [["A", 800 / 3], ["B", 900.0], ["C", 0.0001234]]))
    assert float(block.rows[2][1][0]) == pytest.approx(0.0001234, rel=0.01)
    assert "rounded" in block.note


def test_large_study_is_bounded_on_paper_and_whole_in_the_workbook(db):
    rows = [(f"{group}-{n}", f"G{group}", hours) for group in range(24) for n in range(100) for hours in (0.0, 100.0)]
    frame = pd.DataFrame(rows, columns=["lamp", "group", "hours"]).assign(replicate=1.0, flux_lm=800.0)
    report = report_with(*readings(SimpleNamespace(table=lambda name: frame, of_the_run="")).blocks)
    page = to_html(report)
    assert "The XLSX form of this report has them all." in page
    assert page.count("<tr>") < 1000
    with mock.patch("analysis.reports.workbook.MAX_ROWS", 4000):
        content = to_xlsx(report)
    assert sum(800 in row for sheet in ("Summary", "Summary 2") for row in rows_of(content, sheet)) == 4800


def test_workbook_has_numbers_with_units_in_the_head_and_no_formula():
    worded = Grid("", ["Lamp", "Life", "Mixed"], [["007", "23,200 h", "0.498 eV"], ["8", "–", "> 72.0 h"]], worded=True)
    raw = Grid("", ["Lamp", "Flux (lm)"], [["=1+1", 0.1 + 0.2], ["<r>x</r>", None]])
    content = to_xlsx(report_with(worded, raw, Text("=SUM(A1)"), name="R&D"))
    rows = rows_of(content)
    assert ["Lamp", "Life (h)", "Mixed"] in rows
    assert all(row in rows for row in (["007", 23200, 0.498], ["8", "–", "> 72.0 h"], ["=1+1", 0.1 + 0.2]))
    assert ["<r>x</r>"] in rows
    sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml").decode()
    assert "<f>" not in sheet
    assert "&amp;LR&amp;&amp;D&amp;C&amp;BDRAFT" in sheet
