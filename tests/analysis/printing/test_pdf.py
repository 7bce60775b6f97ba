"""From an upload to a PDF, over REST. Two tests print with a real browser."""

import io
import os
import re
import zipfile
from datetime import timedelta
from importlib.resources import files

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F
from pypdf import PdfReader

from analysis.jobs.models import Job
from analysis.printing import pdf
from analysis.printing.browsers import find_browser
from tests.analysis.test_letterhead import logo
from tests.factories import add_decay
from tests.services import NO_BROWSER, missing
from tests.worker import work, work_on_jobs


@pytest.fixture
def real_browser(settings):
    settings.BROWSER = find_browser(os.environ.get("LUMENLAB_TEST_BROWSER", "")) or missing(NO_BROWSER)
    settings.BROWSER_SANDBOX = False  # CI may run in a container


def analysed(api, file, method, options, **study):
    study = api.post("/api/v1/studies/", {"code": "R-1", "title": "Ageing test", **study}).json()["id"]
    upload = {"file": SimpleUploadedFile(file.name, file.read_bytes())}
    assert api.post(f"/api/v1/studies/{study}/imports/", upload, format="multipart").status_code == 201
    assert api.put(f"/api/v1/studies/{study}/headline/", {"method": method, "options": options}).status_code == 200
    work()
    return study, api.get(f"/api/v1/studies/{study}/lifetime/").json()


def printed(api, url):
    asked = api.get(url)
    assert asked.status_code == 202, asked.content
    work_on_jobs()
    job = api.get(asked["Location"]).json()
    assert job["state"] == "succeeded", job["error"]
    content = api.get(job["file"]).content
    assert api.get(url).content == content
    return PdfReader(io.BytesIO(content))


def texts_of(document):
    return [" ".join(page.extract_text().split()) for page in document.pages]


def test_lm80_report_goes_from_upload_to_a_pdf_with_the_labs_printed_figures(api_as, outside, real_browser):
    _, lifetime = analysed(api_as("engineer"), outside / "lm80_report.csv", "tm21", {})
    document = printed(api_as("technician"), f"/api/v1/runs/{lifetime['run']}/report/?file_type=pdf&paper=letter")
    assert (round(document.pages[0].mediabox.width), round(document.pages[0].mediabox.height)) == (612, 792)
    text = " ".join(texts_of(document))
    # As the lab that ran the test printed them.
    for case_c, alpha, b in [(85, 2.076e-6, 1.004), (105, 2.392e-6, 1.003), (115, 2.740e-6, 1.004)]:
        row = re.search(rf"{case_c} °C, 180 mA 25 of 25 10,000 5,000 to 10,000 (\S+) (\S+) (L70\S+ \S+ \S+ h)", text)
        assert row, text
        assert float(row[1]) == pytest.approx(alpha, rel=0.002)
        assert (float(row[2]), row[3]) == (b, "L70(10k) > 60,000 h")


def test_shipped_example_goes_from_upload_to_a_pdf_with_letterhead_life_and_charts(api_as, real_browser):
    api_as("admin").patch("/api/v1/lab/", {"name": "Photometry Hall", "logo": logo()}, format="multipart")
    file = files("labtests.examples") / "step_down_lide.csv"
    study, lifetime = analysed(api_as("engineer"), file, "step-stress", {"resamples": 200}, use={"junction_c": 59})
    document = printed(api_as("manager"), f"/api/v1/studies/{study}/report/?file_type=pdf")
    assert (round(document.pages[0].mediabox.width), round(document.pages[0].mediabox.height)) == (595, 842)
    pages = texts_of(document)
    assert "Photometry Hall" in pages[0]
    assert [image.image.size for image in document.pages[0].images] == [(900, 150)]
    assert all("DRAFT" in page for page in pages)
    assert f"half by {float(format(lifetime['life']['B50']['estimate'], '.3g')):,.0f} h" in pages[0]
    assert re.search(r"Figure 1\. Decay curves.*Lumen maintenance \(%\)", " ".join(pages))  # an axis, so it was drawn


def test_kept_pdf_is_withheld_after_any_change_to_what_it_shows(study, api_as, client_as, monkeypatch):
    monkeypatch.setattr(pdf, "find_browser", lambda named: "browser")
    monkeypatch.setattr(pdf, "print_to_pdf", lambda *args, **kwargs: b"%PDF-")
    add_decay(study)
    engineer, manager, admin = map(api_as, ("engineer", "manager", "admin"))
    run = engineer.post("/api/v1/runs/", {"study": study.pk, "method": "step-stress", "options": {"resamples": 200}})
    work()
    run = run.json()["id"]
    url, reading = f"/api/v1/runs/{run}/report/?file_type=pdf", study.lamps.first().measurements.last().pk

    def approve():
        approval = engineer.post("/api/v1/approvals/", {"run": run}).json()["id"]
        return manager.post(f"/api/v1/approvals/{approval}/approve/", {"comment": "Checked"})

    for change in (
        approve,
        lambda: admin.patch("/api/v1/lab/", {"logo": logo("red")}, format="multipart"),
        lambda: admin.patch("/api/v1/lab/", {"logo": logo("blue")}, format="multipart"),
        lambda: engineer.patch(f"/api/v1/measurements/{reading}/", {"replicate": 2, "reason": "Second reading"}),
    ):
        job = manager.get(url).json()
        work_on_jobs()
        assert manager.get(f"{job['url']}file/").content == b"%PDF-"
        assert change().status_code == 200
        assert manager.get(f"{job['url']}file/").status_code == 409

    page = client_as("technician")
    assert "Waiting for a worker" in page.get(f"/runs/{run}/report/?file=pdf", follow=True).text
    admin.patch("/api/v1/lab/", {"name": "Renamed while it waits"})
    work_on_jobs()
    assert "changed while its PDF was waiting" in Job.objects.first().error
    waiting = page.get(f"/runs/{run}/report/?file=pdf")["Location"]
    work_on_jobs()
    assert "The PDF is ready" in page.get(waiting).text
    assert page.get(f"/runs/{run}/report/?file=pdf").content == b"%PDF-"


def test_without_a_browser_rest_says_so_and_the_page_offers_printing(study, api_as, client_as, monkeypatch):
    monkeypatch.setattr(pdf, "find_browser", lambda named: None)
    api, url = api_as("manager"), f"/api/v1/studies/{study.pk}/report/"
    job = api.get(url, {"file_type": "pdf"}).json()["id"]
    work_on_jobs()
    refusal = api.get(url, {"file_type": "pdf"})
    assert refusal.status_code == 503
    assert "no Chromium, Chrome or Edge" in refusal.json()["detail"]
    page = client_as("manager")
    assert "Print from this browser" in page.get(f"/studies/{study.pk}/report/?job={job}").text
    view = page.get(f"/studies/{study.pk}/report/?file=view&paper=letter")
    assert view["Content-Disposition"].startswith("inline")
    assert "script-src 'sha256-" in view["Content-Security-Policy"]

    assert study.code in api.get(url).text
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(api.get(url, {"file_type": "xlsx"}).content)).namelist()
    assert list(api.get(url, {"file_type": "pdf", "paper": "a3"}).json()) == ["paper"]
    Job.objects.update(finished_at=F("finished_at") - timedelta(seconds=31))
    assert api.get(url, {"file_type": "pdf"}).status_code == 202
