import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from labtests.models import Change, MeasurementPoint
from tests.factories import add_decay, make_step_down_study

URL = "/api/v1/measurements/"


def flux(lamp, hours=0, value=800, **fields):
    return {"lamp": lamp.pk, "quantity": "flux_lm", "hours": hours, "value": value} | fields


def test_list_is_saved_with_its_author_in_a_constant_number_of_queries(study, api_as):
    api, lamps, counts = api_as("technician"), list(study.lamps.all()), []
    for hours, size in [(0, 2), (100, 2), (200, 5)]:
        with CaptureQueriesContext(connection) as queries:
            response = api.post(URL, [flux(lamp, hours) for lamp in lamps[:size]])
        counts.append(len(queries))
    assert [(row["serial"], row["entered_by"]) for row in response.json()] == [
        (f"L{n}", "technician") for n in range(1, 6)
    ]
    assert counts[1] == counts[2]


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"value": "bright"}, "value"),
        ({"value": True}, "value"),
        ({"value": -5}, "value"),
        ({"hours": -1}, "hours"),
        ({"hours": None}, "hours"),
        ({"lamp": 10**9}, "lamp"),
        ({"lamp": 1.5}, "lamp"),
        ({"quantity": "lumens"}, "quantity"),
        ({"excluded": True}, "exclusion_reason"),
    ],
)
def test_one_bad_reading_is_named_and_stops_the_list(study, api_as, wrong, field):
    first, second = study.lamps.all()[:2]
    response = api_as("technician").post(URL, [flux(first), flux(second) | wrong])
    assert response.status_code == 400
    assert {index: list(fields) for index, fields in response.json().items()} == {"1": [field]}
    assert not MeasurementPoint.objects.exists()


def test_list_over_two_studies_is_all_or_nothing(study, api_as):
    other = make_step_down_study("S-2").lamps.first()
    response = api_as("technician").post(URL, [flux(study.lamps.first()), flux(other), flux(other)])
    assert "given twice" in response.json()["2"]["value"][0]
    assert not MeasurementPoint.objects.exists()


def test_duplicate_names_the_value_on_record(study, api_as):
    api, lamp = api_as("technician"), study.lamps.first()
    api.post(URL, flux(lamp, value=801.5))
    assert "801.5" in api.post(URL, flux(lamp)).json()["value"][0]


def test_correction_and_deletion_need_a_reason(study, api_as):
    api = api_as("technician")
    url = f"{URL}{api.post(URL, flux(study.lamps.first())).json()['id']}/"
    assert list(api.patch(url, {"value": 790}).json()) == list(api.delete(url).json()) == ["reason"]
    api.patch(url, {"value": 790, "reason": "Typo"})
    change = Change.objects.first()
    assert (change.old, change.new, change.reason) == ({"value": 800}, {"value": 790}, "Typo")


def test_filters_combine(study, api_as):
    add_decay(study)
    add_decay(make_step_down_study("S-2"))
    query = f"study={study.pk}&serial=L2&quantity=flux_lm&hours_min=200&hours_max=600&excluded=false"
    api = api_as("manager")
    assert [row["hours"] for row in api.get(f"{URL}?{query}").json()["results"]] == [200, 400, 600]
    assert len(api.get(f"{URL}?hours=0").json()["results"]) == 10
    for wrong in ("excluded=maybe", "quantity=lumens", "hours=nan", "lamp=1&lamp=2"):
        assert api.get(f"{URL}?{wrong}").status_code == 400


def test_oversized_body_is_refused_in_json(study, api_as, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1000
    response = api_as("technician").post(URL, [flux(study.lamps.first(), hours) for hours in range(100)])
    assert response.status_code == 413
    assert "in parts" in response.json()["detail"]


def test_patch_that_expects_a_replaced_value_gets_both(study, api_as):
    first, second = api_as("engineer"), api_as("technician")
    url = f"{URL}{first.post(URL, flux(study.lamps.first(), warm_up_min=30)).json()['id']}/"
    assert first.patch(url, {"value": 790, "expected_value": 800, "reason": "misread"}).json()["warm_up_min"] == 30
    refused = second.patch(url, {"value": 780, "expected_value": 800, "reason": "misread"})
    both = {"expected_value": 800, "sent_value": 780, "stored_value": 790, "stored_by": "engineer"}
    assert (refused.status_code, {name: refused.json()[name] for name in both}) == (409, both)
    assert MeasurementPoint.objects.get().value == 790
    assert second.patch(url, {"value": 780, "expected_value": "nan", "reason": "misread"}).status_code == 400
    assert second.patch(url, {"value": 780, "expected_value": 790}).status_code == 400
    assert second.patch(url, {"value": 780, "expected_value": 790, "reason": "checked"}).json()["value"] == 780
