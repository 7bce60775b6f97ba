import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from labtests.imports import import_file, jobs
from labtests.models import Failure, Import, ImportJob, MeasurementPoint, SavedMapping, Study

GOOD = b"lamp,hours,flux_lm\nL1,0,800\n"
DATED = b"lamp,date,flux_lm\nL1,2026-03-01 08:00,800\nL1,2026-03-11 08:00,790\n"


def upload(client, study, content, name="a.csv"):
    url = reverse("study-import", args=[study.pk]) if study else reverse("study-upload")
    return client.post(url, {"file": SimpleUploadedFile(name, content)}, follow=True)


def press(page, action, **fields):
    """Send the page's form as a browser would: with the settings that it shows."""
    shown = {field.name: field.value() or "" for field in page.context.get("reading") or []}
    return page.client.post(page.request["PATH_INFO"], shown | fields | {"action": action}, follow=True)


def column_field(page, header):
    return next(field.name for column, field in page.context["reading"].columns() if column.header == header)


def saved(field="value"):
    return list(MeasurementPoint.objects.values_list(field, flat=True))


@pytest.fixture
def technician(client_as):
    return client_as("technician")


def test_nothing_is_saved_until_the_preview_is_accepted(technician, client_as, study):
    page = upload(technician, study, GOOD)
    assert "<b>1</b> new" in page.text
    assert not Import.objects.exists()
    assert "Added 1 reading." in press(page, "import").text
    original = client_as("manager").get(reverse("import-original", args=[study.pk, Import.objects.get().pk]))
    assert original.getvalue() == GOOD
    assert original["Content-Disposition"].startswith("attachment")


def test_double_click_imports_once(technician, study):
    page = upload(technician, study, GOOD)
    press(page, "import")
    assert "Added 1 reading." in press(page, "import").text
    assert Import.objects.count() == 1


def test_problems_are_listed_as_text_and_stop_the_import(technician, study):
    page = upload(technician, study, GOOD + b"L2,0,<b>\n")
    assert "&lt;b&gt;&quot; is not a number" in page.text
    assert 'value="import"' not in page.text
    assert "Nothing was saved" in press(page, "import").text
    assert not Import.objects.exists()


def test_markup_in_names_stays_text_in_the_page_and_its_chart(technician, study):
    page = upload(technician, study, b"lamp,hours,flux_lm\n<i>%{x},0,800\n<i>%{x},9,790\n", name="<i>.csv")
    assert "<i>" not in page.text
    [trace] = page.context["charts"][0]["figure"]["data"]
    assert (trace["text"][0], trace["y"]) == ("&lt;i&gt;&#37;{x}", [800, 790])


@pytest.mark.parametrize(("mark", "value"), [("point", 1250), ("comma", 1.25)])
def test_ambiguous_number_is_asked_about(technician, study, mark, value):
    page = upload(technician, study, b"lamp;hours;flux_lm\nL1;0;1,250\n")
    assert [field.name for field in page.context["reading"].questions()] == ["decimal_mark"]
    press(press(page, "update", decimal_mark=mark), "import")
    assert saved() == [value]


def test_dates_become_hours_less_the_interruptions(technician, study):
    start = {"test_start": "2026-03-01T08:00", "off_0": "2026-03-02T08:00"}
    page = press(upload(technician, study, DATED), "update", **start)
    assert "needs a start and, after it, an end" in page.text
    press(press(page, "update", on_0="2026-03-03T08:00"), "import")
    assert saved("hours") == [0, 216]


def test_file_that_is_read_another_way_is_previewed_again_before_it_goes_in(technician, study):
    page = upload(technician, study, GOOD)
    page = press(page, "import", **{column_field(page, "flux_lm"): "power_w"})
    assert "Nothing is saved yet" in page.text
    assert not saved()
    press(page, "import")
    assert saved("quantity__name") == ["power_w"]


def test_saved_mapping_is_offered_for_the_next_file_and_can_be_forgotten(technician, study):
    page = upload(technician, study, b"lamp,hours,ch1\nL1,0,800\n")
    page = press(page, "update", **{column_field(page, "ch1"): "flux_lm"})
    assert "Give the mapping a name" in press(page, "save-mapping").text
    press(page, "save-mapping", mapping_name="Sphere 2")
    page, key = upload(technician, study, b"lamp,hours,ch1\nL2,0,810\n"), SavedMapping.objects.get().pk
    assert "Sphere 2" in page.text
    press(press(page, f"use-mapping:{key}"), "import")
    assert saved("quantity__name") == ["flux_lm"]
    press(upload(technician, study, b"lamp,hours,ch1\nL3,0,810\n"), f"forget-mapping:{key}")
    assert not SavedMapping.objects.exists()


@pytest.mark.parametrize(("choice", "value"), [("keep", 800), ("replace", 812.5)])
def test_conflict_shows_both_values_and_needs_a_choice(technician, study, choice, value):
    import_file(study, "first.csv", GOOD, by=None)
    page = upload(technician, study, GOOD.replace(b"800", b"812.5"))
    assert "<td>800</td><td>812.5</td>" in page.text
    assert "Choose which values hold" in press(page, "import").text
    assert "Say why" in press(page, "import", conflicts="replace").text
    press(page, "import", conflicts=choice, reason="Recalibrated")
    assert saved() == [value]


@pytest.mark.parametrize(("choice", "failures"), [("failures", [(0, 200)]), ("readings", [])])
def test_zero_flux_offers_to_record_a_failure(technician, study, choice, failures):
    page = upload(technician, study, GOOD + b"L1,200,0\n")
    assert "Say whether these lamps have failed" in press(page, "import").text
    press(page, "import", zeros=choice)
    assert list(Failure.objects.values_list("last_ok", "failed_by")) == failures


def test_large_file_shows_progress_for_its_preview_and_its_import(technician, study, monkeypatch):
    monkeypatch.setattr("labtests.imports.staging.LARGE_BYTES", 10)
    page = upload(technician, study, GOOD)
    job = ImportJob.objects.get()
    progress = reverse("import-progress", args=[job.pk])
    assert "Preparing the preview" in page.text
    assert "Waiting for a worker" in technician.get(progress).text
    jobs.execute(job.pk)
    assert technician.get(progress)["HX-Refresh"] == "true"
    url = page.request["PATH_INFO"]
    assert "<h2>Importing</h2>" in press(technician.get(url), "import").text
    jobs.execute(job.pk)
    assert "Added 1 reading." in technician.get(url, follow=True).text


def test_undo_needs_a_reason_and_the_kept_file_can_be_read_again(technician, study):
    keys = [study.pk, import_file(study, "a.csv", GOOD, by=None).pk]
    assert "Say why" in technician.post(reverse("import-undo", args=keys)).text
    page = technician.post(reverse("import-undo", args=keys), {"reason": "Wrong study"}, follow=True)
    assert ("Wrong study" in page.text, saved()) == (True, [])
    assert "already been undone" in technician.post(reverse("import-undo", args=keys), {"reason": "Again"}).text
    press(technician.post(reverse("import-again", args=keys), follow=True), "import")
    assert saved() == [800]


def test_staged_file_is_its_uploaders_until_discarded(technician, client_as, study):
    page = upload(technician, study, GOOD)
    url = page.request["PATH_INFO"]
    assert url in technician.get(reverse("study-import", args=[study.pk])).text
    assert "no longer waiting" in client_as("engineer").post(url, {"action": "import"}, follow=True).text
    press(page, "discard")
    assert "no longer waiting" in press(page, "import").text
    assert not saved()


def test_file_over_the_limit_is_refused(technician, study, monkeypatch):
    monkeypatch.setattr("labtests.forms.imports.MAX_FILE_BYTES", 10)
    assert "larger than 50 MB" in upload(technician, study, GOOD).text
    assert not ImportJob.objects.exists()


def test_manager_finds_the_exports_but_cannot_import_or_undo(client_as, study):
    manager, url = client_as("manager"), reverse("study-import", args=[study.pk])
    keys = [study.pk, import_file(study, "a.csv", GOOD, by=None).pk]
    assert url in manager.get(reverse("study-lamps", args=[study.pk])).text
    page = manager.get(url).text
    assert ("file_type=xlsx" in page, 'type="file"' in page, "Undo" in page) == (True, False, False)
    for write in (url, reverse("import-undo", args=keys), reverse("import-again", args=keys)):
        assert manager.post(write).status_code == 403


def test_technician_cannot_create_a_study(technician):
    assert upload(technician, None, GOOD).status_code == 403


def test_file_becomes_a_study_and_what_was_typed_outlasts_a_correction(client_as, study):
    page = upload(client_as("engineer"), None, b"lamp,hours,ambient_c,flux_lm\nL1,0,85,800\n", name=f"{study.code}.csv")
    assert page.context["new_study"].initial["code"] == f"{study.code}-2"
    page = press(page, "update", code="N-7", decimal_mark="point")
    assert 'value="N-7"' in page.text
    assert "already exists" in press(page, "import", code=study.code, title="T").text
    page = press(page, "import", code="N-7", title="T", use_ambient_c=25)
    new = Study.objects.get(code="N-7")
    assert page.request["PATH_INFO"] == reverse("study-detail", args=[new.pk])
    assert (new.use, new.lamps.count()) == ({"ambient_c": 25}, 1)


@pytest.mark.parametrize(
    ("content", "x", "y"),
    [
        (b"lamp,hours,flux_lm\nL1,0,800\nL2,0,810\n", ["L1", "L2"], [800, 810]),
        (b"lamp,last_ok,failed_by\nL1,50,90\nL2,20,40\n", [40, 90], [1, 2]),
        (b"group,duration_h,case_c\nB,100,85\nB,50,55\n", [0, 100, 150], [85, 55, 55]),
    ],
)
def test_each_kind_of_table_is_charted(client_as, study, content, x, y):
    [trace] = upload(client_as("engineer"), study, content).context["charts"][0]["figure"]["data"]
    assert (trace["x"], trace["y"]) == (x, y)
