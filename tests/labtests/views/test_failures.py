import pytest
from django.urls import reverse

from labtests import records
from labtests.models import Change, Failure
from labtests.readings import add_readings
from tests.factories import make_step_down_study, reading


@pytest.fixture
def technician(client_as):
    return client_as("technician")


@pytest.fixture
def lamp(study):
    return study.lamps.first()


def record(client, unit, **fields):
    data = {"lamp": unit.pk, "outcome": "between", "last_ok": "200", "failed_by": "400"} | fields
    return client.post(reverse("failure-create", args=[unit.study_id]), data, follow=True)


def stored():
    return list(Failure.objects.values_list("last_ok", "failed_by", "withdrawn"))


@pytest.mark.parametrize(
    ("outcome", "expected"),
    [
        ("between", (200, 400, False)),
        ("exact", (400, 400, False)),
        ("withdrawn", (200, None, True)),
        ("working", (200, None, False)),
    ],
)
def test_outcome_decides_which_times_are_kept(technician, lamp, outcome, expected):
    assert "Recorded: lamp L1" in record(technician, lamp, outcome=outcome).text
    assert stored() == [expected]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"failed_by": "100"}, "before the lamp was last seen working, at 200 h"),
        ({"failed_by": ""}, "required"),
        ({"last_ok": "-1"}, "-1 is negative"),
        ({"failed_by": "1,250"}, "could be 1.25 or 1250"),
        ({"outcome": "melted"}, "Select a valid choice"),
    ],
)
def test_bad_entry_is_refused_and_stays_on_the_page(technician, lamp, fields, cause):
    page = record(technician, lamp, mode="solder joint", **fields).text
    assert cause in page
    assert 'value="solder joint"' in page
    assert stored() == []


def test_lamp_of_another_study_is_unknown(technician, lamp):
    other = make_step_down_study("S-2").lamps.first()
    assert "The study has no such lamp" in record(technician, lamp, lamp=other.pk).text
    assert stored() == []


def test_last_seen_working_is_the_last_readout_with_light(technician, study, lamp):
    dark = [reading(lamp, 400, 0), reading(lamp, 400, 0.2, "power_w")]
    add_readings(study, [reading(lamp, 0, 800), reading(lamp, 200, 790), *dark], by=None)
    form = technician.get(reverse("failure-create", args=[study.pk]), {"lamp": lamp.pk}).context["form"]
    assert form["last_ok"].value() == "200"


def test_failure_before_a_later_reading_is_saved_with_a_warning(technician, study, lamp):
    add_readings(study, [reading(lamp, 600, 700)], by=None)
    assert "has a later reading, at 600 h" in record(technician, lamp).text
    assert stored() == [(200, 400, False)]


def test_still_working_record_is_brought_up_to_date_but_not_contradicted(technician, lamp):
    records.save(Failure(lamp=lamp, last_ok=150, notes="hums"), by=None)
    assert "on record as working at 150 h, which is later" in record(technician, lamp, last_ok="100").text
    record(technician, lamp, notes="dark")
    assert stored() == [(200, 400, False)]
    assert Failure.objects.get().notes == "hums\ndark"
    assert Change.objects.get(action="changed").old["last_ok"] == 150


def test_lamp_fails_only_once(technician, study, lamp):
    record(technician, lamp)
    assert "already on record as failed between 200 and 400 h" in record(technician, lamp, failed_by="500").text
    assert stored() == [(200, 400, False)]
    response = technician.get(reverse("failure-create", args=[study.pk]), {"lamp": lamp.pk})
    assert response.url == reverse("failure-edit", args=[lamp.failure.pk])


def test_earlier_modes_are_suggested(technician, study, lamp):
    record(technician, lamp, mode="solder joint", subsystem="driver")
    known = technician.get(reverse("failure-create", args=[study.pk])).context["known"]
    assert known == {"mode": ["solder joint"], "subsystem": ["driver"]}


def test_correction_and_deletion_need_a_reason(technician, lamp):
    record(technician, lamp)
    edit, delete = (reverse(name, args=[lamp.failure.pk]) for name in ("failure-edit", "failure-delete"))
    exact = {"outcome": "exact", "failed_by": "312"}
    assert "Say why" in technician.post(edit, exact).text
    assert "Say why" in technician.post(delete).text
    assert stored() == [(200, 400, False)]
    technician.post(edit, exact | {"reason": "timer log"})
    assert stored() == [(312, 312, False)]
    assert "First seen failed (h): 400 → 312" in technician.get(edit).text
    technician.post(delete, {"reason": "loose socket"})
    assert stored() == []


def test_manager_reads_failures_and_changes_none(technician, client_as, study, lamp):
    record(technician, lamp)
    manager = client_as("manager")
    page = manager.get(reverse("study-failures", args=[study.pk])).text
    assert "1 of 5 lamps failed" in page
    routes = {"failure-create": study.pk, "failure-edit": lamp.failure.pk, "failure-delete": lamp.failure.pk}
    for name, pk in routes.items():
        assert reverse(name, args=[pk]) not in page
        assert manager.post(reverse(name, args=[pk])).status_code == 403
