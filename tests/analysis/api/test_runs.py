import hashlib

import pytest

from tests.factories import add_decay
from tests.worker import work

RUNS = "/api/v1/runs/"


def test_run_is_accepted_at_once_and_read_when_done(analysed, api_as, true_scale_h):
    api = api_as("engineer")
    response = api.post(RUNS, {"study": analysed.pk, "method": "step-stress", "options": {"use": {"junction_c": 60}}})
    assert (response.status_code, response.data["state"], response.data["result"]) == (202, "queued", None)
    work()
    run = api.get(response["Location"]).json()
    assert (run["state"], run["progress"], run["stale"], run["error"]) == ("succeeded", 1, False, None)
    assert run["result"]["life"]["B63.2"]["estimate"] == pytest.approx(true_scale_h, rel=1e-4)
    assert hashlib.sha256(api.get(f"{run['url']}input/").content).hexdigest() == run["input_sha256"]


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"method": "guess"}, "method", "Choose one of"),
        ({"study": 10**9}, "study", "No study has the id"),
        ({"options": {"confidance": 0.9}}, "options", "confidance"),
        ({"options": {"use": {"junction_c": "hot"}}}, "options", "junction_c"),
        ({"options": [1]}, "options", "dictionary"),
        ({"option": {}}, "option", "no such field"),
    ],
)
def test_wrong_request_names_its_field(study, api_as, change, field, cause):
    response = api_as("engineer").post(RUNS, {"study": study.pk, "method": "decay"} | change)
    assert response.status_code == 400
    assert cause in response.json()[field][0]
    assert not study.runs.exists()


def test_run_without_data_fails_with_the_cause(study, api_as):
    api = api_as("engineer")
    url = api.post(RUNS, {"study": study.pk, "method": "decay"}).data["url"]
    work()
    run = api.get(url).json()
    assert (run["state"], run["fault"]) == ("failed", "data")
    assert "no readings" in run["error"]


def test_queued_run_can_be_cancelled(study, api_as):
    api = api_as("engineer")
    url = api.post(RUNS, {"study": study.pk, "method": "decay"}).data["url"]
    assert api.post(f"{url}cancel/").data["state"] == "cancelled"


@pytest.mark.parametrize("role", ["technician", "manager"])
def test_other_roles_read_but_do_not_run(analysed, api_as, role):
    api = api_as(role)
    assert api.post(RUNS, {"study": analysed.pk, "method": "decay"}).status_code == 403
    assert api.put(f"/api/v1/studies/{analysed.pk}/headline/", {"method": "decay"}).status_code == 403
    assert len(api.get(RUNS, {"study": analysed.pk, "state": "succeeded"}).data["results"]) == 1
    assert api.get(RUNS, {"state": "queued"}).data["results"] == []


def test_lifetime_is_the_headline_result_and_says_when_it_is_stale(analysed, api_as, true_scale_h):
    api, url = api_as("manager"), f"/api/v1/studies/{analysed.pk}/lifetime/"
    body = api.get(url).json()
    assert (body["state"], body["stale"], body["method"]) == ("succeeded", False, "auto")
    assert body["life"]["B63.2"]["estimate"] == pytest.approx(true_scale_h, rel=1e-4)
    add_decay(analysed, [900])
    assert api.get(url).json() == body | {"stale": True}


def test_lifetime_of_an_empty_study_says_so(study, api_as):
    body = api_as("manager").get(f"/api/v1/studies/{study.pk}/lifetime/").json()
    assert (body["life"], body["error"]) == (None, "The study has no readings or failures yet.")


def test_headline_is_chosen_over_rest(analysed, api_as):
    api, choice = api_as("engineer"), {"method": "step-stress", "options": {"confidence": 0.8}}
    assert api.put(f"/api/v1/studies/{analysed.pk}/headline/", choice).json() == choice
    work()
    assert api.get(f"/api/v1/studies/{analysed.pk}/lifetime/").json()["confidence"] == 0.8


def test_methods_list_their_options(api_as):
    methods = {method["name"]: method for method in api_as("manager").get("/api/v1/methods/").json()["results"]}
    assert methods["step-stress"]["options"]["properties"]["model"]["default"] == "equal-degradation"
    assert api_as("manager").get("/api/v1/methods/guess/").status_code == 404
