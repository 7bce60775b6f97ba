"""The main job, as a new user does it: `lumenlab serve` with its real worker, and nothing but the browser and REST."""

import math
import re

import pytest
from playwright.sync_api import expect
from scipy import stats

from tests.system.lab import Lab

PASSWORD = "integrating sphere 7"
RATES = [2e-4, 2.2e-4, 2.4e-4, 2.6e-4, 2.8e-4]


@pytest.fixture
def served(tmp_path, page_at):
    """A new lab whose first admin has just signed in: their page, and REST with their token."""
    lab = Lab(tmp_path)
    try:
        _, site = lab.serve()
        page = page_at(site.url, permissions=["clipboard-read", "clipboard-write"])
        page.goto(lab.printed(r"(/accounts/setup/\S+)"))
        for name, text in {"username": "admin", "password1": PASSWORD, "password2": PASSWORD}.items():
            page.fill(f"[name={name}]", text)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        site.token = lab.token("admin")
        yield page, site
        page.close()
    finally:
        lab.stop()


def flux(rate, hours):
    """The rate halves at 400 h, where the junction steps from 120 to 100 °C."""
    return f"{800 * math.exp(-rate * (min(hours, 400) + max(hours - 400, 0) / 2)):.3f}"


def enter_readout(page, hours, paste):
    page.get_by_role("link", name="Enter readout").first.click()
    expect(page.locator("#tally")).to_have_text("Nothing typed yet")
    page.get_by_label("Hours under test").fill(str(hours))
    page.keyboard.press("Enter")
    if paste:
        page.evaluate("text => navigator.clipboard.writeText(text)", "".join(f"{flux(r, hours)}\r\n" for r in RATES))
        page.keyboard.press("ControlOrMeta+V")
    else:
        page.keyboard.type("\n".join(flux(rate, hours) for rate in RATES))
    page.get_by_role("button", name="Save readout").click()
    page.wait_for_url("**/readings/*")


def test_typed_and_pasted_readouts_become_a_lifetime_on_the_page_and_over_rest(served):
    page, site = served
    page.goto("/")
    page.get_by_role("link", name="New study").click()
    for label, text in {"Code": "ALT-1", "Title": "Step-down", "Junction temperature": "60"}.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Create study").click()
    page.locator("#id_name").fill("A")
    page.get_by_role("button", name="Add stage").click()
    for row, junction in zip(page.locator(".stages tbody tr").all(), ("120", "100"), strict=True):
        row.get_by_label("Duration").fill("400")
        row.get_by_label("Junction temperature").fill(junction)
    page.get_by_label("Serials").fill("L1..L5")
    page.get_by_role("button", name="Save group").click()

    for hours in (0, 200, 400):
        enter_readout(page, hours, paste=False)
    page.get_by_role("link", name="Lifetime", exact=True).click()
    expect(page.locator("#headline")).to_contain_text("only one temperature")
    for hours in (600, 800):
        enter_readout(page, hours, paste=True)
    page.get_by_role("link", name="Lifetime", exact=True).click()

    halvings = (1 / 333.15 - 1 / 373.15) / (1 / 373.15 - 1 / 393.15)
    expected_h = stats.weibull_min.fit([-2 * math.log(0.7) / rate for rate in RATES], floc=0)[2] * 2**halvings
    expect(page.locator('[data-life="B63.2"] .life')).to_have_text(f"{round(expected_h, -2):,.0f} h")
    expect(page.locator("#headline-status")).to_have_text(re.compile(r"^\s*$"))
    expect(page.locator(".js-plotly-plot")).to_have_count(5)
    answer = site.api("studies/1/lifetime/")
    assert (answer["stale"], answer["life"]["B63.2"]["estimate"]) == (False, pytest.approx(expected_h, rel=1e-3))
    page.get_by_role("link", name="Dashboard").click()
    expect(page.locator(".claims")).to_contain_text(f"{round(answer['life']['B50']['estimate'], -2):,.0f} h")


def test_uploaded_luminosity_data_gives_the_reference_fit_and_its_warning(outside, served):
    page, site = served
    page.goto("/studies/upload/")
    page.set_input_files("input[type=file]", outside / "luminosity.csv")
    for label, text in {"Code": "LUM", "Title": "Luminosity", "Ambient temperature": "25"}.items():
        page.locator("#outcome").get_by_label(label).fill(text)
    page.get_by_role("button", name="Create study").click()
    page.get_by_role("link", name="Change analysis").click()
    page.get_by_role("link", name="Decay at constant stress").click()
    page.get_by_label("Use observed crossings").uncheck()
    page.get_by_role("button", name="Run").click()

    expect(page.locator('[data-life="B10"] .life')).to_have_text("6,610 h")
    expect(page.locator('[data-warning="lack-of-fit"]')).to_be_visible()
    answer = site.api("studies/1/lifetime/")
    found = answer["parameters"] | answer["life"]
    # Recomputed with R's survreg.
    for name, value in {"activation_energy_ev": 0.19540, "shape": 2.5295, "B10": 6608.2, "B50": 13916}.items():
        assert found[name]["estimate"] == pytest.approx(value, rel=1e-3)
