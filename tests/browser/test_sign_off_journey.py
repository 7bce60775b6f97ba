"""A simulated step-down study from template to approved result, through the pages, by each role in turn."""

import math
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect
from scipy import stats

from labtests.models import MeasurementPoint, Study
from tests.worker import work

RATES = [2e-4, 2.2e-4, 2.4e-4, 2.6e-4, 2.8e-4]
STEP_H = 456.5 - 6.5  # less the power cut; the template plans 424 h
END_H = 890 - 6.5 - 2  # less the power cut and the readout at the step


def flux(rate, hours):
    """The rate halves where the junction steps from 120 to 100 °C."""
    return f"{800 * math.exp(-rate * (min(hours, STEP_H) + max(hours - STEP_H, 0) / 2)):.3f}"


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()


def send(page, form="main form", **boxes):
    """Fill in the boxes by name, and press the form's first button."""
    for name, text in boxes.items():
        box = page.locator(f"{form} [name={name}]")
        box.select_option(**text) if isinstance(text, dict) else box.fill(text)
    with page.expect_navigation():
        page.locator(f"{form} button.btn").first.click()
    expect(page.locator(".alert-danger, .is-invalid")).to_have_count(0)


def enter_readout(page, hours, *, offered=False, first=None):
    follow(page, "Enter readout")
    expect(page.locator("#tally")).to_have_text("Nothing typed yet")
    box = page.get_by_label("Hours under test")
    if offered:
        expect(box).to_have_value(f"{hours:g}")
    else:
        box.fill(f"{hours:g}")
    box.press("Enter")
    values = [flux(rate, hours) for rate in RATES]
    page.keyboard.type("\n".join([first or values[0], *values[1:]]))
    page.get_by_role("button", name="Save readout").click()
    page.wait_for_url("**/readings/*")


@pytest.mark.one_database
def test_a_step_down_study_goes_from_template_to_approved_result(page_as, settings):
    settings.TIME_ZONE = "UTC"
    start = datetime.now(UTC) - timedelta(hours=900)

    def after(hours):
        return f"{start + timedelta(hours=hours):%Y-%m-%dT%H:%M}"

    engineer, technician, manager = (page_as(role) for role in ("engineer", "technician", "manager"))

    engineer.goto("/studies/new/")
    engineer.get_by_label("Template").select_option("step-down")
    junctions = {"stage1_junction_c": "120", "stage2_junction_c": "100", "use_junction_c": "60"}
    send(engineer, code="ALT-1", title="Step-down", lamps_per_group="5", **junctions)
    study = Study.objects.get()
    home = f"/studies/{study.pk}/"

    technician.goto(home)
    follow(technician, "Start")
    send(technician, at=after(0))
    enter_readout(technician, 0)
    follow(technician, "Pause")
    send(technician, at=after(100), until=after(106.5), cause={"value": "power_cut"}, note="Mains failed")
    enter_readout(technician, 200)
    follow(technician, "Pause")
    send(technician, at=after(456.5))
    enter_readout(technician, STEP_H, offered=True)
    follow(technician, "Log")
    expect(technician.get_by_role("cell", name="Ambient 70 °C, junction 100 °C")).to_be_visible()
    follow(technician, "Change stage")
    send(technician, at=after(457), stage={"index": 2})
    follow(technician, "Resume")
    send(technician, at=after(458.5))
    enter_readout(technician, 670)
    follow(technician, "Pause")
    send(technician, at=after(890))
    right = flux(RATES[0], END_H)
    mistyped = f"{float(right) - 5:.3f}"
    enter_readout(technician, END_H, offered=True, first=mistyped)
    work()

    halvings = (1 / 333.15 - 1 / 373.15) / (1 / 373.15 - 1 / 393.15)
    expected_h = stats.weibull_min.fit([-2 * math.log(0.7) / rate for rate in RATES], floc=0)[2] * 2**halvings

    def lifetime():
        return manager.request.get(f"/api/v1{home}lifetime/").json()

    assert lifetime()["life"]["B63.2"]["estimate"] != pytest.approx(expected_h, rel=1e-3)
    technician.goto(f"/readings/{MeasurementPoint.objects.get(value=float(mistyped)).pk}/")
    correction = "form:has(button:text('Save correction'))"
    technician.locator(correction).get_by_label("Reason").fill("Misread the display")
    technician.locator(correction).get_by_role("textbox").first.fill(right)
    send(technician, correction)
    engineer.goto(home)
    expect(engineer.locator("#headline-status")).to_contain_text("Stale")
    assert lifetime()["stale"]
    work()
    life = '[data-life="B63.2"] .life'
    expect(engineer.locator(life)).to_have_text(f"{round(expected_h, -2):,.0f} h")

    follow(technician, "Log")
    expect(technician.get_by_text(f"{END_H:.2f} h under test")).to_be_visible()
    follow(technician, "Complete")
    send(technician)
    expect(technician.get_by_text("Locked: data and design cannot change")).to_be_visible()
    expect(technician.get_by_role("link", name="Enter readout")).to_have_count(0)

    follow(engineer, "Full evidence")
    expect(engineer.locator("[data-sign-off]").first).to_have_text("Provisional")
    send(engineer, "#sign-off form", comment="Ready for the box")
    expect(engineer.get_by_role("button", name="Approve")).to_have_count(0)

    manager.goto("/")
    follow(manager, "Sign-off: 1 waiting")
    manager.locator("main a[href*='/runs/']").first.click()
    send(manager, "#sign-off form", comment="Checked against the log")
    expect(manager.locator(life)).to_have_text(f"{round(expected_h, -2):,.0f} h")
    follow(manager, "Dashboard")
    expect(manager.locator("[data-sign-off]")).to_have_text("Approved")
    answer = lifetime()
    assert (answer["stale"], answer["sign_off"]) == (False, "approved")
    assert answer["life"]["B63.2"]["estimate"] == pytest.approx(expected_h, rel=1e-3)

    manager.goto("/audit/")
    oldest_first = (" ".join(text.split()) for text in manager.locator("main tbody tr").all_inner_texts()[::-1])
    for who, *words in [
        ("engineer", "Created Study ALT-1"),
        ("engineer", "Created 5 lamps"),
        ("technician", "Event Started", after(0).replace("T", " ")),
        ("technician", "5 readings at 0 h"),
        ("technician", "Power cut", "Mains failed", after(100).replace("T", " ")),
        ("technician", "Event Resumed", after(106.5).replace("T", " ")),
        ("technician", "5 readings at 450 h"),
        ("technician", "Stage changed", "stage 2", after(457).replace("T", " ")),
        ("technician", "5 readings at 881.5 h"),
        ("technician", f"{float(mistyped):g} → {float(right):g}", "Misread the display"),
        ("LumenLab", "Worker", "Succeeded"),
        ("technician", "Paused → Completed", "Locked: no → yes"),
        ("engineer", "State: Submitted", "Ready for the box"),
        ("manager", "Submitted → Approved", "Checked against the log"),
    ]:
        # Each search goes on from the line that the last one found, which checks the order too.
        assert any(all(word in line for word in (f"UTC {who} ", *words)) for line in oldest_first), (who, words)
