import pytest

from analysis.models import AnalysisRun
from analysis.runs import queue, repeats
from labtests import records
from labtests.models import Instrument, MeasurementPoint
from tests.factories import add_decay
from tests.worker import work


def test_run_is_repeated_and_compared_after_its_data_has_changed(study, api_as, client_as):
    add_decay(study)
    MeasurementPoint.objects.update(instrument=records.save(Instrument(name="Sphere"), by=None))
    api, client, first = api_as("engineer"), client_as("engineer"), study.runs.get()
    assert api.post(f"/api/v1/runs/{first.pk}/repeat/").status_code == 400
    assert "not ended" in api.get(f"/api/v1/runs/{first.pk}/compare/{first.pk}/").text
    work()
    first = study.runs.get()
    MeasurementPoint.objects.update(instrument=None)
    corrected, excluded = MeasurementPoint.objects.filter(lamp__serial="L1", hours__in=[600, 800])
    was, corrected.value = corrected.value, 720
    excluded.excluded, excluded.exclusion_reason = True, "Cold sphere"
    for point in (corrected, excluded):
        records.save(point, by=None, reason="Checked")
    second = queue.submit(study, "step-stress", {"confidence": 0.95}, by=None)
    url = api.post(f"/api/v1/runs/{first.pk}/repeat/").json()["url"]
    work()

    again = api.get(url).json()
    assert (again["reproduced"], again["stale"], again["input_sha256"]) == (True, True, first.input_id)
    assert again["result"]["warnings"] == first.result["warnings"]
    assert "calibration-missing" in first.digest["warnings"]
    assert "<strong>reproduced" in client.get(f"/runs/{again['id']}/").text

    second.refresh_from_db()
    found = api.get(f"/api/v1/runs/{first.pk}/compare/{second.pk}/").json()
    assert [(each["row"], each["first"], each["second"]) for each in found["inputs"]["listed"]] == [
        ("L1 at 600 h", was, 720),
        ("L1 at 800 h", excluded.value, None),
    ]
    assert {"name": "confidence", "first": 0.9, "second": 0.95} in found["options"]
    assert found["caveats"] == ["The confidence levels differ: 90 % against 95 %."]
    ratio = second.result["life"]["B1"]["estimate"] / first.result["life"]["B1"]["estimate"]
    assert found["life"][0]["change_pct"] == pytest.approx(100 * (ratio - 1))
    assert [each["second"] for each in found["warnings"] if each["code"] == "calibration-missing"] == [False]
    page = client.get(f"/runs/{first.pk}/compare/?with={second.pk}").text
    assert "1 value changed, 0 added, 1 removed" in page
    assert 'data-chart="two-runs"' in page
    assert "There is no run" in client.get(f"/runs/{first.pk}/compare/?with={'9' * 30}").text

    second.result["life"]["B10"]["lower"] *= 1.001  # as another version might have had it
    second.save()
    client.post(f"/runs/{second.pk}/repeat/")
    work()
    assert second.repeats.get().reproduced is False


def test_refusal_is_repeated_too(study, client_as):
    add_decay(study, [0])
    work()
    again = repeats.repeat(study.runs.get(), by=None)
    work()
    assert AnalysisRun.objects.values_list("state", "reproduced").get(pk=again.pk) == ("failed", True)
    assert (
        "exactly the same tables"
        in client_as("manager").get(f"/runs/{again.pk}/compare/?with={again.repeat_of_id}").text
    )
