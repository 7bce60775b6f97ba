from playwright.sync_api import expect

from labtests import records
from labtests.models import Chamber


def test_ambiguous_log_is_asked_about_without_choosing_the_file_again(page_as):
    oven = records.save(Chamber(name="Oven"), by=None)
    page = page_as("technician")
    page.goto(f"/chambers/{oven.pk}/logs/new/")
    log = b"Time,Temperature\n03/04/2025 10:00,185\n03/04/2025 10:30,194"
    page.get_by_label("Logger's file").set_input_files({"name": "oven.csv", "mimeType": "text/csv", "buffer": log})
    page.get_by_role("button", name="Add the log").click()
    page.get_by_label("Day first").check()
    page.get_by_label("°F").check()
    page.get_by_role("button", name="Add the log").click()
    expect(page.get_by_role("status")).to_contain_text("Added 2 values, from 3 Apr 2025 10:00 to 10:30.")
    expect(page.get_by_text("2 samples, from 85 to 90 °C.")).to_be_visible()
