from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from labtests.running.clock import Clock, Elapsed, Entry, Span
from labtests.tables.profiles import Profile, Step

STEP_DOWN = Profile([Step(100, {"junction_c": 120}), Step(100, {"junction_c": 100}), Step(None, {"junction_c": 80})])


def hour(number):
    return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=number)


def stages(clock, until_h):
    return [(step.duration_h, step.conditions["junction_c"]) for step in clock.as_run(until_h).steps]


@pytest.mark.parametrize(
    ("zone", "month", "day", "hours"),
    [("Europe/Berlin", 3, 28, 23), ("Europe/Berlin", 10, 24, 25), ("Australia/Lord_Howe", 10, 3, 23.5)],
)
def test_noon_to_noon_across_daylight_saving(zone, month, day, hours):
    noon, next_noon = (datetime(2026, month, each, 12, tzinfo=ZoneInfo(zone)) for each in (day, day + 1))
    clock = Clock([Entry("started", noon)], STEP_DOWN)
    assert clock.hours_at(next_noon) == hours
    assert clock.time_of(hours).timestamp() == next_noon.timestamp()


def test_a_groups_own_pause_and_the_studys_overlap_without_counting_twice():
    log = [("started", 0, False), ("paused", 10, True), ("paused", 15, False), ("resumed", 20, False)]
    clock = Clock([Entry(kind, hour(at), own) for kind, at, own in [*log, ("resumed", 30, True)]], STEP_DOWN)
    assert [clock.hours_at(hour(at)) for at in (-5, 10, 25, 40)] == [0, 10, 10, 20]
    assert clock.pauses(hour(40)) == [(hour(10), hour(30))]
    assert clock.time_of(50) == hour(70)


def test_a_reopened_study_gains_no_hours():
    clock = Clock([Entry("started", hour(0)), Entry("completed", hour(50)), Entry("reopened", hour(90))], STEP_DOWN)
    assert clock.hours_at(hour(500)) == 50
    assert clock.time_of(60) is None
    assert clock.time_of(60, now=hour(500)) == hour(510)


def test_a_stage_lasts_until_its_change_is_logged():
    log = [Entry("started", hour(0)), Entry("paused", hour(50)), Entry("resumed", hour(60))]
    assert stages(Clock(log, STEP_DOWN), 250) == [(250, 120), (100, 100), (None, 80)]
    clock = Clock([*log, Entry("stage_changed", hour(140), True, 1)], STEP_DOWN)
    assert stages(clock, 150) == [(130, 120), (100, 100), (None, 80)]
    assert clock.next_change_h(hour(150)) == 230
    assert clock.spans(hour(150)) == [
        Span(0, hour(0), hour(50)),
        Span(0, hour(60), hour(140)),
        Span(1, hour(140), hour(150)),
    ]


def test_a_stage_left_at_once_is_not_an_open_one():
    clock = Clock([Entry("started", hour(0)), Entry("stage_changed", hour(0), True, 1)], STEP_DOWN)
    assert stages(clock, 10) == [(100, 100), (None, 80)]


def test_hours_before_the_log_and_automatic_stages_follow_the_plan():
    late = Clock([Entry("started", hour(0), hours_before=150)], STEP_DOWN)
    assert stages(late, 260) == [(100, 120), (160, 100), (None, 80)]
    automatic = Clock([Entry("started", hour(0), automatic=True)], STEP_DOWN)
    assert automatic.as_run(900) == STEP_DOWN
    assert automatic.stage_at(hour(250)) == (2, 200)


def test_a_looping_profile_advances_by_itself():
    clock = Clock([Entry("started", hour(0))], Profile([Step(6, {}), Step(15, {})], loops=3))
    assert [clock.stage_at(hour(at)) for at in (5, 22, 30, 100)] == [(0, 0), (0, 21), (1, 27), (1, 48)]
    assert clock.next_change_h(hour(100)) is None


def test_lit_hours_and_cycles_of_late_and_failed_lamps():
    clock = Clock([Entry("started", hour(0))], Profile([Step(None, {"on_min": 150, "off_min": 30})]))
    assert clock.elapsed(hour(3600)) == Elapsed(3600, 3000, 1200)  # the EU endurance test's figures
    assert clock.elapsed(hour(3600), joined_at_h=600) == Elapsed(3000, 2500, 1000)
    assert clock.elapsed(hour(3600), ended_h=30) == Elapsed(30, 25, 10)
