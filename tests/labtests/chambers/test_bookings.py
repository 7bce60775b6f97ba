import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError
from django.db import connection

from labtests import records
from labtests.chambers.stage_bookings import book_stages
from labtests.models import Chamber, Change, Study
from labtests.models.booking import Booking
from labtests.versions import held
from tests.factories import make_step_down_study

FUTURE_H = 500_000


def test_capacity_counts_the_peak_and_not_the_sum(book):
    book(0, 10, lamps=6)
    book(10, 20, lamps=6)
    spanning = book(0, 20, lamps=4)
    with pytest.raises(ValidationError, match="holds 10 lamps, but on 6 Jan 2025 19:00 it would have 11: 4 for S-1"):
        book(19, 30, lamps=1)
    spanning.lamps = 5
    with pytest.raises(ValidationError, match="would have 11"):
        records.save(spanning, by=None)


def test_refusal_names_the_limit_or_the_other_booking(book, study, at):
    version = Study.objects.get().data_version
    book(10, 20)
    stranger = make_step_down_study("S-2", lamps=0)
    for fields, cause in [
        ({"temperature_c": 151}, "above the highest that Oven holds, 150 °C"),
        ({"cycle_min_c": -40, "cycle_max_c": 85}, "below the lowest that Oven holds, 20 °C"),
        ({"rh_pct": 95}, "90 % RH"),
        ({"temperature_c": 86}, r"booked for S-1 \(85 °C\) from 6 Jan 2025 10:00 to 20:00"),
        ({"rh_pct": 85}, "booked for S-1"),
        ({"study": None, "lamps": 0}, "booked for S-1"),
        ({"temperature_c": None}, "Give the chamber's temperature"),
        ({"cycle_min_c": 30}, "both extremes"),
        ({"lamps": 0}, "how many lamps"),
        ({"group": stranger.groups.get()}, "another study"),
    ]:
        with pytest.raises(ValidationError, match=cause):
            book(5, 11, **fields)
    with pytest.raises(ValidationError, match="end after it starts"):
        book(5, 5)
    book(0, 10, temperature_c=150)
    after = book(20, 30, temperature_c=20)
    after.starts_at = at(19.99)
    with pytest.raises(ValidationError, match="booked for S-1"):
        records.save(after, by=None)
    records.delete(after, by=None)
    assert Study.objects.get(pk=study.pk).data_version == version


def test_chamber_cannot_be_narrowed_beneath_a_booking_that_has_not_ended(book, oven):
    past = book(0, 10, temperature_c=150, lamps=10)
    book(FUTURE_H, FUTURE_H + 10)
    oven.max_c, oven.capacity = 84, 4
    with pytest.raises(ValidationError) as refusal:
        records.save(oven, by=None)
    assert set(refusal.value.message_dict) == {"max_c", "capacity"}
    version = Study.objects.get().data_version
    oven.max_c, oven.capacity = 85, 5
    records.save(oven, by=None)
    assert Study.objects.get().data_version == version
    past.purpose = "Can still be described"
    records.save(past, by=None)


def test_stages_are_booked_end_to_end_across_daylight_saving_or_not_at_all(book, oven, study):
    group, start = study.groups.get(), datetime(2025, 3, 20, 12, tzinfo=ZoneInfo("Europe/London"))
    options = {
        "by": None,
        "chamber": oven,
        "temperatures_c": {stage.pk: 90 - stage.order for stage in group.stages.all()},
    }
    obstacle, lines = book(2400, 2401), Change.objects.count()  # 16 April
    with pytest.raises(ValidationError, match="Stage 2: Oven is booked"):
        book_stages(group, start, **options)
    assert (Booking.objects.count(), Change.objects.count()) == (1, lines)
    records.delete(obstacle, by=None)
    assert [(each.ends_at, each.temperature_c, each.lamps) for each in book_stages(group, start, **options)] == [
        (datetime(2025, 4, 6, 4, tzinfo=UTC), 89, 5),
        (datetime(2025, 4, 22, 20, tzinfo=UTC), 88, 5),
    ]
    with pytest.raises(ValidationError, match="already booked"):
        book_stages(group, start, **options)


@pytest.mark.django_db(transaction=True)
def test_of_two_conflicting_writes_at_once_one_is_refused(oven, at, monkeypatch):
    studies = [records.save(Study(code=code, title=code), by=None) for code in "AB"]
    for model in (Booking, Chamber):
        # Lingering between check and save lets an unlocked rival pass its own check.
        monkeypatch.setattr(model, "clean", lambda self, check=model.clean: (check(self), time.sleep(0.1)))

    def booking(study, start_h, lamps):
        period = {"starts_at": at(FUTURE_H + start_h), "ends_at": at(FUTURE_H + start_h + 1)}
        return Booking(chamber_id=oven.pk, study=study, lamps=lamps, temperature_c=85, **period)

    def saved(record):
        together.wait()
        try:
            with held(record):  # as pages and REST do
                return bool(records.save(record, by=None))
        except ValidationError:
            return False
        finally:
            connection.close()

    records.save(booking(studies[0], 9, 1), by=None)
    together, oven.capacity = threading.Barrier(2), 6
    for rivals in ([booking(study, 0, 6) for study in studies], [booking(studies[0], 5, 7), oven]):
        with ThreadPoolExecutor(2) as pool:
            assert sorted(pool.map(saved, rivals)) == [False, True]
