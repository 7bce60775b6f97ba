import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from labtests import records
from labtests.models import Change, Failure, Group, Lamp, MeasurementPoint, Quantity, Stage, Study
from labtests.readings import ReadingsRefused, add_readings
from tests.factories import make_step_down_study, reading


def version(study):
    return Study.objects.get(pk=study.pk).data_version


def test_correction_keeps_who_old_value_and_why(study, engineer):
    [point] = add_readings(study, [reading(study.lamps.first(), 0, 8000)], by=None)
    point.value = 800
    records.save(point, by=engineer, reason="slipped decimal point")
    change = Change.objects.first()
    assert (change.user, change.old, change.new) == (engineer, {"value": 8000}, {"value": 800})
    assert change.reason == "slipped decimal point"


def test_reading_is_neither_changed_nor_deleted_without_a_reason(study):
    [point] = add_readings(study, [reading(study.lamps.first(), 0, 800)], by=None)
    point.value = 700
    for write in (records.save, records.delete):
        with pytest.raises(ValidationError, match="Say why"):
            write(point, by=None, reason=" ")
    assert MeasurementPoint.objects.get().value == 800


def test_deleted_reading_stays_in_the_history(study):
    [point] = add_readings(study, [reading(study.lamps.first(), 0, 800)], by=None)
    records.delete(point, by=None, reason="wrong lamp")
    assert Change.objects.first().old["value"] == 800


def test_only_changes_that_an_analysis_reads_make_a_new_version(study):
    before = version(study)
    study.title = "Renamed"
    records.save(study, by=None)
    assert version(study) == before
    study.use = {"junction_c": 55}
    records.save(study, by=None)
    assert version(study) == before + 1


def test_saving_an_old_copy_of_a_study_does_not_turn_its_version_back(study):
    old_copy = Study.objects.get(pk=study.pk)
    add_readings(study, [reading(study.lamps.first(), 0, 800)], by=None)
    old_copy.title = "Renamed"
    records.save(old_copy, by=None)
    assert version(study) == old_copy.data_version + 1


def test_study_with_readings_cannot_be_deleted(study):
    add_readings(study, [reading(study.lamps.first(), 0, 800)], by=None)
    with pytest.raises(ValidationError, match="while it has readings"):
        records.delete(study, by=None)
    assert not Change.objects.filter(action="deleted").exists()


def test_deleting_an_empty_study_traces_its_parts(study):
    records.delete(study, by=None)
    deleted = Change.objects.filter(action="deleted").values_list("record_type", flat=True)
    assert sorted(deleted) == ["group", *["lamp"] * 5, "stage", "stage", "study"]


def test_lamp_cannot_move_to_another_study(study):
    lamp = study.lamps.first()
    lamp.group = make_step_down_study("S-2").groups.get()
    with pytest.raises(ValidationError, match="another study"):
        records.save(lamp, by=None)


def test_serial_is_unique_within_a_study(study):
    other = records.save(Group(study=study, name="B"), by=None)
    with pytest.raises(ValidationError, match="already has a lamp"):
        records.save(Lamp(group=other, serial="L1"), by=None)


def test_no_stage_follows_an_open_one(study):
    group = study.groups.get()
    records.save(Stage(group=group, junction_c=90), by=None)
    with pytest.raises(ValidationError, match="Stage 3 is still open"):
        records.save(Stage(group=group, junction_c=80), by=None)


def test_built_in_quantity_stays(db):
    with pytest.raises(ValidationError, match="built in"):
        records.delete(Quantity.objects.get(name="cri"), by=None)


@pytest.mark.parametrize(
    ("hours", "value", "field"),
    [(-24, 800, "hours"), (None, 800, "hours"), (24, -1, "value"), (24, float("nan"), "value")],
)
def test_one_bad_reading_saves_none(study, hours, value, field):
    lamp = study.lamps.first()
    with pytest.raises(ReadingsRefused) as refused:
        add_readings(study, [reading(lamp, 0, 800), reading(lamp, hours, value)], by=None)
    assert [(refusal.index, refusal.field) for refusal in refused.value.refusals] == [(1, field)]
    assert not MeasurementPoint.objects.exists()


def test_duplicate_reading_names_the_stored_value(study):
    lamp = study.lamps.first()
    add_readings(study, [reading(lamp, 0, 812.5)], by=None)
    with pytest.raises(ReadingsRefused, match=r"L1, flux_lm at 0 h is already on record as 812\.5"):
        add_readings(study, [reading(lamp, 0, 800)], by=None)


@pytest.mark.parametrize(
    "make",
    [
        lambda lamp: [reading(lamp, -1, 800)],
        lambda lamp: [reading(lamp, 0, float("inf"))],
        lambda lamp: [reading(lamp, 0, float("nan"))],
        lambda lamp: [reading(lamp, 0, 800, excluded=True)],
        lambda lamp: [reading(lamp, 0, 800), reading(lamp, 0, 801)],
        lambda lamp: [reading(lamp, None, 800, cycles=5), reading(lamp, None, 801, cycles=5)],
        lambda lamp: [Failure(lamp=lamp, last_ok=100, failed_by=50)],
        lambda lamp: [Stage(group=lamp.group, order=9, rh_pct=120)],
    ],
)
def test_database_itself_refuses_broken_rows(study, make):
    rows = make(study.lamps.first())
    with pytest.raises(IntegrityError), transaction.atomic():
        type(rows[0]).objects.bulk_create(rows)
