from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.utils import timezone

from labtests import records
from labtests.calibration.due import calibrations_due
from labtests.calibration.lapses import flag_on, lapses_of
from labtests.models import Chamber, Instrument, Study
from labtests.models.calibration import Calibration
from labtests.readings import add_readings
from labtests.today.agenda import agenda
from tests.factories import reading


def check(day, until=None, as_found="passed", **fields):
    """A record whose dates are days of March 2025."""
    first, last = (each and date(2025, 3, each) for each in (day, until))
    return Calibration(calibrated_on=first, valid_until=last, as_found=as_found, **fields)


@pytest.mark.parametrize(
    ("checks", "days"),  # from 1 to 9 March: valid (.), missing, expired or failed
    [
        ([], "mmmmmmmmm"),
        ([check(3, 6)], "mm....eee"),
        ([check(3)], "mm......."),
        ([check(None, 4, "not-recorded")], "....eeeee"),
        ([check(7, 20), check(1, 3)], "...eee..."),
        ([check(1, 20), check(4, 5)], ".....eeee"),
        ([check(1, 3), check(3, 4), check(7, 20, "failed")], "..fffff.."),
        ([check(2, 20), check(4, None, "failed"), check(8, 20)], "mffffff.."),
        ([check(2, 20), check(5, None, "failed"), check(5, 20)], "mffff...."),
        ([check(4, 6, "failed")], "ffff..eee"),
    ],
)
def test_each_day_is_judged_by_the_records_around_it(checks, days):
    flags = [flag_on(lapses_of(checks), date(2025, 3, day)) for day in range(1, 10)]
    assert "".join(flag[0] if flag else "." for flag in flags) == days


def test_dates_and_records_agree_whichever_is_written(api_as):
    api = api_as("engineer")
    made = api.post("/api/v1/chambers/", {"name": "Oven", "calibration_due": "2024-01-01"}).json()
    url = f"/api/v1/chambers/{made['id']}/"

    def dates():
        stored = api.get(f"/api/v1/calibrations/?chamber={made['id']}").json()["results"]
        shown = api.get(url).json()
        assert (shown["calibrated_on"], shown["calibration_due"]) == (
            stored[-1]["calibrated_on"],
            stored[-1]["valid_until"],
        )
        return [(each["calibrated_on"], each["valid_until"]) for each in stored]

    assert dates() == [(None, "2024-01-01")]
    api.patch(url, {"calibrated_on": "2023-01-01"})
    api.patch(url, {"calibrated_on": "2024-01-01", "calibration_due": "2025-01-01"})
    api.patch(url, {"calibration_due": "2025-02-01"})
    earlier = [("2023-01-01", "2024-01-01"), ("2024-01-01", "2025-02-01")]
    assert dates() == earlier
    assert "would undo" in api.patch(url, {"calibrated_on": "2022-01-01"}).json()["calibrated_on"][0]
    body = {"chamber": made["id"], "calibrated_on": "2025-01-20", "as_found": "failed"}
    for wrong in (
        {"valid_until": "2025-01-19"},
        {"chamber": None},
        {"calibrated_on": None},
        {"calibrated_on": "2999-01-01"},
    ):
        assert api.post("/api/v1/calibrations/", body | wrong).status_code == 400
    newest = f"/api/v1/calibrations/{api_as('technician').post('/api/v1/calibrations/', body).json()['id']}/"
    assert dates() == [*earlier, ("2025-01-20", None)]
    assert [(each.on, each.flag) for each in calibrations_due(date(2025, 6, 1))] == [(date(2025, 1, 20), "failed")]
    assert "while it has calibrations" in api.delete(url).text
    assert list(api.delete(newest).json()) == ["reason"]
    api.delete(f"{newest}?reason=Another oven's")
    assert dates() == earlier
    assert api.delete(url).status_code == 204


def test_stored_dates_become_records(db):
    Instrument.objects.bulk_create([Instrument(name="Never"), Instrument(name="Due", calibration_due=date(2026, 1, 1))])
    Chamber.objects.create(name="Oven", calibrated_on=date(2025, 1, 1))
    migration = import_module("labtests.migrations.0003_calibration_records")
    migration.add_records(apps, SimpleNamespace(connection=connection))
    assert {(str(each.equipment), each.calibrated_on, each.valid_until) for each in Calibration.objects.all()} == {
        ("Due", None, date(2026, 1, 1)),
        ("Oven", date(2025, 1, 1), None),
    }


def test_flag_turns_at_local_midnight_in_rest_and_on_pages(
    study, settings, api_as, client_as, django_assert_num_queries
):
    settings.TIME_ZONE = "Asia/Tokyo"  # 9 h ahead of UTC
    sphere, meter = (records.save(Instrument(name=name), by=None) for name in ("Sphere", "Meter"))
    records.save(check(1, 10, instrument=sphere), by=None)
    midnight = datetime(2025, 3, 10, 15, tzinfo=UTC)
    taken = [
        (sphere, midnight - timedelta(seconds=1)),
        (sphere, midnight),
        (sphere, None),
        (meter, midnight),
        (None, None),
    ]
    readings = [
        reading(lamp, 0, 800, instrument=instrument, measured_at=at)
        for lamp, (instrument, at) in zip(study.lamps.all(), taken, strict=True)
    ]
    add_readings(study, readings, by=None)
    api, client = api_as("manager"), client_as("technician")

    def flags(query=""):
        return [each["calibration_flag"] for each in api.get(f"/api/v1/measurements/{query}").json()["results"]]

    with django_assert_num_queries(2):
        assert flags() == [None, "expired", "expired", "missing", None]
    assert flags("?out_of_calibration=true") == ["expired", "expired", "missing"]
    assert flags("?out_of_calibration=false") == [None, None]
    assert client.get(f"/studies/{study.pk}/readings/").text.count('title="Calibration expired"') == 2
    assert "No calibration on record" in client.get(f"/readings/{readings[3].pk}/").text
    assert [row["count"] for row in client.get(f"/instruments/{sphere.pk}/").context["flagged"]] == [2]
    Study.objects.update(status="running")
    assert {item.title for item in agenda(timezone.now()) if item.kind == "flag"} == {
        "2 readings from Sphere",
        "1 reading from Meter",
    }

    form = {"calibrated_on": "2025-03-11", "valid_until": "2025-03-01", "as_found": "passed"}
    assert "cannot run out" in client.post(f"/instruments/{sphere.pk}/calibrate/", form).text
    assert client.post(f"/instruments/{sphere.pk}/calibrate/", form | {"valid_until": "9999-12-31"}).status_code == 302
    assert flags("?out_of_calibration=true") == ["missing"]
