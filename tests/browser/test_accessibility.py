"""Each kind of page, with data, at a tablet's width: axe finds nothing serious, and nothing scrolls sideways."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from django.conf import settings
from django.urls import reverse
from playwright.sync_api import expect

from analysis.plans.example import load_example_plan
from analysis.plans.studies import make_study
from analysis.runs import repeats, signoff
from analysis.runs.headline import set_headline
from labtests import imports, records
from labtests.examples.running import load_running
from labtests.models import Change, Failure, Lamp
from labtests.models.climate import Excursion
from tests.browser.test_grid import strike
from tests.factories import make_step_down_study
from tests.worker import work

TABLET = {"width": 820, "height": 1100}

# By role: a route, the records of `lab` that are its arguments, and a query. One line stands for all pages that
# share a template, such as the plain forms.
PAGES = {
    None: ["login", "password-reset"],
    "manager": ["approval-list", "run-detail run"],
    "admin": [
        "dashboard",
        "today",
        "today-reminders",
        "search ?q=sim",
        "calculator",
        "tm21-calculator ?example",
        "audit-trail",
        "audit-change change",
        "token-list",
        "user-list",
        "sign-in-list",
        "status",
        "study-list",
        "study-create",
        "study-upload",
        "study-detail study",
        "study-design study",
        "study-copy study",
        "study-log study",
        "study-event study pause",
        "study-chambers study",
        "study-lamps study",
        "study-labels study",
        "study-grid study",
        "study-readings study",
        "study-screen study",
        "study-failures study",
        "study-runs study",
        "study-report study",
        "lab-edit",
        "study-import study",
        "import-preview upload",
        "group-edit study group",
        "lamp-detail lamp",
        "lamp-edit lamp",
        "lamp-delete lamp",
        "reading-detail reading",
        "failure-create study",
        "spectra-upload study",
        "run-create study",
        "run-compare run ?with={repeat}",
        "plan-list",
        "plan-create",
        "plan-detail plan",
        "demonstration",
        "study-simulate planned",
        "product-list",
        "product-system product",
        "product-verdict product",
        "chamber-list",
        "chamber-detail chamber",
        "climatelog-create chamber",
        "excursion-detail excursion",
        "booking-detail booking",
        "instrument-list",
        "instrument-detail instrument",
    ],
}

CHECK = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
  const grave = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const found = grave.map(({ id, nodes }) => `${id} (${nodes.length}): ${nodes[0].html.slice(0, 160)}`);
  const { scrollWidth, clientWidth } = document.documentElement;
  return scrollWidth > clientWidth ? [...found, `the page is ${scrollWidth} px wide`] : found;
}"""
CHARTS_DRAWN = "() => !document.querySelector('[data-chart]:not(:has(.main-svg))')"


@pytest.fixture
def lab(transactional_db, engineer):
    """The demo's running study with a correction, a failure, an upload, and a result that waits for sign-off."""
    study = load_running()
    lamp = study.lamps.first()
    reading = lamp.measurements.last()
    reading.value += 1
    records.save(reading, by=engineer, reason="Misread")
    records.save(Failure(lamp=study.lamps.last(), last_ok=496, failed_by=520, mode="driver"), by=engineer)
    set_headline(study, "step-stress", {"resamples": 200}, by=engineer)
    work()
    run = study.runs.get(state="succeeded")
    signoff.submit(run, by=engineer)
    repeat = repeats.repeat(run, by=engineer)
    work()
    stage = lamp.group.stages.last()
    rows = {
        "study": study,
        "product": study.product,
        "group": lamp.group,
        "lamp": lamp,
        "reading": reading,
        "instrument": reading.instrument,
        "chamber": stage.chamber,
        "booking": stage.chamber.bookings.first(),
        "excursion": Excursion.objects.first(),
        "change": Change.objects.get(reason="Misread"),
        "run": run,
        "repeat": repeat,
        "plan": (plan := load_example_plan()),
        "planned": make_study(plan, by=engineer),
    }
    return {name: row.pk for name, row in rows.items()} | {"pause": "pause"}


def findings(page):
    page.wait_for_function(CHARTS_DRAWN)
    page.evaluate(AXE_SCRIPT)
    return page.evaluate(CHECK)


def tab_to(page, target):
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"Tab does not reach {target}")


@pytest.mark.one_database
def test_pages_pass_axe_fit_a_tablet_and_work_by_keyboard(live_server, page_as, client_as, user_with, lab):
    content = b"lamp,hours,flux_lm\nX1,0,800\nX1,72,790\n"
    other = make_step_down_study()
    lab["upload"] = imports.stage("readout.csv", content, study=other, by=user_with("admin")).pk
    page, found = page_as(None, viewport=TABLET), {}
    for role, lines in PAGES.items():
        if role:
            cookie = client_as(role).cookies[settings.SESSION_COOKIE_NAME]
            page.context.add_cookies([{"name": cookie.key, "value": cookie.value, "url": live_server.url}])
        for line in lines:
            words, _, query = line.partition("?")
            route, *names = words.split()
            response = page.goto(f"{reverse(route, args=[lab[name] for name in names])}?{query.format(**lab)}")
            assert (response.status, response.request.redirected_from) == (200, None), line
            found[line] = findings(page)

    page.keyboard.type("/s-1 l")
    expect(page.get_by_role("option")).to_have_count(5)
    found["suggestions"] = findings(page)
    assert {line: problems for line, problems in found.items() if problems} == {}
    check_search_leads_to_a_lamp_and_its_label(page)
    check_scanned_labels(page, other, foreign=lab["lamp"])


def check_search_leads_to_a_lamp_and_its_label(page):
    for key in ("ArrowUp", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", name="Lamp L2")).to_be_visible()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to content")).to_be_focused()
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("link", name="Print label"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("img", name="Label of lamp L2")).to_be_visible()
    page.wait_for_load_state()
    tab_to(page, page.get_by_role("button", name="More"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("link", name="Audit trail"))


def check_scanned_labels(page, study, foreign):
    """A scanned label opens its lamp, and in the grid finds its row; a value is then typed and saved."""
    lamp = Lamp.objects.get(study=study, serial="L4")
    strike(page, f"http://lab/lamps/{lamp.pk}/\n", gap_ms=5)
    expect(page.get_by_role("heading", name="Lamp L4")).to_be_visible()
    tab_to(page, page.get_by_role("link", name="Enter readout"))
    page.keyboard.press("Enter")
    expect(page.locator("#tally")).to_have_text("Nothing typed yet")
    strike(page, f"http://lab/lamps/{foreign}/\n", gap_ms=5)
    expect(page.locator("#notice")).to_contain_text("This label's lamp is not on show")
    strike(page, f"http://lab/lamps/{lamp.pk}/\n", gap_ms=5)
    strike(page, "801", gap_ms=120)
    page.keyboard.press("Control+Enter")
    page.wait_for_url("**/readings/*")
    assert list(lamp.measurements.values_list("hours", "value")) == [(0, 801)]
