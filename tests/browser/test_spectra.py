from playwright.sync_api import expect

from tests.factories import make_step_down_study
from tests.spectrum_samples import led_file, picture


def chosen(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_technician_adds_spectra_and_a_photo_and_sees_both_on_the_lamps_page(page_as):
    study = make_step_down_study()
    page = page_as("technician")
    page.goto(f"/studies/{study.pk}/lamps/")
    page.get_by_role("link", name="Add spectra").click()
    files = {"L1_0h.csv": 0.2, "unnamed_500h.csv": 0.25}
    page.get_by_label("Files").set_input_files([chosen(name, led_file(name, files[name]).read()) for name in files])
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("holds no serial")).to_be_visible()
    page.get_by_label("Lamp: unnamed_500h.csv").fill("L1")
    page.get_by_role("button", name="Save spectra").click()
    expect(page.locator("[data-chart=spectra] .legendtext")).to_have_text(["0 h", "500 h"])

    page.get_by_role("link", name="Attach files").click()
    page.get_by_label("Files").set_input_files(chosen("sem.tif", picture("TIFF")))
    page.get_by_label("Caption").fill("Solder joint")
    page.get_by_role("button", name="Attach", exact=True).click()
    page.get_by_alt_text("Solder joint").scroll_into_view_if_needed()
    expect(page.get_by_alt_text("Solder joint")).to_have_js_property("naturalWidth", 40)
