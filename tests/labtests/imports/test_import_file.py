from importlib.resources import files

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext

from labtests import records
from labtests.export import dataset_of
from labtests.imports import bulk, import_file, summary
from labtests.imports import files as files_module
from labtests.models import Change, Failure, Group, Import, Lamp, MeasurementPoint, Product, Quantity, Stage, Study
from labtests.tables.errors import TableError
from labtests.tables.read import read_dataset

LIDE = files("labtests.examples").joinpath("step_down_lide.csv").read_text()
HEAD = "lamp,hours,junction_c,flux_lm\n"


def load(study, text, by=None):
    counts = import_file(study, "a.csv", text.encode(), by=by).counts
    return {key: count for key, count in counts.items() if count}


def refused(study, text):
    models = (Import, Change, Group, Stage, Lamp, MeasurementPoint, Failure, Product, Quantity)
    before = [list(model.objects.values()) for model in models]
    with pytest.raises(TableError) as caught:
        load(study, text)
    assert [list(model.objects.values()) for model in models] == before
    return [(problem.row, problem.column) for problem in caught.value.problems]


def profile(study):
    return list(Stage.objects.filter(group__study=study).values_list("duration_h", "junction_c"))


def test_file_makes_a_whole_design_and_is_kept(empty, engineer):
    assert load(empty, LIDE, engineer) == {"readings": 130, "lamps": 10, "groups": 1, "stages": 2}
    assert profile(empty) == [(424, 118), (None, 99)]
    source = empty.imports.get()
    assert bytes(source.content) == LIDE.encode()
    assert source.measurements.filter(entered_by=engineer).count() == 130
    assert summary(source.counts) == "Added 130 readings, 10 lamps, 1 group and 2 stages."


@pytest.mark.parametrize(
    "text",
    [
        LIDE,
        "group,count,case_c,hours,maintenance\n10,24,85,0,1\n10,24,85,9,0.9\n2,20,55,9,0.95",
        "lamp,product,cycles,replicate,flicker,cri\nB,P,5,2,0.1,\nB,P,5,1,0.2,80\nA,,5,1,,81",
        "lamp,hours,cycles,flux_lm\nA,0.1,5,800\nA,0.3,9,790",
        "lamp,product,last_ok,failed_by,mode,case_c\nB,P,5,9,board,85\nA,Q,7,,,55",
    ],
)
def test_database_gives_what_the_file_gives_and_a_second_import_adds_nothing(empty, text):
    load(empty, text)
    assert dataset_of(empty).to_json() == read_dataset(text.encode()).to_json()
    version = Study.objects.get().data_version
    assert list(load(empty, text)) == ["skipped"]
    assert Study.objects.get().data_version == version


@pytest.mark.parametrize("name", ["luminosity", "lm80_averages", "gaas_laser"])
def test_real_file_comes_back_from_the_database_unchanged(empty, outside, name):
    content = (outside / f"{name}.csv").read_bytes()
    import_file(empty, name, content, by=None)
    assert dataset_of(empty).to_json() == read_dataset(content).to_json()


def test_later_files_extend_the_open_stage_then_append_one(empty):
    load(empty, HEAD + "A,0,120,800\nA,100,120,790")
    assert load(empty, HEAD + "A,200,120,780") == {"readings": 1}
    assert load(empty, HEAD + "A,300,100,775") == {"readings": 1, "stages": 1, "stages_updated": 1}
    assert profile(empty) == [(200, 120), (None, 100)]


def test_new_stage_starts_where_the_design_ends(study):
    load(study, HEAD + "L1,900,80,700")
    assert profile(study) == [(400, 120), (400, 100), (None, 80)]


def test_stress_that_the_design_lacks_is_filled_in(study):
    load(study, "lamp,hours,ambient_c,flux_lm\nL1,400,90,790\nL1,800,70,780")
    assert list(Stage.objects.values_list("ambient_c", "junction_c")) == [(90, 120), (70, 100)]


def test_stress_that_contradicts_the_design_is_refused(study):
    assert refused(study, HEAD + "L1,400,120,790\nL1,500,120,780") == [(3, "junction_c")]


def test_conflicting_value_is_refused_and_the_rest_is_not_saved(study):
    load(study, HEAD + "L1,0,120,800")
    assert refused(study, "lamp,hours,product,flux_lm,new\nL9,0,P,800,1\nL1,0,,801,1") == [(3, "flux_lm")]


def test_conflicting_cycles_are_refused(study):
    load(study, "lamp,hours,cycles,flux_lm\nL1,5,10,800")
    assert refused(study, "lamp,hours,cycles,flux_lm\nL1,5,11,800") == [(2, "cycles")]


def test_new_lamp_joins_the_one_group_that_fits_or_starts_its_own(study):
    load(study, HEAD + "N1,400,120,790\nN1,600,100,780\nN2,400,60,799")
    assert dict(study.lamps.filter(serial__startswith="N").values_list("serial", "group__name")) == {
        "N1": "A",
        "N2": "60 °C",
    }


def test_unknown_lamp_that_cannot_be_placed_is_refused(study):
    assert refused(study, HEAD + "L1x,600,100,780") == [(2, "lamp")]
    records.save(Group(study=study, name="B"), by=None)
    assert refused(study, "lamp,hours,flux_lm\nL1,0,800\nL1x,0,800") == [(3, "lamp")]


def test_lamp_cannot_change_group_or_product(study):
    assert refused(study, "lamp,group,hours,flux_lm\nL1,B,0,800") == [(2, "group")]
    load(study, "lamp,product,hours,flux_lm\nL1,P,0,800")
    assert refused(study, "lamp,product,hours,flux_lm\nL1,Q,5,800") == [(2, "product")]


def test_labs_own_quantity_keeps_its_name_and_range(study):
    records.save(Quantity(name="Flicker", maximum=100), by=None)
    assert refused(study, "lamp,hours,flicker\nL1,0,101") == [(2, "flicker")]
    assert load(study, "lamp,hours,flicker\nL1,0,9") == {"readings": 1}


def test_count_becomes_that_many_lamps_once(empty):
    text = "last_ok,failed_by,count\n50,,3\n10,20,2\n20,30,0"
    assert load(empty, text) == {"survivors": 3, "failures": 2, "lamps": 5, "groups": 1}
    assert load(empty, text) == {"skipped": 5}
    assert refused(empty, "last_ok,failed_by,count\n90,,3") == [(2, None)]


def test_huge_count_is_refused(empty):
    assert refused(empty, "last_ok,failed_by,count\n50,,999999999") == [(None, None)]


def test_survivor_may_fail_later_but_a_failure_cannot_change(study):
    load(study, "lamp,last_ok,failed_by\nL1,100,")
    assert load(study, "lamp,last_ok,failed_by\nL1,200,300") == {"survivors_updated": 1}
    assert Change.objects.filter(record_type="failure").first().old == {"last_ok": 100, "failed_by": None}
    assert refused(study, "lamp,last_ok,failed_by\nL1,200,400") == [(2, "failed_by")]


def test_stages_table_adds_to_a_design_but_does_not_alter_it(study):
    head = "group,duration_h,junction_c\nA,400,120\n"
    assert load(study, head + "A,400,100\nA,,80") == {"stages": 1}
    assert refused(study, head + "A,300,90") == [(3, "junction_c"), (3, "duration_h")]


def test_technician_cannot_import_stages(study, user_with):
    with pytest.raises(PermissionDenied):
        load(study, "group,duration_h\nB,400", user_with("technician"))


def test_queries_do_not_grow_with_lamps(study):
    def queries(lamps):
        with CaptureQueriesContext(connection) as captured:
            load(study, HEAD + "".join(f"N{lamps}-{number},0,120,800\n" for number in range(lamps)))
        return len(captured)

    queries(1)  # a study's first data also sets up its headline
    assert queries(50) == queries(2)


def test_reading_entered_while_the_file_is_compared_is_not_missed(study, monkeypatch):
    compare = files_module.compare

    def compare_then_enter(*args):
        monkeypatch.undo()
        values = compare(*args)
        load(study, HEAD + "L1,0,120,801")
        return values

    monkeypatch.setattr(files_module, "compare", compare_then_enter)
    with pytest.raises(TableError, match="on record as 801, not 800"):
        load(study, HEAD + "L1,0,120,800")


def test_values_reach_the_database_to_the_last_digit_across_chunks(study, monkeypatch):
    monkeypatch.setattr(bulk, "CHUNK_ROWS", 2)
    values = [800.125, 1e-7, 799.999999999999, 1234567.5, 0.1]
    load(study, "lamp,hours,cycles,flux_lm\n" + "".join(f"L1,{n},{n or ''},{v!r}\n" for n, v in enumerate(values)))
    stored = MeasurementPoint.objects.values_list("hours", "cycles", "value", "excluded")
    assert list(stored) == [(n, n or None, value, False) for n, value in enumerate(values)]
    assert Change.objects.get(record_type="measurementpoint").label == "5 readings at 5 times"
