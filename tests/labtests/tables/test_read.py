import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labtests.tables.errors import DataError, TableError
from labtests.tables.read import read_dataset

PLAIN = "lamp,hours,ambient_c,flux_lm\n007,0,85,800.5\n007,500,85,790.25\nPrüfling,0,85,810\nPrüfling,500,85,801.5\n"


def read(text, **others):
    return read_dataset(text.encode(), **{name: table.encode() for name, table in others.items()})


def problems(text, **others):
    with pytest.raises(TableError) as caught:
        read(text, **others)
    return caught.value.problems


def test_readings_come_in_normal_form_with_serials_as_text():
    dataset = read(PLAIN)
    assert dataset.readings.to_dict("list") == {
        "lamp": ["007", "007", "Prüfling", "Prüfling"],
        "group": ["85 °C"] * 4,
        "hours": [0, 500, 0, 500],
        "replicate": [1] * 4,
        "flux_lm": [800.5, 790.25, 810, 801.5],
    }
    assert dataset.stages[["group", "ambient_c"]].values.tolist() == [["85 °C", 85]]


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace("\n", "\r\n\r\n,,,\r\n").encode(),
        PLAIN.replace("\n", ",\n").encode(),
        PLAIN.replace(",", "\t").encode(),
        PLAIN.replace(",", " , ").encode(),
        PLAIN.replace(",", ";").replace(".", ",").encode(),
        ("sep=;\n" + PLAIN.replace(",", ";")).encode(),
        PLAIN.replace("lamp,hours,ambient_c", "Lamp, HOURS ,Ambient C").encode(),
    ],
)
def test_dialect_does_not_change_the_data(content):
    assert read_dataset(content).to_json() == read(PLAIN).to_json()


@pytest.mark.parametrize(("serial", "encoding"), [("样品灯泡", "gb18030"), ("Лампа", "cp1251")])
def test_other_code_pages_keep_their_letters(serial, encoding):
    content = f"lamp,hours,flux_lm\n{serial}1,0,800\n{serial}2,0,790\n".encode(encoding)
    assert read_dataset(content).readings["lamp"].tolist() == [f"{serial}1", f"{serial}2"]


def test_path_and_dataframe_read_alike_and_the_frame_is_untouched(tmp_path):
    (tmp_path / "a.csv").write_text(PLAIN, encoding="utf-8")
    frame = pd.read_csv(io.StringIO(PLAIN))
    before = frame.copy()
    assert read_dataset(frame).to_json() == read_dataset(tmp_path / "a.csv").to_json() == read(PLAIN).to_json()
    assert frame.equals(before)


def test_missing_file_is_named(tmp_path):
    with pytest.raises(DataError, match=r"Cannot read .*gone\.csv"):
        read_dataset(tmp_path / "gone.csv")


@pytest.mark.parametrize("missing", ["", "n/a", "N/A", "---"])
def test_missing_value_is_never_zero(missing):
    assert read(f"lamp,hours,flux_lm\nA,0,800\nA,5,{missing}\n").readings["flux_lm"].tolist() == [800]


def test_decimal_comma_is_settled_by_the_rest_of_the_column():
    assert read("lamp;hours;power_w\nA;0;1,250\nA;5;1,3\n").readings["power_w"].tolist() == [1.25, 1.3]


HEAD = "lamp,hours,flux_lm\nA,0,800\n"


@pytest.mark.parametrize(
    ("text", "row", "column", "cause"),
    [
        (HEAD + "A,5,79O", 3, "flux_lm", "not a number"),
        (HEAD + "A,5,NaN", 3, "flux_lm", "not a number"),
        (HEAD + "A,5,inf", 3, "flux_lm", "not a number"),
        (HEAD + "A,5,1_0", 3, "flux_lm", "not a number"),
        (HEAD + "A,1e999,5", 3, "hours", "highest plausible"),
        (HEAD + "\nA,-5,790", 4, "hours", "negative"),
        (HEAD + "A,,790", 3, "hours", "missing"),
        (HEAD + ",5,790", 3, "lamp", "missing"),
        (HEAD + "A,0.0,800", 3, "hours", "Row 2 already"),
        (HEAD + "A,5", 3, None, "2 cells"),
        (HEAD + "A,5,790,5", 3, None, "4 cells"),
        (HEAD + 'A,5,"790\nA,6,780', 3, None, "quotation mark"),
        (HEAD + 'A,5,"1,250"', 3, "flux_lm", "1.25 or 1250"),
        ("lamp;hours;flux_lm\nA;0;790,5\nA;1;780,5\nA;2;770.5", 4, "flux_lm", "one decimal mark"),
        ("lamp,hours,maintenance\nA,5,97", 2, "maintenance", "maintenance_pct"),
        ("lamp,hours,maintenance_pct\nA,5,0.97", 2, "maintenance_pct", "fractions"),
        ("lamp,hours,flux_lm,juncton_c\nA,5,800,85", 1, "juncton_c", "junction_c"),
        ("lamp,hours,flux_lm,Flux_lm\nA,5,800,801", 1, "Flux_lm", "two columns"),
        ("lamp,hours,flux_lm,\nA,5,800,3", 2, None, "no header"),
        ("lamp,hours,replicate,flux_lm\nA,5,1.5,800", 2, "replicate", "whole number"),
        ("lamp,group,hours,flux_lm\nA,x,0,800\nA,y,5,790", 3, "group", "only one"),
        ("lamp,hours,case_c,flux_lm\nA,5,85,800\nA,9,,790", 3, "case_c", "empty"),
        ("lamp,hours,case_c,flux_lm\nA,5,85,800\nB,5,,790", 3, "lamp", "cannot be placed"),
        ("lamp,group,hours,case_c,flux_lm\nA,x,5,85,800\nB,x,5,55,790", 3, "case_c", "85 °C"),
        ("lamp,group,hours,case_c,flux_lm\nA,x,5,85,800\nB,x,9,55,790", 3, "case_c", "group of its own"),
        ("lamp,group,hours,case_c,cri\nA,x,1,85,8\nB,x,1,85,8\nB,x,2,55,8\nA,x,3,85,8", 5, "case_c", "its own"),
        ("lamp,cycles,case_c,flux_lm\nA,5,85,800\nA,9,55,790", 3, "case_c", "Add hours"),
        ("lamp,group,count,hours,flux_lm\nA,x,,5,800\n,x,2,5,800", 3, "count", "twice"),
        ("last_ok,failed_by\n10,5", 2, "failed_by", "before"),
        ("last_ok,failed_by\n,5", 2, "last_ok", "0 if"),
        ("lamp,last_ok,failed_by\nA,1,5\nA,2,6", 3, "lamp", "Row 2"),
        ("group,last_ok,failed_by,case_c\nx,1,5,85\nx,6,9,55", 3, "case_c", "85 °C"),
        ("lamp,hours,flux_lm\n", None, None, "no rows"),
        ("lamp,hours,flux_lm\nA,0,", None, None, "no measured value"),
        ("", None, None, "empty"),
        ("PK\x03\x04", None, None, "workbook"),
        ("a,b\n1,2", 1, None, "first row"),
    ],
)
def test_fault_is_refused_by_row_and_column(text, row, column, cause):
    (problem,) = problems(text)
    assert (problem.row, problem.column) == (row, column)
    assert cause in problem.message


def test_all_faults_are_told_at_once():
    assert [problem.row for problem in problems(HEAD + "A,-1,800\nA,2\nA,3,x\nA,0,800")] == [3, 4, 5, 6]


def test_replicates_are_kept():
    readings = read("lamp,hours,replicate,flux_lm\nA,0,2,801\nA,0,1,800").readings
    assert readings[["replicate", "flux_lm"]].values.tolist() == [[1, 800], [2, 801]]


def test_group_average_stands_as_one_lamp_with_a_count():
    readings = read("group,count,hours,maintenance\nhot,24,1000,0.98").readings
    assert readings[["lamp", "group", "count"]].values.tolist() == [["hot", "hot", 24]]


def test_cycles_alone_leave_hours_empty():
    readings = read("lamp,cycles,maintenance\nA,1000,0.8\nA,500,0.9").readings
    assert readings["hours"].isna().all()
    assert readings["cycles"].tolist() == [500, 1000]


def test_failures_join_their_lamps_group_and_reference_stays_apart():
    dataset = read(PLAIN, failures="lamp,last_ok,failed_by\n007,500,600", reference="last_ok,failed_by\n9000,")
    assert dataset.failures[["lamp", "group", "count", "failed_by"]].values.tolist() == [["007", "85 °C", 1, 600]]
    assert dataset.reference.failures["last_ok"].tolist() == [9000]


STAGES = "group,duration_h,case_c\nx,100,85\nx,,105"


def test_stages_table_gives_failures_their_stress():
    stages = read("last_ok,failed_by\n150,160", stages=STAGES).stages
    assert stages.fillna(-1).values.tolist() == [["x", 100, 85], ["x", -1, 105]]


def test_group_that_the_stages_table_lacks_is_refused():
    assert "no such group" in problems("group,last_ok,failed_by\ny,150,160", stages=STAGES)[0].message


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.text(',;"\n\t.-1A ', max_size=4), max_size=12), st.sampled_from([HEAD, "last_ok,failed_by\n", ""]))
def test_garbage_is_read_or_refused_but_never_crashes(cells, start):
    try:
        dataset = read(start + ",".join(cells))
    except TableError:
        return
    assert len(dataset.readings) + len(dataset.failures) > 0


@pytest.mark.parametrize(
    ("name", "rows", "groups"),
    [("luminosity", 2175, 3), ("lm80_report", 825, 3), ("lm80_averages", 143, 13), ("device_b", 570, 3)],
)
def test_real_readings_load_whole(outside, name, rows, groups):
    dataset = read_dataset(outside / f"{name}.csv")
    assert (len(dataset.readings), len(dataset.stages)) == (rows, groups)
