import pytest
from django.core.exceptions import ValidationError

from labtests import records
from labtests.imports import undo_import
from labtests.models import Change, Failure, Lamp, MeasurementPoint, Product, Quantity, Stage, Study

HEAD = "lamp,hours,junction_c,flux_lm\n"
FIRST = HEAD + "A,0,120,800\nA,100,120,790\nB,0,120,805\nB,100,120,795\n"
OUTCOMES = "lamp,last_ok,failed_by\n"
REPLACE = {"conflicts": "replace", "reason": "Recalibrated"}


def undo(source):
    undo_import(source, by=None, reason="Wrong file")


def edit(record, **values):
    for name, value in values.items():
        setattr(record, name, value)
    records.save(record, by=None, reason="By hand")


def enter(serial, hours):
    lamp, flux = Lamp.objects.get(serial=serial), Quantity.objects.get(name="flux_lm")
    return records.save(MeasurementPoint(lamp=lamp, quantity=flux, hours=hours, value=700), by=None)


@pytest.fixture
def refused(lab_data):
    def check(source, cause):
        before = lab_data()
        with pytest.raises(ValidationError, match=cause):
            undo(source)
        assert lab_data() == before

    return check


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("lamp,group,product,hours,junction_c,flicker\nC,G,P,0,90,1\nD,G,P,0,90,2", {}),
        (HEAD + "A,200,100,780\nA,300,80,770", {}),
        ("lamp,product,hours,ambient_c,flux_lm\nA,P,200,60,780", {}),
        (HEAD + "A,100,120,791\nB,100,120,796\nB,200,120,785", REPLACE),
        (HEAD + "A,200,120,0\nB,200,120,0", {"zeros_as_failures": True}),
        (HEAD + "B,100,120,0", {"zeros_as_failures": True, **REPLACE}),
        (OUTCOMES + "A,150,200\nB,200,", {}),
        (OUTCOMES + "A,20,30", REPLACE),
        ("group,last_ok,failed_by,count\nG,50,,3", {}),
        ("group,duration_h,junction_c\n120 °C,300,120\n120 °C,,90", {}),
    ],
)
def test_undo_leaves_the_study_as_it_was_and_the_file_can_come_again(empty, put, lab_data, text, choices):
    put(empty, FIRST)
    put(empty, OUTCOMES + "A,100,")
    before = lab_data()
    source = put(empty, text, **choices)
    version = Study.objects.get().data_version
    assert lab_data() != before
    undo(source)
    assert lab_data() == before
    assert Study.objects.get().data_version > version
    assert put(empty, text, **choices).counts == source.counts


def test_undo_needs_a_reason_is_traced_and_happens_once(empty, put, engineer, refused):
    source = put(empty, FIRST)
    with pytest.raises(ValidationError, match="Say why"):
        undo_import(source, by=engineer, reason=" ")
    undo_import(source, by=engineer, reason="Wrong study")
    line = Change.objects.get(action="deleted", record_type="measurementpoint")
    assert (line.user, line.label, line.reason) == (engineer, "4 readings", "Undid the import of a.csv: Wrong study")
    assert bytes(empty.imports.get(undone_by=engineer).content) == FIRST.encode()
    refused(source, "already been undone")


def test_corrected_reading_stops_an_undo_until_it_is_changed_back(empty, put, refused):
    source = put(empty, FIRST)
    edit(MeasurementPoint.objects.first(), value=801)
    refused(source, "A, flux_lm at 0 h.* has been changed since")
    edit(MeasurementPoint.objects.first(), value=800)
    undo(source)
    assert not Lamp.objects.exists()


def test_later_reading_or_failure_of_its_lamps_stops_an_undo(empty, put, refused):
    source = put(empty, FIRST)
    reading = enter("A", 200)
    refused(source, "A, flux_lm at 200 h.* came later")
    records.delete(reading, by=None, reason="Test")
    records.save(Failure(lamp=reading.lamp, last_ok=100), by=None)
    refused(source, "working at 100 h.* came later")


def test_later_file_that_repeats_its_readings_must_go_first(study, put, refused):
    first = put(study, HEAD + "L1,0,120,800")
    put(study, HEAD + "L1,0,120,800")  # the very same file is no obstacle
    fuller = put(study, HEAD + "L1,0,120,800\nL1,100,120,790")
    refused(first, "Undo that one first")
    undo(fuller)
    undo(first)
    assert not MeasurementPoint.objects.exists()


def test_later_reading_stops_an_undo_only_if_it_lies_in_a_stage_that_the_import_made(empty, put, refused):
    put(empty, FIRST)
    source = put(empty, HEAD + "A,200,100,780")
    enter("B", 50)
    inside = enter("B", 200)
    refused(source, "lies in a stage")
    records.delete(inside, by=None, reason="Test")
    undo(source)
    assert list(Stage.objects.values_list("duration_h", "junction_c")) == [(None, 120)]


def test_replacements_are_undone_in_reverse_order_only(empty, put, refused, lab_data):
    before = lab_data()
    sources = [put(empty, FIRST), *(put(empty, f"{HEAD}A,0,120,{value}", **REPLACE) for value in (810, 820))]
    refused(sources[0], "changed since")
    refused(sources[1], "changed again since")
    for source in reversed(sources):
        undo(source)
    assert lab_data() == before


def test_later_file_that_repeats_a_replaced_value_must_go_first(empty, put, refused):
    put(empty, FIRST)
    replacing = put(empty, HEAD + "A,0,120,810", **REPLACE)
    put(empty, HEAD + "A,0,120,810\nA,200,120,780")
    refused(replacing, "Undo that one first")


def test_product_and_quantity_that_another_study_uses_stay(empty, study, put):
    text = "lamp,product,hours,flicker\nN,P,0,1"
    source = put(empty, text)
    put(study, text)
    undo(source)
    assert (empty.lamps.count(), Product.objects.get().model, MeasurementPoint.objects.get().value) == (0, "P", 1)
