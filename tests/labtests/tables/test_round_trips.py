"""Generated readings come back unchanged from every layout and dialect."""

import csv
import io

from hypothesis import given, settings
from hypothesis import strategies as st

from labtests.tables.options import ReadOptions
from labtests.tables.recognise import recognise
from tests.labtests.tables.workbook_files import ods, xls, xlsx


@st.composite
def studies(draw):
    serial = st.sampled_from(["007", "008", "A1", "H12", "LED-3", "Prüf 4", "B,5", "S 6"])
    lamps = draw(st.lists(serial, min_size=2, max_size=4, unique=True))
    hours = [0, *sorted(draw(st.sets(st.integers(1, 60).map(lambda weeks: 168 * weeks), min_size=1, max_size=3)))]
    flux = st.integers(200_00, 3000_00).map(lambda hundredths: hundredths / 100)
    values = {(lamp, at): draw(st.none() | flux if at else flux) for lamp in lamps for at in hours}
    return lamps, hours, values


def long(lamps, hours, values):
    return [["Sample No.", "Time (h)", "Luminous Flux [lm]"], *([*key, value] for key, value in values.items())]


def wide(lamps, hours, values):
    return [["Serial", *hours], *([lamp, *(values[lamp, at] for at in hours)] for lamp in lamps)]


def transposed(lamps, hours, values):
    return [["Hours", *lamps], *([at, *(values[lamp, at] for lamp in lamps)] for at in hours)]


@st.composite
def tables(draw):
    """Rows with a title and a summary, and the readings that they hold."""
    lamps, hours, values = draw(studies())
    layout = draw(st.sampled_from([long, wide, transposed]))
    if draw(st.booleans()):
        summarised = values | {("Average", at): 1000.5 for at in hours}
        rows = layout([*lamps, "Average"], hours, summarised)
    else:
        rows = layout(lamps, hours, values)
    title = draw(st.sampled_from([[], [["Ageing test 7; hall 2, north"], []], [["Date", "2026-01-05"]]]))
    return [*title, *rows], {key: value for key, value in values.items() if value is not None}


def readings(found):
    rows = found.require_table().rows.dropna(subset="flux_lm")
    return dict(zip(zip(rows["lamp"], rows["hours"], strict=True), rows["flux_lm"], strict=True))


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    tables(),
    st.sampled_from(",;\t"),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["", "n/a", "---"]),
)
def test_text_reads_back_in_any_dialect(table, delimiter, marks, line_end, encoding, missing):
    rows, expected = table

    def typed(cell):
        if cell is None or isinstance(cell, str):
            return cell or missing
        return f"{cell:,}".translate({ord("."): marks[0], ord(","): marks[1]})

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows([map(typed, row) for row in rows])
    assert readings(recognise(text.getvalue().encode(encoding), ReadOptions(wide_quantity="flux_lm"))) == expected


@settings(derandomize=True, max_examples=20, deadline=None)
@given(tables(), st.sampled_from([xlsx, xls, ods]))
def test_workbook_reads_back_in_any_format(table, save):
    rows, expected = table
    assert readings(recognise(save({"Data": rows}), ReadOptions(wide_quantity="flux_lm"))) == expected


WORDS = [
    *("lamp", "Sample", "hours", "Time", "Date", "cycles", "Status", "count", "group", "Flux (lm)", "maintenance"),
    *("Maintenance (%)", "Tj", "x", "y", "last_ok", "failed_by", "duration_h", "0", "1", "2", "500", "500 h", "0.97"),
    *("97%", "1,250", "1e999", "-1", "A", "F", "Max", "Average", "2026-03-04", "10:30", "n/a", "h", "Initial", "", ""),
]
LAYOUTS = [None, None, None, "long", "wide", "transposed", "tm21-calculator"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.lists(st.sampled_from(WORDS), min_size=3, max_size=4), max_size=5), st.sampled_from(LAYOUTS))
def test_any_jumble_gives_a_table_or_a_reason(rows, layout):
    content = "\n".join(map(";".join, rows)).encode()
    found = recognise(content, ReadOptions(layout=layout, test_start="2026-01-01"))
    assert (found.table is None) == bool(found.problems or found.questions)
