from datetime import UTC, datetime

import pytest
from django.urls import reverse

from labtests import records
from labtests.models import Change, MeasurementPoint
from labtests.readings import add_readings
from tests.factories import add_decay, make_step_down_study, reading


@pytest.fixture
def technician(client_as):
    return client_as("technician")


@pytest.fixture
def point(study, engineer):
    lamp = study.lamps.first()
    taken = datetime(2025, 3, 4, 9, 30, 15, 250, tzinfo=UTC)
    return add_readings(study, [reading(lamp, 0, 800), reading(lamp, 200, 870, measured_at=taken)], by=engineer)[1]


def glance(client, study, **query):
    return client.get(reverse("study-readings", args=[study.pk]), query)


def first_row(response):
    return [[each["text"] for each in cell["readings"]] for cell in response.context["rows"][0]["cells"]]


def opened(client, point):
    return client.get(reverse("reading-detail", args=[point.pk])).context["seen"]


def act(client, point, action, seen=None, **fields):
    unchanged = {"value": "870", "hours": "200", "measured_at": "2025-03-04T09:30:15"}
    sent = {"action": action, "seen": seen or opened(client, point)} | unchanged | fields
    return client.post(reverse("reading-detail", args=[point.pk]), sent, follow=True)


def test_maintenance_counts_from_the_mean_of_the_first_readings_that_are_not_excluded(technician, study):
    lamp = study.lamps.first()
    dropped = reading(lamp, 0, 80, replicate=3, excluded=True, exclusion_reason="slip")
    add_readings(
        study, [reading(lamp, 0, 792), reading(lamp, 0, 808, replicate=2), dropped, reading(lamp, 200, 720)], by=None
    )
    assert first_row(glance(technician, study)) == [["792", "808", "80"], ["720"]]
    assert first_row(glance(technician, study, show="maintenance")) == [["99.0", "101.0", "10.0"], ["90.0"]]
    assert "800 ± 11<" in glance(technician, study).text  # 8 √2


def test_lamp_that_was_dark_from_the_start_has_no_maintenance(technician, study):
    add_readings(study, [reading(study.lamps.first(), 0, 0)], by=None)
    assert first_row(glance(technician, study, show="maintenance")) == [["n/a"]]


def test_latest_readouts_come_first_and_earlier_ones_a_page_back(technician, study):
    add_decay(study, hours=range(0, 1400, 100))
    assert glance(technician, study).context["times"] == [f"{hours:,} h" for hours in range(200, 1400, 100)]
    assert glance(technician, study, readouts=2).context["times"] == ["0 h", "100 h"]


def test_empty_study_says_what_to_do(technician, study):
    assert "Enter the first readout" in glance(technician, study).text


def test_reconstructed_readings_are_marked(technician, db):
    study = make_step_down_study(origin="reconstructed")
    add_decay(study)
    assert "These readings are reconstructed, not measured." in glance(technician, study).text


def test_correction_shows_in_the_history_and_touches_nothing_else(technician, point):
    page = act(technician, point, "correct", value="780,5", reason="digits <swapped>").text
    corrected = MeasurementPoint.objects.get(pk=point.pk)
    assert (corrected.value, corrected.measured_at) == (780.5, point.measured_at)
    for text in ("Value: 870 → 780.5", "Reason: digits &lt;swapped&gt;", "by technician", "by engineer"):
        assert text in page


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"value": "1,250"}, "could be 1.25 or 1250"),
        ({"value": "-3"}, "below the lowest plausible value"),
        ({"value": ""}, "required"),
        ({"hours": "0"}, "already has this reading"),
        ({"hours": ""}, "Give the lamp"),
        ({}, "Nothing differs"),
    ],
)
def test_bad_correction_is_refused_and_stays_on_the_page(technician, point, fields, cause):
    page = act(technician, point, "correct", reason="my reason", **fields).text
    assert cause in page
    assert 'value="my reason"' in page
    assert "<strong>870</strong>" in page
    assert MeasurementPoint.objects.values_list("hours", "value").get(pk=point.pk) == (200, 870)


@pytest.mark.parametrize("action", ["correct", "exclude", "delete"])
def test_nothing_changes_without_a_reason_or_the_right_role(technician, client_as, point, action):
    assert "Say why" in act(technician, point, action, value="780", reason=" ").text
    assert act(client_as("manager"), point, action, value="780", reason="why").status_code == 403
    assert MeasurementPoint.objects.values_list("value", "excluded").get(pk=point.pk) == (870, False)


def test_reading_is_excluded_and_restored(technician, study, point):
    state = MeasurementPoint.objects.filter(pk=point.pk).values_list("excluded", "exclusion_reason")
    act(technician, point, "exclude", reason="cold sphere")
    assert state.get() == (True, "cold sphere")
    assert '<s title="Excluded">870</s>' in glance(technician, study).text
    assert "Excluded: yes → no" in act(technician, point, "restore", reason="confirmed").text
    assert state.get() == (False, "")


def test_deleted_reading_leaves_its_value_in_the_history(technician, point):
    assert "Deleted the reading of lamp L1" in act(technician, point, "delete", reason="wrong lamp").text
    change = Change.objects.get(action="deleted")
    assert (change.old["value"], change.reason) == (870, "wrong lamp")
    assert not MeasurementPoint.objects.filter(pk=point.pk).exists()


@pytest.mark.parametrize("action", ["correct", "exclude", "delete"])
def test_second_save_is_refused_and_names_the_first(technician, client_as, point, action):
    seen = opened(technician, point)
    act(client_as("engineer"), point, "correct", value="780", reason="swapped digits")
    refused = act(technician, point, action, seen, value="807", reason="mine")
    assert "last changed by engineer on " in refused.text
    assert refused.context["clash"].rows[0][:3] == ("Luminous flux (lm)", "870", "780")
    assert MeasurementPoint.objects.values_list("value", "excluded").get(pk=point.pk) == (780, False)


def test_replacing_after_a_clash_leaves_the_other_edits_alone(technician, client_as, point):
    seen = opened(technician, point)
    act(client_as("engineer"), point, "correct", value="780", hours="210", reason="log book")
    refused = act(technician, point, "correct", seen, value="807", warm_up_min="30", reason="mine")
    assert refused.context["clash"].rows == [
        ("Luminous flux (lm)", "870", "780", "807"),
        ("Hours under test (h)", "200", "210", "210"),
        ("Warm-up time (min)", "empty", "empty", "30"),
    ]
    act(technician, point, "correct", refused.context["seen"], **refused.context["forms"]["correct"].data)
    kept = MeasurementPoint.objects.values_list("value", "hours", "warm_up_min", "measured_at").get(pk=point.pk)
    assert kept == (807, 210, 30, point.measured_at)


def test_correcting_a_reading_deleted_meanwhile_says_who_deleted_it(technician, engineer, point):
    seen = opened(technician, point)
    records.delete(point, by=engineer, reason="wrong lamp")
    assert "was deleted by engineer on " in act(technician, point, "correct", seen, value="780", reason="why").text


def test_manager_reads_a_reading_but_is_offered_no_change(client_as, point):
    page = client_as("manager").get(reverse("reading-detail", args=[point.pk])).text
    assert "<strong>870</strong>" in page
    assert 'name="action"' not in page
