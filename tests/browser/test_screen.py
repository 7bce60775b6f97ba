from playwright.sync_api import expect

from labtests.models import Failure
from tests.factories import make_hammer_study


def test_technician_screens_by_keyboard_and_the_grid_knows_late_lamps(page_as):
    page, study = page_as("technician"), make_hammer_study([0, 0, 0, 10, 42])
    page.goto(f"/studies/{study.pk}/screen/")
    expect(page.get_by_label("After loop")).to_be_focused()
    expect(page.locator("#tally")).to_contain_text("4 pass")
    for key in ("Enter", "ArrowDown", "w", "ArrowDown", "f", "p", "w", "b", "Enter", "f", "Escape", "p", "Control+s"):
        page.keyboard.press(key)
    expect(page.get_by_text("Saved the screen at 42 h: 2 passed, 1 failed, 1 withdrawn.")).to_be_visible()
    assert list(Failure.objects.order_by("lamp").values_list("last_ok", "failed_by", "withdrawn", "mode")) == [
        (42, None, False, ""),
        (42, None, True, ""),
        (0, 42, False, "pwb"),
        (32, None, False, ""),
    ]
    page.goto(f"/studies/{study.pk}/grid/")
    page.get_by_label("Profile hour").fill("25")
    expect(page.locator(".stage")).to_contain_text(["Stage 3 of 4", "Own hours 15 h. Stage 3 of 4", "Not yet"])
