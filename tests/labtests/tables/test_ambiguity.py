"""What could be read in two ways is settled by evidence, or asked about."""

from datetime import datetime

import pytest


def table(header, cells, delimiter=";"):
    rows = [delimiter.join(["A", str(hours), f'"{cell}"']) for hours, cell in enumerate(cells)]
    return "\n".join([delimiter.join(["lamp", "hours", header]), *rows])


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("flux_lm", ["1,250", "980.5"], [1250, 980.5]),
        ("flux_lm", ["1.250", "980,5"], [1250, 980.5]),
        ("flux_lm", ["1,250", "1,240.5"], [1250, 1240.5]),
        ("flux_lm", ["1 250,5", "1\u202f240", "1'230"], [1250.5, 1240, 1230]),
        ("flux_lm", ["1.250.000", "1.250"], [1250000, 1250]),
        ("flux_lm", ["800 lm", "７９０", "0"], [800, 790, 0]),
        ("power_w", ["1,250", "0,980"], [1.25, 0.98]),
        ("cct_k", ["2,700", "2,710"], [2700, 2710]),
        ("maintenance", ["1,002", "1,001"], [1.002, 1.001]),
        ("maintenance", ["100%", "97.3%"], [1, 0.973]),
    ],
)
def test_column_settles_its_numbers(column, header, cells, values):
    assert column(table(header, cells), header) == values


@pytest.mark.parametrize(
    ("cells", "delimiter", "point", "comma"),
    [
        (["1,250", "1,240"], ";", [1250, 1240], [1.25, 1.24]),
        (["1.250", "1.240"], ";", [1.25, 1.24], [1250, 1240]),
        (["1.250", "1.240"], "\t", [1.25, 1.24], [1250, 1240]),
        (["1.250", "980"], ",", [1.25, 980], [1250, 980]),
    ],
)
def test_number_that_nothing_settles_is_asked_about(look, column, cells, delimiter, point, comma):
    text = table("flux_lm", cells, delimiter)
    (question,) = look(text).questions
    assert (question.option, question.row, question.column) == ("decimal_mark", 2, "flux_lm")
    assert "--decimal-mark" in question.as_problem().message
    assert column(text, "flux_lm", decimal_mark="point") == point
    assert column(text, "flux_lm", decimal_mark="comma") == comma


def test_slipped_comma_is_not_taken_for_thousands(look):
    assert look(table("power_w", ["1.3", "1,250", "1.2"])).questions[0].row == 3


def test_rest_of_the_file_settles_a_column_and_says_so(column, warned):
    text = "lamp;hours;flux_lm\nA;500;790,5\nA;1.000;780"
    assert column(text, "hours") == [500, 1000]
    assert '"1.000" was read as 1000' in warned(text)


@pytest.mark.parametrize("cell", ["1,25,0", "12 34", "800 W", "<5", "1.2.3", "#DIV/0!"])
def test_malformed_number_is_refused(look, cell):
    assert [(problem.row, problem.column) for problem in look(table("flux_lm", ["800", cell])).problems] == [
        (3, "flux_lm")
    ]


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [
        ("Maintenance (%)", [1, 0.97], "maintenance"),
        ("Lumen maintenance", [100, 97], "maintenance_pct"),
        ("Lumen maintenance", [100, 0], "maintenance_pct"),
    ],
)
def test_values_settle_fraction_or_percent_and_say_so(column, warned, header, cells, name):
    assert column(table(header, cells), name) == cells
    assert header in warned(table(header, cells))


def test_canonical_header_keeps_its_meaning_until_the_user_overrules_it(look, column):
    text = table("maintenance", [100, 97])
    assert look(text).questions[0].option == "maintenance_as"
    assert column(text, "maintenance_pct", maintenance_as="percent") == [100, 97]
    assert "highest plausible" in look(text, maintenance_as="fraction").problems[0].message


@pytest.mark.parametrize("cells", [[100, 0.98, 97], ["100%", 0.98, "97%"]])
def test_fraction_among_percentages_is_never_read_as_a_dead_lamp(look, cells):
    found = look(table("Maintenance (%)", cells))
    assert found.table is None or found.table.rows["maintenance"].tolist() == [1, 0.98, 0.97]


START = datetime(2026, 3, 1, 8)


def dated(*dates):
    return "\n".join(["Lamp;Date;Flux (lm)", *(f"A;{date};800" for date in dates)])


@pytest.mark.parametrize(
    "date",
    [
        "2026-03-14",
        "14/03/2026",
        "3/14/26",
        "14.03.2026 08:00",
        "14-Mar-2026",
        "March 14, 2026 8:00 AM",
        "2026年3月14日",
    ],
)
def test_date_becomes_hours_since_the_start(column, date):
    assert column(dated(date), "hours", test_start=START) == [13 * 24]


def test_date_order_comes_from_the_column_or_the_user(look, column):
    assert column(dated("03/04/2026", "13/04/2026"), "hours", test_start=START) == [33 * 24, 43 * 24]
    assert [question.option for question in look(dated("03/04/2026")).questions] == ["date_order", "test_start"]
    assert column(dated("03/04/2026"), "hours", test_start=START, date_order="month-first") == [3 * 24]


def test_interruptions_do_not_count_even_where_they_overlap(column):
    spells = [{"start": f"2026-03-0{first}T08:00", "end": f"2026-03-0{last}T08:00"} for first, last in ((2, 4), (3, 5))]
    text = dated("2026-03-01", "2026-03-03", "2026-03-06 20:00")
    assert column(text, "hours", test_start=START, interruptions=spells) == [0, 24, 60]


def test_date_and_time_of_day_may_stand_apart(column):
    assert column("Lamp,Date,Time,Flux\nA,2026-03-02,10:30,800", "hours", test_start=START) == [26.5]


def test_zones_count(column):
    assert column(dated("2026-03-01T12:00+01:00"), "hours", test_start="2026-03-01T08:00Z") == [3]


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["2026-03-02", "2026-02-27"], "before"),
        (["13/03/2026", "03/14/2026"], "exists"),
        (["2026-03-02", "46115"], "not a date"),
    ],
)
def test_impossible_date_is_refused(look, dates, cause):
    (problem,) = look(dated(*dates), test_start=START).problems
    assert (problem.row, problem.column, cause in problem.message) == (3, "Date", True)


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("Status", "F", "S"),
        ("State", "Failed", "right censored"),
        ("status", 1, 0),
        ("Censored", 0, 1),
        ("Failed?", "yes", "no"),
    ],
)
def test_time_and_status_become_intervals(column, warned, header, failed, survived):
    text = f"Time (h),{header},Qty\n120,{failed},1\n500,{survived},9"
    assert [column(text, name) for name in ("last_ok", "failed_by", "count")] == [[120, 500], [120, None], [1, 9]]
    assert f'"{failed}" counts as failed' in warned(text)


def test_unknown_status_codes_are_asked_about(look, column):
    text = "time,status\n120,2\n500,1"
    assert set(look(text).questions[0].choices) == {"1", "2"}
    assert column(text, "failed_by", failed_status="2") == [120, None]


@pytest.mark.parametrize("status", ["", "left censored"])
def test_missing_or_foreign_status_is_no_survivor(look, status):
    assert [problem.row for problem in look(f"time,status\n1,F\n2,S\n3,{status}").problems] == [4]


def test_tallies_of_failed_and_suspended_are_not_read_as_a_status(look):
    assert [problem.row for problem in look("Time,Failed,Suspended\n100,1,0\n500,0,9").problems] == [3]


def test_status_beside_readings_does_not_make_them_failures(column):
    assert column("lamp,hours,drop_db,status\nA,0,0,ok\nA,5,-0.1,ok", "drop_db") == [0, -0.1]
