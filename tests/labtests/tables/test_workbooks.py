import io
import random
import zipfile
from datetime import datetime

import pytest

from labtests.tables import limits
from tests.labtests.tables.workbook_files import DivisionByZero, Merged, Percent, ods, xls, xlsx

HEAD = ["lamp", "hours", "flux_lm"]
PLAIN = [HEAD, ["A", 0, 800]]
each_format = pytest.mark.parametrize("save", [xlsx, xls, ods])


@each_format
def test_cells_keep_their_type(column, save):
    rows = [["Lamp", "Date", "Power (W)"], ["007", datetime(2026, 3, 4), 1.125], [7, datetime(2026, 3, 4, 6), 1.375]]
    content = save({"Data": rows})
    read = [column(content, name, test_start="2026-03-03") for name in ("lamp", "hours", "power_w")]
    assert read == [["007", "7"], [24, 30], [1.125, 1.375]]


@each_format
def test_percent_format_reads_as_the_sheet_shows_it(column, save):
    rows = [
        ["lamp", "hours", "rh_pct", "maintenance_pct"],
        *(["A", at, Percent(0.85), Percent(kept)] for at, kept in ((0, 1), (5, 0.973))),
    ]
    content = save({"Data": rows})
    assert (column(content, "rh_pct"), column(content, "maintenance_pct")) == ([85, 85], [100, 97.3])


@each_format
def test_merged_serial_holds_for_its_rows_but_a_merged_reading_is_one(column, save):
    content = save({"Data": [HEAD, [Merged("A"), 0, Merged(800)], [None, 500, None], ["B", 0, 790]]})
    assert (column(content, "lamp"), column(content, "flux_lm")) == (["A", "A", "B"], [800, None, 790])


@each_format
def test_error_cell_is_refused_at_its_place(look, save):
    rows = [[None], [None, *HEAD], [None, "A", 0, 800], [None, "A", 5, DivisionByZero()]]
    (problem,) = look(save({"Data": rows})).problems
    assert (problem.row, problem.column, "#DIV/0!" in problem.message) == (4, "flux_lm", True)


def test_formula_that_was_never_calculated_is_not_zero(look):
    (problem,) = look(xlsx({"Data": [*PLAIN, ["A", 5, "=C2*0.9"]]})).problems
    assert (problem.row, "no stored value" in problem.message) == (3, True)


@each_format
def test_only_sheet_with_a_table_is_read_and_the_others_are_named(look, warned, save):
    content = save({"Cover": [["Ageing test"]], "Data": PLAIN})
    assert (look(content).sheet, look(content).sheets) == ("Data", ["Cover", "Data"])
    assert '"Cover"' in warned(content)


def test_several_tables_are_asked_about(look, column):
    content = xlsx({"85": PLAIN, "105": [HEAD, ["B", 0, 700]]})
    assert (
        list(look(content).questions[0].choices)
        == list(look(content, sheet="55").questions[0].choices)
        == ["85", "105"]
    )
    assert column(content, "lamp", sheet="105") == ["B"]


def rezipped(content, member, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as after:
        assert old in before.read(member)
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new) if name == member else before.read(name))
    return file.getvalue()


def test_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_laid_out(look):
    far = rezipped(xlsx({"Data": PLAIN}), "xl/worksheets/sheet1.xml", b'r="C2"', b'r="XFD1048576"')
    repeated = b'<table:table-row table:number-rows-repeated="900000000">'
    many = rezipped(ods({"Data": PLAIN}), "content.xml", b"<table:table-row>", repeated)
    corner = xls({"Data": [*PLAIN, *[[]] * 65000, [None] * 255 + [1]]})
    assert all("12,000,000 cells" in look(content).problems[0].message for content in (far, many, corner))


def test_sheet_that_only_declares_a_vast_extent_is_read(column):
    content = rezipped(xlsx({"Data": PLAIN}), "xl/worksheets/sheet1.xml", b"A1:C2", b"A1:XFD1048576")
    assert column(content, "flux_lm") == [800]


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MAX_UNPACKED_BYTES", xlsx({"Data": PLAIN}), "unpacks"),
        ("MAX_VALUES", b"Lamp,0,5\nA,1,0.9\nB,1,0.9", "more than 3 values"),
        ("MAX_CELLS", b"lamp,hours,flux_lm\nA,0,800", "spans"),
    ],
    ids=["unpacked", "values", "cells"],
)
def test_file_past_a_limit_is_refused(look, monkeypatch, limit, content, cause):
    monkeypatch.setattr(limits, limit, 3)
    assert cause in look(content).problems[0].message


def test_file_over_50_mb_is_refused(look):
    assert "50 MB" in look(bytes(50 * 1024 * 1024 + 1)).problems[0].message


@each_format
def test_workbook_cut_short_is_refused(look, save):
    content = save({"Data": PLAIN})
    for length in random.Random(1).sample(range(8, len(content) - 1), 15):
        assert "damaged" in look(content[:length]).problems[0].message


@pytest.mark.parametrize(("content", "cause"), [(b"%PDF-1.7", "PDF"), (b"<html><table>", "web page")])
def test_other_kinds_of_file_are_named(look, content, cause):
    assert cause in look(content).problems[0].message
