from playwright.sync_api import expect

from labtests.models import Lamp, Stage, Study


def test_study_is_set_up_with_stages_reordered_in_place(page_as):
    page = page_as("engineer")
    page.goto("/studies/")
    page.get_by_role("link", name="New study").click()
    page.get_by_label("Code").fill("ALT-1")
    page.get_by_label("Title").fill("Step-down")
    page.get_by_label("Junction temperature").fill("59")
    page.get_by_role("button", name="Create study").click()

    page.locator("#id_name").fill("A")
    rows = page.locator(".stages tbody tr")
    for row, junction in enumerate(["100", "77", "hot"]):
        if row:
            page.keyboard.press("Enter")
        rows.nth(row).get_by_label("Duration").fill(f"{row + 1}00")
        rows.nth(row).get_by_label("Junction temperature").fill(junction)
    rows.nth(1).get_by_label("Remove stage").click()
    rows.nth(1).get_by_label("Move stage up").click()
    expect(rows.first.get_by_label("Time on")).to_be_hidden()
    page.get_by_label("More columns").check()
    rows.first.get_by_label("Time on").fill("45")
    page.get_by_label("Serials").fill("L01-L10, 2026-14")
    expect(page.get_by_text("11 lamps")).to_be_visible()
    page.get_by_role("button", name="Save group").click()

    expect(rows.first).to_contain_text("is not a number")
    rows.first.get_by_label("Junction temperature").fill("120")
    page.get_by_role("button", name="Save group").click()
    expect(page.get_by_text("The design is ready")).to_be_visible()
    assert list(Stage.objects.values_list("duration_h", "junction_c", "on_min")) == [(300, 120, 45), (100, 100, None)]
    assert Lamp.objects.count() == 11


def test_api_reference_can_write_as_the_signed_in_user(page_as):
    page = page_as("engineer")
    page.goto("/api/docs/")
    page.locator("#operations-tag-studies").click()
    page.locator("#operations-studies-studies_create .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.locator("textarea.body-param__text").fill('{"code": "DOC-1", "title": "From the reference"}')
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table tbody")).to_contain_text("201")
    assert Study.objects.get().code == "DOC-1"
