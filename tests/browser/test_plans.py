import re

import pytest
from playwright.sync_api import expect

from tests.worker import work

VALUES = {
    "Name": "Two ovens",
    "Use temperature (°C)": "60",
    "Rise over ambient (K)": "30",
    "Median life (h)": "30000",
    "Activation energy (eV)": "0.5",
    "Lamp-to-lamp spread: shape": "20",
    "Reading noise (%)": "0.2",
    "Readout interval (h)": "250",
}


def test_from_planning_values_to_a_simulated_study_with_a_life_near_the_truth(live_server, page_as):
    page = page_as("engineer")
    page.goto(f"{live_server.url}/plans/new/")
    for label, value in VALUES.items():
        page.get_by_role("textbox", name=label, exact=True).fill(value)
    page.get_by_role("button", name="Add a group").click()
    expect(page.get_by_role("group", name="Group B")).to_be_visible()  # the server draws all groups anew
    for name, ambient_c in (("Group A", "55"), ("Group B", "95")):
        group = page.get_by_role("group", name=name)
        for label, value in (("Lamps", "10"), ("Chamber temperature", ambient_c), ("Duration", "1500")):
            group.get_by_label(label).fill(value)
    page.get_by_role("button", name="Save and evaluate").click()
    expect(page.locator("[data-figure=chamber-hours]")).to_contain_text("3,000 h")

    page.get_by_role("button", name="Make a study of this plan").click()
    page.get_by_role("link", name="Simulate", exact=True).click()
    page.get_by_role("button", name="Simulate", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Simulated data")
    work()
    median = page.locator("[data-life=B50] .life").inner_text()
    assert int(re.sub(r"\D", "", median)) == pytest.approx(30_000, rel=0.15)
