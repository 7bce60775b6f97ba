import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labtests.imports import staging
from labtests.models import Import, ImportJob, MeasurementPoint
from labtests.tasks import execute_import_job

GOOD = b"lamp,hours,flux_lm\nL1,0,800\n"


def post(client, study_id, content, **fields):
    body = {"file": SimpleUploadedFile("a.csv", content), **fields}
    return client.post(f"/api/v1/studies/{study_id}/imports/", body, format="multipart")


def test_import_answers_with_counts_and_is_listed(api_as, study):
    response = post(api_as("technician"), study.pk, GOOD)
    assert (response.status_code, response.json()["counts"]["readings"]) == (201, 1)
    [listed] = api_as("manager").get(f"/api/v1/studies/{study.pk}/imports/").json()["results"]
    assert response.json() == listed


def test_refusal_names_row_and_column(api_as, study):
    response = post(api_as("technician"), study.pk, GOOD + b"L1,-5,790")
    assert response.status_code == 400
    assert [(problem["row"], problem["column"]) for problem in response.json()["problems"]] == [(3, "hours")]


def test_unknown_field_and_empty_file_are_refused(api_as, study):
    assert "dryrun" in post(api_as("engineer"), study.pk, GOOD, dryrun="true").json()["detail"]
    assert "empty" in post(api_as("engineer"), study.pk, b"").json()["detail"]
    assert not Import.objects.exists()


def test_manager_cannot_import_and_an_unknown_study_is_not_found(api_as, study):
    assert post(api_as("manager"), study.pk, GOOD).status_code == 403
    assert post(api_as("engineer"), 10**30, GOOD).status_code == 404


@pytest.mark.parametrize("accept", ["text/csv", "application/json", "*/*"])
def test_export_is_csv_whatever_is_accepted(api_as, study, accept):
    post(api_as("technician"), study.pk, GOOD)
    url = f"/api/v1/studies/{study.pk}/export/"
    response = api_as("manager").get(url, HTTP_ACCEPT=accept)
    assert response.getvalue() == b"lamp,group,hours,junction_c,flux_lm\r\nL1,A,0,120,800\r\n"
    assert api_as("manager").get(url, {"table": "lamps"}, HTTP_ACCEPT=accept).status_code == 400


def test_dry_run_tells_and_saves_nothing(api_as, study):
    response = post(api_as("technician"), study.pk, GOOD + b"N1,0,790", dry_run="true")
    assert (response.status_code, response.json()["new"], response.json()["new_lamps"]) == (200, 2, ["N1"])
    assert [*Import.objects.all(), *ImportJob.objects.all(), *study.lamps.filter(serial="N1")] == []


def test_dry_run_that_is_asked_for_wrongly_never_imports(api_as, study):
    api, url = api_as("technician"), f"/api/v1/studies/{study.pk}/imports/?dry_run=true"
    assert api.post(url, {"file": SimpleUploadedFile("a.csv", GOOD)}, format="multipart").status_code == 400
    assert [post(api, study.pk, GOOD, dry_run=value).status_code for value in ("", "perhaps")] == [400, 400]
    assert not Import.objects.exists()


def test_conflict_is_refused_also_in_a_dry_run_and_replaced_only_with_a_reason(api_as, study):
    api, other = api_as("technician"), GOOD.replace(b"800", b"810")
    post(api, study.pk, GOOD)
    dry = post(api, study.pk, other, dry_run="true")
    assert (dry.status_code, dry.json()["problems"]) == (400, post(api, study.pk, other).json()["problems"])
    assert [(each["stored"], each["given"]) for each in dry.json()["preview"]["conflicts"]] == [(800, 810)]
    assert "reason" in post(api, study.pk, other, conflicts="replace").json()["detail"]
    assert post(api, study.pk, other, conflicts="replace", reason="Recalibrated").json()["counts"]["replaced"] == 1


@pytest.mark.parametrize("options", ["[", "[]", '{"colour": 1}', '{"decimal_mark": "dash"}', '{"sheet": "\\u0000"}'])
def test_bad_options_are_refused(api_as, study, options):
    response = post(api_as("technician"), study.pk, GOOD, options=options)
    assert (response.status_code, "options" in response.json()["detail"]) == (400, True)


def test_saved_mapping_is_offered_and_applied_only_when_named(api_as, study):
    api = api_as("technician")
    body = {"name": "Sphere", "headers": ["lamp", "hours", "flux_lm"], "options": {"decimal_mark": "comma"}}
    mapping = api.post("/api/v1/mappings/", body).json()["id"]
    assert post(api, study.pk, GOOD, dry_run="true").json()["mappings"] == [mapping]
    assert post(api, study.pk, GOOD).json()["options"] == {}
    used = post(api, study.pk, GOOD, mapping=mapping, options='{"delimiter": "comma"}').json()["options"]
    assert used == {"decimal_mark": "comma", "delimiter": "comma"}


def test_undo_needs_a_role_and_a_reason_and_keeps_the_original(api_as, study):
    api = api_as("technician")
    url = f"/api/v1/studies/{study.pk}/imports/{post(api, study.pk, GOOD).json()['id']}/"
    assert api_as("manager").post(f"{url}undo/", {"reason": "No"}).status_code == 403
    assert api.post(f"{url}undo/", {}).status_code == 400
    assert api.post(f"{url}undo/", {"reason": "Wrong study"}).json()["undone_by"] == "technician"
    assert api.post(f"{url}undo/", {"reason": "Again"}).status_code == 400
    assert not MeasurementPoint.objects.exists()
    assert api.get(url).json()["undo_reason"] == "Wrong study"
    assert api_as("manager").get(f"{url}original/", HTTP_ACCEPT="text/csv").getvalue() == GOOD


def test_large_file_answers_with_a_job_to_follow(api_as, study, monkeypatch):
    monkeypatch.setattr(staging, "LARGE_BYTES", 0)
    api = api_as("technician")

    def followed(content, **fields):
        response = post(api, study.pk, content, **fields)
        assert (response.status_code, response.json()["state"]) == (202, "queued")
        execute_import_job(response.json()["id"])
        return api.get(response.json()["url"]).json()

    assert followed(GOOD, dry_run="true")["preview"]["new"] == 1
    assert followed(GOOD + b"L1,-5,790")["error"].startswith('Nothing was saved. Row 3, column "hours"')
    assert not Import.objects.exists()
    job = followed(GOOD)
    assert (job["state"], job["progress"], job["result"]["counts"]["readings"]) == ("succeeded", 1, 1)
    waiting = post(api, study.pk, GOOD).json()["url"]
    assert [api_as("engineer").delete(waiting).status_code, api.delete(waiting).status_code] == [403, 204]


def test_luminosity_is_not_large(outside):
    assert not staging.is_large((outside / "luminosity.csv").read_bytes())
