from django.urls import reverse
from playwright.sync_api import expect

from labtests.models import MeasurementPoint


def test_file_is_asked_about_corrected_and_imported_without_choosing_it_again(page_as, study):
    page = page_as("technician")
    page.goto(reverse("study-import", args=[study.pk]))
    content = b"lamp;hours;ch1\n<b>7;0;1,250\n<b>7;200;1,240\n"
    page.set_input_files("input[type=file]", {"name": "readout.csv", "mimeType": "text/csv", "buffer": content})
    page.locator("#questions [value=point]").click()
    expect(page.locator("#outcome")).to_contain_text("<b>7")
    page.get_by_label("Read ch1 as").select_option("flux_lm")
    expect(page.locator(".js-plotly-plot")).to_contain_text("Luminous flux (lm)")
    assert not MeasurementPoint.objects.exists()
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("status").first).to_contain_text("Added 2 readings and 1 lamp.")
    stored = MeasurementPoint.objects.filter(quantity__name="flux_lm")
    assert list(stored.values_list("value", flat=True)) == [1250, 1240]
