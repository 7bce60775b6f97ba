import random

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from labtests import records
from labtests.chambers.chart import climate_charts
from labtests.chambers.detection import spells, thinned
from labtests.chambers.excursions import acknowledge, excursions_of, open_excursions, refresh
from labtests.chambers.log_files import Sample
from labtests.chambers.logs import add_samples
from labtests.chambers.stays import stays_of
from labtests.models import Change, Study
from labtests.models.booking import Booking
from labtests.models.climate import ClimateSample, Excursion
from labtests.running.log import log_event
from tests.factories import make_step_down_study


@pytest.fixture
def log(oven, at):
    """Hourly for a day at 85 °C: cold at first, hot from 10 h to 13 h, and silent from 16 h to 20 h."""
    values = dict.fromkeys([*range(17), *range(20, 25)], 85) | {0: 25, 5: 87, 10: 90, 11: 93, 12: 88}
    return lambda: add_samples(oven, [Sample(at(hours), value) for hours, value in values.items()], by=None)


@pytest.fixture
def flagged(at):
    def of(study):
        found = Excursion.objects.filter(booking__study=study).order_by("starts_at")
        return [(each.kind, (each.starts_at - at(0)).total_seconds() / 3600, each.duration_h) for each in found]

    return of


def test_excursion_reaches_each_study_it_touched_whichever_came_first(book, log, flagged, study, oven, at):
    first = book(0, 11)
    receipt = log()
    late, clear = make_step_down_study("S-2", lamps=0), make_step_down_study("S-3", lamps=0)
    book(2, 24, study=late)
    book(13, 16, study=clear)
    assert (flagged(study), flagged(late), flagged(clear)) == ([("high", 10, 1)], [("high", 10, 3), ("gap", 16, 4)], [])
    assert [str(each) for each in excursions_of(late).order_by("-duration_h")] == [
        "Oven: no temperature logged for 4.0 h, from 6 Jan 2025 16:00",
        "Oven: temperature above 87 °C for 3.0 h, up to 93 °C, from 6 Jan 2025 10:00",
    ]
    first.ends_at = at(10)
    records.save(first, by=None)
    assert flagged(study) == []
    oven.tolerance_c, oven.settling_min = 6, 0
    records.save(oven, by=None)
    assert (flagged(study), flagged(late)) == ([("low", 0, 1)], [("high", 11, 1), ("gap", 16, 4)])
    records.delete(receipt.log, by=None, reason="Another chamber's")
    assert not Excursion.objects.exists()


def test_paused_time_does_not_count(book, log, flagged, study, at):
    book(0, 24)
    log()
    log_event(study, "started", at=at(0), by=None)
    log_event(study, "paused", at=at(10.5), cause="power_cut", by=None)
    assert flagged(study) == [("high", 10, 0.5)]
    log_event(study, "resumed", at=at(12), by=None)
    assert flagged(study) == [("high", 10, 0.5), ("high", 12, 1), ("gap", 16, 4)]
    assert [stay[1:] for stay in stays_of(study)] == [(at(0), at(10.5)), (at(12), at(24))]


def test_acknowledgement_stands_until_the_excursion_grows(book, oven, study, at, engineer):
    def versions_added_by(*samples):
        before = Study.objects.get().data_version
        add_samples(oven, [Sample(at(hours), value) for hours, value in samples], by=None)
        return Study.objects.get().data_version - before

    booking = book(0, 24)
    assert versions_added_by((1, 85)) == 0
    assert versions_added_by((2, 90), (3, 90)) == 1
    excursion = acknowledge(open_excursions().get(), "Door ajar", by=engineer)
    assert Change.objects.first().new == {"acknowledged": True, "note": "Door ajar"}
    booking.lamps = 4
    records.save(booking, by=None)
    assert not open_excursions()
    assert "up to 90 °C" in str(excursions_of(study).get())
    versions_added_by((4, 95))
    assert list(open_excursions().values_list("pk", "extreme", "note")) == [(excursion.pk, 95, "Door ajar")]
    records.delete(study, by=None)
    assert not Excursion.objects.exists()


def test_repeated_samples_are_harmless_and_differing_ones_refused(log, oven, at):
    lines = Change.objects.count()
    assert (log().added, log().repeated, Change.objects.count()) == (22, 22, lines + 1)
    for batch, cause in [
        ([Sample(at(30), 85), Sample(at(1), 86)], "Sample 2: Oven already has 85 °C on 6 Jan 2025 01:00, not 86"),
        ([Sample(at(30), 85), Sample(at(30), 86)], "sample 1 has the same time"),
        ([Sample(at(30), 85, 101)], "above the highest plausible"),
        ([Sample(at(30), float("nan"))], "not a number"),
        ([Sample(at(30))], "give a temperature"),
        ([Sample(at(900_000), 85)], "in the future"),
        ([], "A batch holds"),
    ]:
        with pytest.raises(ValidationError, match=cause):
            add_samples(oven, batch, by=None)
    assert ClimateSample.objects.count() == 22
    assert add_samples(oven, [Sample(at(1), 85, 40)], by=None).added == 1


def test_batches_in_any_order_give_what_one_pass_gives(book, oven, at):
    book(0, 30, rh_pct=60)
    draw = random.Random(1)
    samples = [
        Sample(at(step / 6), draw.choice([85, 85, 85, 85, 90, 80]), draw.choice([60, 60, 70, None]))
        for step in range(200)
    ]
    batches = [samples[first : first + 10] for first in range(0, 200, 10)]
    for batch in draw.sample(batches, 17):
        add_samples(oven, batch, by=None)
        version = Study.objects.get().data_version
        refresh(Booking.objects.all())
        assert Study.objects.get().data_version == version
    assert set(Excursion.objects.values_list("kind", flat=True)) == {"high", "low", "gap"}


def test_chart_breaks_its_line_at_a_gap_and_shows_the_band(book, log, oven, at):
    book(0, 24)
    log()
    (chart,) = climate_charts(oven, at(0), at(27))
    band, _, line, _ = chart.figure["data"]
    assert set(band["y"]) == {83, 87, None}
    assert line["x"][16:19] == ["2025-01-06 16:00:00", None, "2025-01-06 20:00:00"]
    assert "No log for 7.0 h" in chart.caption


def test_hunting_around_the_limit_is_one_excursion_of_the_time_outside():
    values = np.array([85, 88, 85, 89, 85, 85.0])
    (spell,) = spells(np.arange(6) * 60.0, values, (83, 87), [(0, 600)], gap_s=600)
    assert (spell.start, spell.end, spell.lasted_s, spell.extreme) == (60, 240, 120, 89)


def test_thinning_keeps_a_single_spike_and_both_ends():
    values = np.zeros(100_000)
    values[[12_345, 77_777]] = 9, -9
    drawn = thinned(np.arange(100_000.0), values, 100)
    assert len(drawn) <= 400
    assert {0, 12_345, 77_777, 99_999} <= set(drawn)
