import pytest

from labtests.tables.errors import TableError
from labtests.tables.options import ReadOptions
from labtests.tables.read import read_dataset


def read(text, **options):
    return read_dataset(text.encode(), options=ReadOptions(**options)).to_json()


PERCENT = "lamp,hours,maintenance_pct\n1,0,100\n1,500,99\n1,1000,98\n2,0,100\n2,500,97\n2,1000,96"


@pytest.mark.parametrize(
    "text",
    [
        "Sample,0,500,1000\n1,100,99,98\n2,100,97,96",
        ",0 h,500 h,1000 h\n1,100,99,98\n2,100,97,96",
        "Hours,0,500,1000\n1,100,99,98\n2,100,97,96",
        "Sample,0E+00,500,1E+03\n1,100%,99%,98%\n2,100%,97%,96%",
        "Sample;Initial;500hrs;1 000hrs;Average\n1;100;99;98;99\n2;100;97;96;98\nAve.;100;98;97;\nMin;100;97;96;",
        "Sample,Hours,,\n,0,500,1000\n1,100,99,98\n2,100,97,96",
        "Hours,1,2\n0,100,100\n500,99,97\n1000,98,96",
        "Time (h),1,2,Mean\n0,100,100,100\n500,99,97,98\n1000,98,96,97",
        "2,1,Hours\n100,100,0\n97,99,500\n96,98,1000",
    ],
)
def test_wide_tables_read_as_the_long_one(text):
    assert read(text) == read(PERCENT)


LM80 = (
    "lamp,hours,flux_lm,maintenance_pct\nA,0,84.2,\nA,1000,,100.1\nA,2000,,99.8\nB,0,83.7,\nB,1000,,99.9\nB,2000,,99.5"
)
ROWS = "\nA,84.2,100.1,99.8\nB,83.7,99.9,99.5"


@pytest.mark.parametrize(
    "text",
    [
        "No.,0,1000,2000" + ROWS,
        "No.,Φ (lm),1000 h,2000 h" + ROWS,
        "No.,Initial flux (lm),1000,2000" + ROWS,
        "No.,Φ (lm),Lumen Maintenance (%),\n,0hr (Initial),1000hrs,2000hrs" + ROWS,
        "Lumen maintenance\nNo.,0 h,1000 h,2000 h" + ROWS,
        "Hours,A,B\n0,84.2,83.7\n1000,100.1,99.9\n2000,99.8,99.5",
        "Lamp,Hours,Flux\nA,0,84.2\nA,1000,100.1%\nA,2000,99.8%\nB,0,83.7\nB,1000,99.9%\nB,2000,99.5%",
    ],
)
def test_lm80_table_has_flux_at_the_start_and_percentages_after(text):
    assert read(text) == read(LM80)


def test_flux_near_100_is_not_told_from_percent_by_guessing(look, column):
    text = "unit,0,1000\nA,101.5,99.8\nB,98.2,99.1"
    assert [question.option for question in look(text).questions] == ["wide_quantity"]
    assert column(text, "flux_lm", wide_quantity="flux_lm") == [101.5, 99.8, 98.2, 99.1]
    assert column(text, "flux_lm", wide_quantity="flux_then_maintenance") == [101.5, None, 98.2, None]


@pytest.mark.parametrize(
    "text",
    [
        "Lamp,Flux 0 h,CCT 0 h,Flux (lm) @ 500 h,cct_k_500\nA,800,2700,790,2710",
        "Lamp,0 h,,500 h,\n,Flux,CCT,Flux,CCT\nA,800,2700,790,2710",
    ],
)
def test_wide_table_may_have_several_quantities(text):
    assert read(text) == read("lamp,hours,flux_lm,cct_k\nA,0,800,2700\nA,500,790,2710")


def test_title_names_the_quantity(column):
    assert column("Luminous flux (klm)\nLamp,0,500\nA,1.2,1.1", "flux_lm") == [1200, 1100]


@pytest.mark.parametrize(
    "text", ["Hours,Tj,A,B\n400,120,0.97,0.96\n800,100,0.95,0.94", "Lamp,400,800\nTj,120,100\nA,0.97,0.95\nB,0.96,0.94"]
)
def test_stress_may_change_with_the_readouts(text):
    long = "lamp,hours,junction_c,maintenance\nA,400,120,0.97\nA,800,100,0.95\nB,400,120,0.96\nB,800,100,0.94"
    assert read(text) == read(long)


def test_dates_and_cycles_may_go_across(column):
    assert column("Lamp,2026-03-01,2026-03-03\nA,1,0.9", "hours", test_start="2026-03-01") == [0, 48]
    assert column("Lamp,0 cycles,500 cycles\nA,1,0.9", "cycles") == [0, 500]
    assert column("Days,A,B\n0,1,1\n2,0.9,0.8", "hours") == [0, 48, 0, 48]


def test_layout_that_could_be_either_is_asked_about(look, column):
    text = "Hours,100,200\n300,0.99,0.98\n500,0.97,0.96"
    assert [question.option for question in look(text).questions] == ["layout"]
    assert column(text, "hours", layout="transposed") == [300, 500, 300, 500]


def test_serial_that_looks_like_a_time_does_not_turn_the_table(column):
    assert column("Hours,007,H12\n0,1,1\n500,0.9,0.8", "lamp") == ["007", "007", "H12", "H12"]


def test_stress_is_never_taken_for_the_serials(look):
    assert "names the lamps" in look("case_c,0,500\n85,1,0.9\n105,1,0.8").problems[0].message


@pytest.mark.parametrize(
    ("text", "row", "header"),
    [
        ("Title\nLamp,0,500\nA,1,0.9\nB,1,O.8", 4, "500"),
        ("Hours,A,B\n0,1,1\n500,0.9,O.8", 3, "B"),
        ("Hours,A,B\n0,1,1\n5OO,0.9,0.8\n900,0.9,0.8", 3, "Hours"),
        ("Lamp,case_c,0,500\nA,85,1,0.9\nB,8S,1,0.8", 3, "case_c"),
        ("Lamp,0,500\nA,1,0.9\nA,1,0.8", 3, "Lamp"),
        ("Lamp,0,500,500\nA,1,0.9,0.8", 1, "500 (column D)"),
        ("Lamp,0,500\nA,1,0.9\nB,1,80\nC,1,0.9", 3, "500"),
    ],
)
def test_fault_in_a_wide_table_is_placed_in_the_file(text, row, header):
    with pytest.raises(TableError) as caught:
        read(text)
    assert [(problem.row, problem.column) for problem in caught.value.problems] == [(row, header)]


LAMPS = "lamp,hours,flux_lm\nA,0,800\nB,0,820\n"


@pytest.mark.parametrize(
    "row",
    ["Average,0,810", "Max,0,820", "SD,0,14.1", "Std. Dev.,,14.1", ",Mean,810", "Average (85 °C),0,810", "Total,2"],
)
def test_summary_row_is_left_out_and_told(column, warned, row):
    assert column(LAMPS + row, "lamp") == ["A", "B"]
    assert "row 4" in warned(LAMPS + row)


@pytest.mark.parametrize("serial", ["MAX-01", "Min 3", "AVG7", "Mean Well 2", "Total-9", "N", "NA", "H"])
def test_serial_that_sounds_like_a_summary_is_a_lamp(column, serial):
    assert column(f"{LAMPS}{serial},0,805", "lamp") == ["A", "B", serial]
    assert column(f"Lamp,0,500\nA,1,0.9\n{serial},1,0.8", "lamp")[-1] == serial


@pytest.mark.parametrize("serial", ["Max", "SD"])
def test_row_that_could_be_either_is_asked_about(look, column, serial):
    text = f"{LAMPS}{serial},0,805\nAverage,0,808"
    assert [question.option for question in look(text).questions] == ["summary_rows"]
    assert column(text, "lamp", summary_rows="keep") == ["A", "B", serial]
    assert column(text, "lamp", summary_rows="leave-out") == ["A", "B"]


def test_total_of_a_failure_table_is_left_out(column):
    assert column("last_ok,failed_by,count\n10,20,3\n50,,7\nTotal,,10", "count") == [3, 7]


def test_group_averages_may_be_wide():
    long = "group,count,hours,maintenance\nhot,24,0,1\nhot,24,500,0.98"
    assert read("Condition,Sample size,0,500\nhot,24,1,0.98") == read(long)


def test_lamps_numbered_afresh_in_each_product_stay_apart(column):
    assert column("id,hours,flux,company\n1,0,800,A\n1,0,700,B", "lamp") == ["A-1", "B-1"]


@pytest.mark.parametrize(
    ("name", "readings", "lamps"),
    [("bulbs_original.csv", 330, 30), ("lm80_wide_20_units.csv", 160, 20), ("lm80_averages_original.xlsx", 143, 13)],
)
def test_real_file_reads_as_it_is(outside, name, readings, lamps):
    rows = read_dataset(outside / name).readings
    assert (rows["maintenance"].between(0.9, 1.1).sum(), rows["lamp"].nunique()) == (readings, lamps)


def test_calculator_sheet_holds_the_same_data_as_its_long_copy(outside):
    original, copy = (read_dataset(outside / name) for name in ("lm80_averages_original.xlsx", "lm80_averages.csv"))
    for table, names in (("readings", ["hours", "count", "maintenance"]), ("stages", ["case_c", "current_ma"])):
        assert getattr(original, table)[names].to_numpy() == pytest.approx(getattr(copy, table)[names].to_numpy())


def test_every_real_table_reads_without_options(outside):
    datasets = [read_dataset(path) for path in outside.glob("*.*")]
    assert len(datasets) >= 14
    assert all(len(dataset.readings) + len(dataset.failures) for dataset in datasets)
