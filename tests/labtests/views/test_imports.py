import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from labtests.models import Import, Study
from tests.factories import add_decay

GOOD = b"lamp,hours,flux_lm\nL1,0,800\n"
BAD = b"lamp,hours,flux_lm\nL1,0,<b>\n"


def upload(content, **fields):
    return {"file": SimpleUploadedFile("a.csv", content), **fields}


def test_technician_imports_and_anybody_downloads_the_original(client_as, study):
    page = client_as("technician").post(reverse("study-import", args=[study.pk]), upload(GOOD), follow=True)
    assert "Added 1 reading." in page.text
    original = client_as("manager").get(reverse("import-original", args=[study.pk, Import.objects.get().pk]))
    assert original.getvalue() == GOOD
    assert original["Content-Disposition"].startswith("attachment")


def test_problems_are_listed_as_text(client_as, study):
    page = client_as("technician").post(reverse("study-import", args=[study.pk]), upload(BAD))
    assert "Nothing was saved" in page.text
    assert "&lt;b&gt;&quot; is not a number" in page.text


def test_file_over_the_limit_is_refused(client_as, study, monkeypatch):
    monkeypatch.setattr("labtests.forms.imports.MAX_FILE_BYTES", 10)
    page = client_as("technician").post(reverse("study-import", args=[study.pk]), upload(GOOD))
    assert "larger than 50 MB" in page.text
    assert not Import.objects.exists()


def test_manager_sees_no_form_and_cannot_import(client_as, study):
    url = reverse("study-import", args=[study.pk])
    assert 'type="file"' not in client_as("manager").get(url).text
    assert client_as("manager").post(url, upload(GOOD)).status_code == 403


def test_technician_cannot_create_a_study(client_as):
    assert client_as("technician").post(reverse("study-upload"), upload(GOOD, code="N", title="T")).status_code == 403


def test_file_becomes_a_study(client_as):
    response = client_as("engineer").post(reverse("study-upload"), upload(GOOD, code="N", title="T", use_ambient_c=25))
    study = Study.objects.get(code="N")
    assert response.url == reverse("study-detail", args=[study.pk])
    assert (study.use, study.lamps.count()) == ({"ambient_c": 25}, 1)


def test_refused_file_creates_nothing_and_keeps_what_was_typed(client_as):
    page = client_as("engineer").post(reverse("study-upload"), upload(BAD, code="N-7", title="T"))
    assert 'value="N-7"' in page.text
    assert "is not a number" in page.text
    assert not Study.objects.exists()


@pytest.mark.parametrize(("table", "lines"), [("readings", 26), ("failures", 1), ("stages", 3)])
def test_export_streams_each_table(client_as, study, table, lines):
    add_decay(study)
    response = client_as("manager").get(reverse("study-export", args=[study.pk]), {"table": table})
    assert len(response.getvalue().splitlines()) == lines
    assert f"s-1-{table}.csv" in response["Content-Disposition"]
