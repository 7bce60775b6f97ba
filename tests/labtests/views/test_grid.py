import json
from datetime import UTC, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from labtests import records
from labtests.models import Change, Failure, FailureCriterion, Group, Instrument, Lamp, MeasurementPoint, Quantity
from labtests.readings import add_readings
from tests.factories import add_decay, make_step_down_study, reading


@pytest.fixture
def technician(client_as):
    return client_as("technician")


def open_grid(client, study, **query):
    return client.get(reverse("study-grid", args=[study.pk]), query)


def send(client, study, cells, **fields):
    data = {"hours": "0", "begun_at": timezone.now().isoformat(), "cells": json.dumps(cells)} | fields
    return client.post(reverse("study-grid", args=[study.pk]), data)


def faults(response):
    return [f"{fault['place']}: {fault['cause']}" for fault in response.json()["faults"]]


def stored():
    return list(MeasurementPoint.objects.values_list("lamp__serial", "quantity__name", "hours", "value"))


def suggested_hours(client, study, **query):
    return open_grid(client, study, **query).context["form"].initial["hours"]


def test_readout_is_saved_without_its_empty_cells(technician, study):
    sphere = records.save(Instrument(name="Sphere"), by=None)
    cells = [["L1", "flux_lm", "812,5"], ["L2", "flux_lm", " "], ["L3", "flux_lm", "0"], ["L3", "hours", "190"]]
    answer = send(
        technician, study, cells, hours="200", cycles="40", instrument=sphere.pk, measured_at="2025-03-04T09:30"
    )
    assert stored() == [("L1", "flux_lm", 200, 812.5), ("L3", "flux_lm", 190, 0)]
    details = MeasurementPoint.objects.values_list("cycles", "instrument", "measured_at", "entered_by__username")
    assert set(details) == {(40, sphere.pk, datetime(2025, 3, 4, 9, 30, tzinfo=UTC), "technician")}
    page = technician.get(answer.json()["next"]).text
    assert "Saved 2 readings of 2 lamps at 190 h to 200 h: Luminous flux (lm)." in page
    assert "See the lifetime" in page


def test_every_fault_is_named_at_once_and_nothing_is_saved(technician, study):
    add_readings(study, [reading(study.lamps.get(serial="L5"), 0, 790)], by=None)
    cells = [
        ["L1", "flux_lm", "800"],
        ["L1", "u_prime", "2.5"],
        ["L2", "flux_lm", "8O1"],
        ["L3", "flux_lm", "1,250"],
        ["L4", "hours", "-5"],
        ["L9", "flux_lm", "800"],
        ["L5", "flux_lm", "800"],
    ]
    *found, clash = faults(send(technician, study, cells))
    assert found == [
        "Lamp L1, u′: 2.5 is above the highest plausible value, 0.7.",
        'Lamp L2, Luminous flux (lm): "8O1" is not a number.',
        'Lamp L3, Luminous flux (lm): "1,250" could be 1.25 or 1250. Type the one you mean.',
        "Lamp L4, Own hours (h): -5 is negative. Count from 0, the start of the test.",
        "Lamp L9, Luminous flux (lm): Study S-1 has no such lamp. Add it there, or clear its row.",
    ]
    assert clash.startswith("Lamp L5, Luminous flux (lm): 790 is already on record at 0 h, entered by LumenLab on ")
    assert stored() == [("L5", "flux_lm", 0, 790)]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"hours": "-1"}, "Hours under test (h): -1 is negative"),
        ({"hours": "1,000"}, "could be 1 or 1000"),
        ({"hours": "1e99"}, "less than or equal to"),
        ({"hours": ""}, "Give the hours of this readout"),
        ({"cycles": "many"}, 'Switching cycles: "many" is not a number'),
        ({"warm_up_min": "-1"}, "Warm-up time (min): -1 is negative"),
        ({"typed_by": "0"}, "now signed in as technician"),
        ({"failed": "[1]"}, "damaged"),
        ({"failed": '["L1"]'}, "has no reading of 0"),
        ({"measured_at": "2999-01-01T00:00"}, "in the future"),
        ({"measured_at": "0025-01-01T00:00"}, "four digits"),
        ({"instrument": "999"}, "Instrument: Select a valid choice"),
    ],
)
def test_bad_field_of_the_readout_stops_the_save(technician, study, fields, cause):
    (fault,) = faults(send(technician, study, [["L1", "flux_lm", "800"]], **fields))
    assert cause in fault
    assert stored() == []


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([], "nothing to save"),
        ([["L1", "hours", "5"]], "nothing to save"),
        ([["L1", "flux_lm", 800]], "damaged"),
        ([["L1", "flux_lm", "800", 0]], "damaged"),
        ([["L1", "flux_lm", "800", 1, "790"]], "damaged"),
        ({"L1": "800"}, "damaged"),
        ([["L1", "flux_lm", "800"], ["L1", "flux_lm", "801"]], "twice"),
        ([["L1", "glow", "800"]], "no such quantity"),
    ],
)
def test_cells_that_make_no_readout_are_refused(technician, study, cells, cause):
    (fault,) = faults(send(technician, study, cells))
    assert cause in fault
    assert stored() == []


def test_same_page_sent_twice_saves_once_but_a_new_page_is_a_duplicate(technician, study):
    begun_at, cells = timezone.now().isoformat(), [["L1", "flux_lm", "800"]]
    assert [send(technician, study, cells, begun_at=begun_at).json()["saved"] for _ in range(2)] == [1, 1]
    assert "already on record" in faults(send(technician, study, [["L1", "flux_lm", "801"]], begun_at=begun_at))[0]
    assert "already on record" in faults(send(technician, study, cells))[0]
    assert stored() == [("L1", "flux_lm", 0, 800)]


def test_readout_that_grew_after_a_lost_answer_adds_only_what_is_new(technician, study):
    begun_at, cells = timezone.now().isoformat(), [["L1", "flux_lm", "800"], ["L2", "flux_lm", "810"]]
    send(technician, study, cells[:1], begun_at=begun_at)
    send(technician, study, cells, begun_at=begun_at, warm_up_min="30")
    assert list(MeasurementPoint.objects.values_list("value", "warm_up_min")) == [(800, 30), (810, 30)]


def test_replicates_are_saved_and_come_back_with_their_mean(technician, study):
    send(technician, study, [["L1", "flux_lm", "798"], ["L1", "flux_lm", "802", 2], ["L2", "flux_lm", "810"]])
    first, second, *_ = open_grid(technician, study).context["setup"]["lamps"]
    assert first["series"] == [("flux_lm", [(0, 800, [(1, 798, False), (2, 802, False)])])]
    assert second["series"] == [("flux_lm", [(0, 810, [])])]


def test_replacing_needs_a_reason_and_the_value_that_is_on_record(technician, engineer, study):
    (theirs,) = add_readings(study, [reading(study.lamps.first(), 0, 790)], by=None)
    theirs.value, theirs.excluded, theirs.exclusion_reason = 795, True, "cold"
    records.save(theirs, by=engineer, reason="misread")
    (stale,) = faults(send(technician, study, [["L1", "flux_lm", "800", 1, 790]], reason="measured again"))
    assert "795 is already on record at 0 h, changed by engineer on " in stale
    assert "and excluded. You typed 800." in stale
    cells = [["L1", "flux_lm", "800", 1, 795]]
    assert "Say why" in faults(send(technician, study, cells, reason=" "))[0]
    assert stored() == [("L1", "flux_lm", 0, 795)]
    assert [send(technician, study, cells, reason="measured again").json()["saved"] for _ in range(2)] == [1, 1]
    assert MeasurementPoint.objects.values_list("value", "excluded").get() == (800, False)
    change = Change.objects.get(user__username="technician")
    assert (change.old["value"], change.reason) == (795, "measured again")


def test_dark_lamp_is_recorded_as_failed_with_the_readout_or_not_at_all(technician, study):
    first, second = study.lamps.all()[:2]
    add_readings(study, [reading(first, 100, 800), reading(second, 300, 800)], by=None)
    records.save(Failure(lamp=first, last_ok=150), by=None)
    cells = [["L1", "flux_lm", "0"], ["L2", "flux_lm", "0"]]
    assert "L2 was seen working at 300 h" in faults(send(technician, study, cells, hours=200, failed='["L1","L2"]'))[0]
    assert (len(stored()), Failure.objects.get().failed_by) == (2, None)
    send(technician, study, cells, hours=200, failed='["L1"]')
    assert Failure.objects.values_list("lamp__serial", "last_ok", "failed_by").get() == ("L1", 150, 200)


def test_test_that_counts_only_cycles_gets_no_suggested_hours(technician, study):
    send(technician, study, [["L1", "flux_lm", "800"]], hours="", cycles="5000")
    assert stored() == [("L1", "flux_lm", None, 800)]
    assert suggested_hours(technician, study) is None
    assert "The last readout was at 5000 cycles." in open_grid(technician, study).text


def test_hours_are_suggested_from_the_last_readout_of_most_lamps(technician, db):
    study = make_step_down_study(readout_interval_h=168)
    assert suggested_hours(technician, study) == 0
    add_decay(study, hours=(0, 168))
    add_readings(study, [reading(study.lamps.first(), 171, 700)], by=None)
    assert suggested_hours(technician, study) == 336


def test_groups_on_different_schedules_get_a_suggestion_each(technician, db):
    study = make_step_down_study(readout_interval_h=100)
    add_decay(study, hours=(0,))
    first, second = study.groups.get(), records.save(Group(study=study, name="B"), by=None)
    records.save(Lamp(group=second, serial="B1"), by=None)
    assert [suggested_hours(technician, study, group=key) for key in ("", first.pk, second.pk)] == [None, 100, 0]
    assert [lamp["serial"] for lamp in open_grid(technician, study, group=second.pk).context["setup"]["lamps"]] == [
        "B1"
    ]
    assert open_grid(technician, study, group="x").status_code == 404


def test_columns_are_those_used_or_judged(technician, study):
    assert open_grid(technician, study).context["setup"]["shown"] == ["flux_lm"]
    for name, threshold in (("flux_lm", 0.7), ("cri", 70)):
        records.save(
            FailureCriterion(study=study, quantity=Quantity.objects.get(name=name), threshold=threshold), by=None
        )
    add_readings(study, [reading(study.lamps.first(), 0, 100, "maintenance_pct")], by=None)
    assert open_grid(technician, study).context["setup"]["shown"] == ["maintenance_pct", "cri"]


def test_manager_can_neither_open_nor_save(client_as, study):
    assert open_grid(client_as("manager"), study).status_code == 403
    assert send(client_as("manager"), study, [["L1", "flux_lm", "800"]]).status_code == 403


def test_study_without_lamps_says_what_to_do(technician, db):
    assert "Ask an engineer to add them" in open_grid(technician, make_step_down_study(lamps=0)).text


@pytest.mark.parametrize("route", ["study-grid", "study-readings", "study-failures", "failure-create"])
def test_queries_do_not_grow_with_the_lamps(technician, db, route):
    counts = []
    for lamps in (2, 8):
        study = make_step_down_study(f"S-{lamps}", lamps)
        add_decay(study)
        for lamp in study.lamps.all()[1:]:
            records.save(Failure(lamp=lamp, last_ok=800, failed_by=900), by=None)
        with CaptureQueriesContext(connection) as queries:
            assert technician.get(reverse(route, args=[study.pk])).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]
