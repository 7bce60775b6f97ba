import json

import pytest
from django.core.exceptions import ValidationError

from labtests.models import Change, Failure
from labtests.screening import Finding, Screen, save_screen
from tests.factories import make_hammer_study

pytestmark = pytest.mark.django_db


def outcomes():
    return {failure.lamp.serial: failure.outcome for failure in Failure.objects.all()}


def ids(study):
    return list(study.lamps.values_list("pk", flat=True))


def test_screen_records_each_lamp_in_its_own_hours_and_leaves_a_trace(engineer):
    study = make_hammer_study([0, 0, 0, 10, 42, 84])
    _, second, third, fourth, *_ = ids(study)
    save_screen(study, [], loop=1, by=engineer)
    version = study.data_version
    findings = [Finding(second, "failed", "board"), Finding(third, "withdrawn"), Finding(fourth, "failed")]
    save_screen(study, findings, loop=2, by=engineer)
    assert outcomes() == {
        "L1": "working at 84 h",
        "L2": "failed between 42 and 84 h",
        "L3": "withdrawn at 84 h",
        "L4": "failed between 32 and 74 h",
        "L5": "working at 42 h",
    }
    assert (study.data_version, Screen(study).next_h) == (version + 1, 126)
    line = Change.objects.get(record_type="failure", record_id=Failure.objects.get(lamp=second).pk)
    assert (line.user, line.old, line.new) == (
        engineer,
        {"failed_by": None, "mode": ""},
        {"failed_by": 84, "mode": "board"},
    )
    assert Change.objects.get(new__serials=["L1"]).old == {"last_ok": 42}


@pytest.mark.parametrize(
    ("when", "marked", "cause"),
    [
        ({"loop": 2}, [], "already on record"),
        ({"loop": 1}, [], "Already seen working after 42 h"),
        ({"profile_h": 0}, [], "No running lamp"),
        ({"loop": 3, "profile_h": 100}, [], "ends at 126 h"),
        ({}, [], "Say when"),
        ({"loop": 3}, [0, 0], "twice"),
        ({"loop": 3}, [0, 1], "on record as failed"),
        ({"loop": 3}, [0, 2], "joined only at 126 h"),
        ({"loop": 3, "shown": []}, [], "Added since this page was opened: L1"),
    ],
)
def test_refused_screen_saves_nothing(when, marked, cause):
    study = make_hammer_study([0, 0, 126])
    save_screen(study, [Finding(ids(study)[1], "failed")], loop=2, by=None)
    before = outcomes(), Change.objects.count()
    with pytest.raises(ValidationError, match=cause):
        save_screen(study, [Finding(ids(study)[place], "failed") for place in marked], by=None, **when)
    assert (outcomes(), Change.objects.count()) == before


def test_screen_past_the_last_loop_is_saved_with_a_warning():
    study = make_hammer_study([0])
    assert save_screen(study, [], loop=40, by=None).warnings == []
    [warning] = save_screen(study, [], loop=41, by=None).warnings
    assert "40 loops at 1680 h" in warning["message"]
    assert outcomes() == {"L1": "working at 1722 h"}


def test_500_lamps_cost_few_queries(client_as, django_assert_max_num_queries):
    study, client = make_hammer_study([0] * 500), client_as("technician")
    save_screen(study, [], loop=1, by=None)
    marks = [[lamp, *(("passed", "") if lamp % 2 else ("failed", "board")), ""] for lamp in ids(study)]
    with django_assert_max_num_queries(15):
        client.get(f"/studies/{study.pk}/screen/")
    with django_assert_max_num_queries(35):
        client.post(f"/studies/{study.pk}/screen/", {"loop": 2, "marks": json.dumps(marks)})
    assert Failure.objects.filter(last_ok=42, failed_by=84).count() == Failure.objects.filter(last_ok=84).count() == 250
    for page in ("failures", "lamps", "history"):
        with django_assert_max_num_queries(15):
            assert client.get(f"/studies/{study.pk}/{page}/").status_code == 200


def test_page_keeps_the_marks_after_a_refusal(client_as):
    study, client = make_hammer_study([0]), client_as("technician")
    url = f"/studies/{study.pk}/screen/"
    page = client.post(url, {"profile_h": "soon", "marks": json.dumps([[ids(study)[0], "failed", "<b>", ""]])}).text
    assert 'data-outcome="failed"' in page
    assert 'value="&lt;b&gt;"' in page
    for marks in ("", "{", "[1]", '[[1, "x", "", ""]]', r'[[1, "failed", "\u0000", ""]]'):
        assert "Nothing was saved" in client.post(url, {"loop": 1, "marks": marks}).text
    assert client_as("manager").get(url).status_code == 403
    assert outcomes() == {}


def test_rest_suggests_saves_and_refuses_a_repeat(api_as):
    study, api = make_hammer_study(), api_as("technician")
    url = f"/api/v1/studies/{study.pk}/screen/"
    assert api.get(url).json() == {"loop_h": 42, "last_h": None, "next_h": 42, "lamps": ids(study)}
    body = {"loop": 1, "findings": [{"lamp": ids(study)[0], "outcome": "failed", "mode": "solder"}]}
    assert api_as("manager").post(url, body).status_code == 403
    strays = [[{"lamp": 10**30, "outcome": "failed"}], [{"lamp": True, "outcome": "failed"}], [None], "x"]
    for wrong in [{"failures": []}, {"group": 999}, {"profile_h": "nan"}, *({"findings": each} for each in strays)]:
        assert list(api.post(url, body | wrong).json()) == list(wrong)
    assert api.post(url, body).json() == {"profile_h": 42, "passed": 2, "failed": 1, "withdrawn": 0, "warnings": []}
    assert "already on record" in api.post(url, body).json()["profile_h"][0]
