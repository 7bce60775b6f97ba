from django.core.files.uploadedfile import SimpleUploadedFile

from tests.analysis.methods.test_tm21 import averages, units
from tests.worker import work


def test_imported_averages_give_a_figure_whatever_the_use_condition(study, api_as):
    api, file = api_as("engineer"), SimpleUploadedFile("lm80.csv", averages().to_csv(index=False).encode())
    assert api.post(f"/api/v1/studies/{study.pk}/imports/", {"file": file}, format="multipart").status_code == 201
    cases = [
        ({"junction_c": 60, "rh_pct": 40}, None, ["use-not-reached"]),
        ({"case_c": 125}, None, ["no-in-situ-result"]),
        ({"case_c": 85, "ambient_c": 25}, "L70(6k) > 36,000 h", []),
    ]
    for use, reported, codes in cases:
        study.refresh_from_db()
        study.use = use
        study.save()
        url = api.post("/api/v1/runs/", {"study": study.pk, "method": "tm21"}).data["url"]
        work()
        result = api.get(url).json()["result"]
        assert result["details"]["conditions"][0]["reported"] == "L70(6k) > 36,000 h"
        assert (result["details"]["in_situ"] or {}).get("reported") == reported
        assert [warning["code"] for warning in result["warnings"]] == codes


def test_whole_lamps_get_tm28_and_the_claim_check_over_rest(api_as):
    api, file = api_as("engineer"), SimpleUploadedFile("lamps.csv", units(10).to_csv(index=False).encode())
    study = api.post("/api/v1/studies/", {"code": "ES-1", "title": "Lamps"}).data["id"]
    assert api.post(f"/api/v1/studies/{study}/imports/", {"file": file}, format="multipart").status_code == 201
    asked = [{"method": "tm28"}, {"method": "claim-check", "options": {"claim_hours": 25_000}}]
    urls = [api.post("/api/v1/runs/", {"study": study, **each}, format="json").data["url"] for each in asked]
    work()
    runs = [api.get(url).json() for url in urls]
    assert [run["error"] for run in runs] == [None, None]
    tm28, claim = (run["result"]["details"] for run in runs)
    assert tm28["conditions"][0]["reported"] == "L70(6k) > 36,000 h"
    [check] = claim["claim_check"]["checks"]
    assert [each["outcome"] for each in check["criteria"]] == ["pass", "pass", "not-checked"]
