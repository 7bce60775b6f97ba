from django.urls import reverse
from playwright.sync_api import expect

from labtests.models import MeasurementPoint


def choose(page, text):
    page.get_by_label("File", exact=False).and_(page.locator("input")).set_input_files(
        {"name": "readout.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_refused_file_is_corrected_and_imported(page_as, study):
    page = page_as("technician")
    page.goto(reverse("study-import", args=[study.pk]))
    choose(page, "lamp,hours,flux_lm\nL1,0,8OO\n")
    page.get_by_role("button", name="Import file").click()
    expect(page.locator("#problems")).to_contain_text('"8OO" is not a number')
    choose(page, "lamp,hours,flux_lm\nL1,0,800\n")
    page.get_by_role("button", name="Import file").click()
    expect(page.get_by_role("status")).to_contain_text("Added 1 reading.")
    assert MeasurementPoint.objects.get().value == 800
