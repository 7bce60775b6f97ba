from django.core.files.uploadedfile import SimpleUploadedFile

from tests.analysis.methods.test_tm21 import averages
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
