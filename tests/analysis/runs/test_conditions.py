from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.exceptions import ValidationError

from analysis.runs import signoff
from analysis.runs.headline import standing_of
from labtests import records
from labtests.models import Chamber, Instrument, MeasurementPoint
from labtests.models.booking import Booking
from labtests.models.calibration import Calibration
from labtests.models.climate import Excursion
from tests.factories import add_decay
from tests.worker import work

JUNE = datetime(2024, 6, 1, tzinfo=UTC)


def calibrate(year, as_found="passed", **equipment):
    dates = {"calibrated_on": date(year, 1, 1), "valid_until": date(year, 12, 31)}
    return records.save(Calibration(**dates, as_found=as_found, **equipment), by=None)


def warnings_of(study):
    work()
    found = standing_of(study).ended.result["warnings"]
    return {each["code"]: each["message"] for each in found if each["code"].startswith(("calibration", "chamber"))}


def test_result_counts_flagged_readings_and_goes_stale_only_when_a_flag_changes(study):
    add_decay(study)
    sphere = records.save(Instrument(name="Sphere"), by=None)
    calibrate(2023, instrument=sphere)
    MeasurementPoint.objects.filter(hours=800).update(instrument=sphere, measured_at=JUNE)
    assert "5 of 25 readings" in warnings_of(study)["calibration-expired"]

    point = MeasurementPoint.objects.filter(hours=800).first()
    point.measured_at += timedelta(days=1)
    records.save(point, by=None, reason="Wrong day")
    later = calibrate(2025, instrument=sphere)
    assert not standing_of(study).stale
    point.instrument = None
    records.save(point, by=None, reason="Another sphere")
    assert "(Sphere: 4)" in warnings_of(study)["calibration-expired"]

    later.as_found = "failed"
    records.save(later, by=None, reason="The certificate came")
    assert list(warnings_of(study)) == ["calibration-failed"]
    records.delete(later, by=None, reason="Another sphere's")
    assert standing_of(study).stale
    calibrate(2024, instrument=sphere)
    assert warnings_of(study) == {}


def test_result_warns_of_its_chamber(study):
    add_decay(study)
    assert warnings_of(study) == {}
    oven = records.save(Chamber(name="Oven"), by=None)
    span = {"starts_at": JUNE, "ends_at": JUNE + timedelta(hours=800)}
    booking = records.save(Booking(chamber=oven, study=study, lamps=5, temperature_c=85, **span), by=None)
    spell = {"starts_at": JUNE, "ends_at": JUNE + timedelta(hours=2), "duration_h": 2}
    Excursion.objects.create(booking=booking, quantity="temperature_c", kind="high", extreme=97, limit=87, **spell)
    found = warnings_of(study)
    assert "Oven held lamps with no calibration on record" in found["calibration-missing"]
    assert "1 excursion" in found["chamber-excursion"]
    assert "97 °C" in found["chamber-excursion"]
    calibrate(2024, chamber=oven)
    assert list(warnings_of(study)) == ["chamber-excursion"]


def test_run_from_before_a_warning_cannot_be_signed_off(analysed, engineer, user_with):
    approval = signoff.submit(analysed.runs.get(), by=engineer)
    MeasurementPoint.objects.update(instrument=records.save(Instrument(name="Sphere"), by=None))
    with pytest.raises(ValidationError, match="lacks a warning"):
        signoff.decide(approval, approve=True, comment="Fine", by=user_with("manager"))
    signoff.withdraw(approval, by=engineer)
    with pytest.raises(ValidationError, match="lacks a warning"):
        signoff.submit(approval.run, by=engineer)
