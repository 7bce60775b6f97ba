import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labtests.models import Import

GOOD = b"lamp,hours,flux_lm\nL1,0,800\n"


def post(client, study_id, content, **fields):
    body = {"file": SimpleUploadedFile("a.csv", content), **fields}
    return client.post(f"/api/v1/studies/{study_id}/imports/", body, format="multipart")


def test_import_answers_with_counts_and_is_listed(api_as, study):
    response = post(api_as("technician"), study.pk, GOOD)
    assert (response.status_code, response.json()["counts"]["readings"]) == (201, 1)
    [listed] = api_as("manager").get(f"/api/v1/studies/{study.pk}/imports/").json()["results"]
    assert response.json() == listed | {"warnings": []}


def test_refusal_names_row_and_column(api_as, study):
    response = post(api_as("technician"), study.pk, GOOD + b"L1,-5,790")
    assert response.status_code == 400
    assert [(problem["row"], problem["column"]) for problem in response.json()["problems"]] == [(3, "hours")]


def test_unknown_field_and_empty_file_are_refused(api_as, study):
    assert "dry_run" in post(api_as("engineer"), study.pk, GOOD, dry_run="true").json()["detail"]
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
