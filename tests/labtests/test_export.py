import pytest

from labtests import records
from labtests.export import dataset_of, flat_tables_of
from labtests.imports import import_file
from labtests.models import Failure, Group, Lamp, Product, Study
from labtests.readings import add_readings
from labtests.tables.headers import Kind
from labtests.tables.read import read_dataset
from labtests.tables.write import csv_chunks
from tests.factories import add_decay, reading


def exported(study, kind=Kind.READINGS):
    return "".join(csv_chunks(flat_tables_of(study)[kind]))


def test_excluded_readings_are_left_out(study, django_assert_max_num_queries):
    lamp = study.lamps.first()
    add_readings(study, [reading(lamp, 0, 800), reading(lamp, 5, 8, excluded=True, exclusion_reason="Slip")], by=None)
    with django_assert_max_num_queries(6):
        assert dataset_of(study).readings["flux_lm"].tolist() == [800]


def test_reference_group_stands_apart_with_one_empty_stage(study):
    group = records.save(Group(study=study, name="Room", kind="reference"), by=None)
    assert dataset_of(study).reference is None
    records.save(Failure(lamp=records.save(Lamp(group=group, serial="R1"), by=None), last_ok=9), by=None)
    dataset = dataset_of(study)
    assert dataset.failures.empty
    assert dataset.reference.failures["lamp"].tolist() == ["R1"]
    assert dataset.reference.stages.fillna(-1).values.tolist() == [["Room", -1]]


def test_loops_are_written_out_as_far_as_the_data_goes(study):
    study.groups.update(loops=100)
    add_decay(study, hours=(0, 1600))
    assert dataset_of(study).stages["junction_c"].tolist() == [120, 100, 120, 100]


def test_product_falls_back_to_the_studys(study):
    study.product = records.save(Product(maker="Acme", model="A60"), by=None)
    records.save(study, by=None)
    study.lamps.filter(serial="L2").update(product=records.save(Product(model="B"), by=None))
    add_decay(study, hours=(0,))
    assert dataset_of(study).readings["product"].tolist()[:2] == ["Acme A60", "B"]


@pytest.mark.parametrize("hours", [(0, 400, 800), (0, 300, 700), (0, 700)])
def test_export_reads_back_even_if_no_readout_falls_on_a_change_of_stage(study, hours):
    add_decay(study, hours)
    back = read_dataset(exported(study).encode())
    assert back.readings.equals(dataset_of(study).readings)
    assert back.stages.fillna(-1).values.tolist() == [["A", 400, 120], ["A", -1, 100]]
    assert import_file(study, "again.csv", exported(study).encode(), by=None).counts["skipped"] == 5 * len(hours)


@pytest.mark.parametrize("serial", ["=1+1", "-", "@a", "'=x"])
def test_formula_stays_text_and_reads_back(study, serial):
    study.lamps.filter(serial="L1").update(serial=serial)
    add_decay(study)
    assert f"\n'{serial},A,0," in exported(study)
    assert serial in set(read_dataset(exported(study).encode()).readings["lamp"])


@pytest.mark.parametrize(
    "text",
    [
        "group,count,case_c,hours,maintenance\nx,24,85,9,0.9\ny,20,55,9,0.95",
        "lamp,cycles,replicate,case_c,drop_db\nA,5,1,85,-0.1\nA,5,2,85,-0.2",
        "lamp,last_ok,failed_by,mode,case_c\nA,5,9,board,85\nB,7,,,55",
    ],
)
def test_other_tables_read_back(db, text):
    study = records.save(Study(code="E", title="Empty"), by=None)
    import_file(study, "a.csv", text.encode(), by=None)
    kind = Kind.FAILURES if "last_ok" in text else Kind.READINGS
    assert read_dataset(exported(study, kind).encode()).to_json() == read_dataset(text.encode()).to_json()


def test_study_without_data_exports_headers(study):
    assert exported(study).splitlines() == ["lamp,group,hours,replicate"]
    assert len(exported(study, Kind.FAILURES).splitlines()) == 1
    assert exported(study, Kind.STAGES).splitlines() == ["group,duration_h,junction_c", "A,400,120", "A,400,100"]
