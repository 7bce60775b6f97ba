import re
import time

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from labtests import records
from labtests.models import Failure, Lamp, MeasurementPoint
from labtests.readings import add_readings
from tests.factories import make_step_down_study, reading
from tests.typed_numbers import MEANINGS, REFUSALS

FLUX = "Luminous flux (lm)"


@pytest.fixture
def study(transactional_db):
    """Five lamps that each gave 800 lm at 0 h."""
    study = make_step_down_study(readout_interval_h=200)
    add_readings(study, [reading(lamp, 0, 800) for lamp in study.lamps.all()], by=None)
    return study


@pytest.fixture
def page(page_as, study):
    return open_grid(page_as("technician", permissions=["clipboard-read", "clipboard-write"]), study)


def open_grid(page, study):
    page.goto(reverse("study-grid", args=[study.pk]))
    expect(page.locator("#tally")).to_have_text("Nothing typed yet")
    return page


def cell(page, serial, title=FLUX):
    return page.locator(f'input[aria-label="{serial}, {title}"]')


def around(field):
    return field.locator("xpath=ancestor::td")


def texts(page):
    return page.locator(".lamp-row").evaluate_all(
        "rows => rows.map(r => [...r.querySelectorAll('input')].map(i => i.value))"
    )


def paste(page, field, text):
    field.focus()
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")
    return page.locator("#notice")


def strike(page, keys, gap_ms):
    """Keys that carry their own times, so that a busy machine cannot turn a scanner into a typist."""
    session, start = page.context.new_cdp_session(page), time.time()
    for index, key in enumerate(keys):
        named = {"\n": ("Enter", 13, "\r"), "\t": ("Tab", 9, "")}.get(key, (key, 0, key))
        event = dict(zip(("key", "windowsVirtualKeyCode", "text"), named, strict=True))
        session.send("Input.dispatchKeyEvent", event | {"type": "keyDown", "timestamp": start + index * gap_ms / 1000})
    page.wait_for_timeout(100 + len(keys) * gap_ms)


def saved(page):
    page.wait_for_url("**/readings/*")
    later = MeasurementPoint.objects.filter(hours__gt=0)
    return list(later.values_list("lamp__serial", "quantity__name", "hours", "value"))


def test_typed_readout_shows_maintenance_and_saves(page):
    check_rules_for_numbers_and_looped_stages(page)
    cell(page, "L1").fill("7900")
    expect(page.locator("#cell-advice")).to_contain_text("far from this lamp's trend, about 800 lm")
    hours = page.get_by_label("Hours under test")
    expect(hours).to_have_value("200")
    for at, stage in (
        ("400", "Stage 1 of 2: junction temperature 120 °C"),
        ("401", "Stage 2 of 2: junction temperature 100 °C"),
    ):
        hours.fill(at)
        expect(page.locator(".stage")).to_have_text(stage)
    page.keyboard.type("\n780,8\n\n760")
    expect(around(cell(page, "L1"))).to_have_text(re.compile(r"800 at 0 h\s*97\.6 %"))
    page.get_by_label("Add a column").select_option("hours")
    cell(page, "L3", "Own hours (h)").fill("390")
    page.keyboard.press("Control+s")
    assert saved(page) == [("L1", "flux_lm", 401, 780.8), ("L3", "flux_lm", 390, 760)]


def test_keys_move_as_in_a_spreadsheet_and_a_scanner_finds_its_lamp(page, study):
    page.get_by_label("Add a column").select_option("cri")
    cri = "Colour rendering index"
    moves = [
        ("ArrowLeft", "L1", FLUX),
        ("ArrowUp", "L1", FLUX),
        ("Tab", "L1", cri),
        ("Tab", "L2", FLUX),
        ("ArrowRight", "L2", cri),
        ("Shift+Enter", "L1", cri),
        ("Shift+Enter", "L5", FLUX),
        ("Enter", "L1", cri),
        ("ArrowDown", "L2", cri),
        ("Shift+Tab", "L2", FLUX),
    ]
    for key, serial, title in moves:
        page.keyboard.press(key)
        expect(cell(page, serial, title)).to_be_focused()
    page.keyboard.type("79")
    page.keyboard.press("ArrowLeft")
    page.keyboard.type("8\n123")
    page.keyboard.press("Escape")
    page.keyboard.type("\n" * 12)
    assert [row[0] for row in texts(page)] == ["", "789", "", "", ""]
    assert MeasurementPoint.objects.count() == 5

    records.save(Lamp(group=study.groups.get(), serial="791"), by=None)
    page.once("dialog", lambda dialog: dialog.accept())
    page.reload()
    hours = page.get_by_label("Hours under test")
    page.get_by_label("Add a column").select_option("cri")
    hours.focus()
    for keys, serial, title in (("l4\n\n", "L4", FLUX), ("L2\t", "L2", cri), ("791\n", "791", FLUX)):
        if serial == "791":  # over a value, which has to come back
            cell(page, "L2").focus()
        strike(page, keys, gap_ms=10)
        expect(cell(page, serial, title)).to_be_focused()
    cell(page, "L3").focus()
    strike(page, "791\n", gap_ms=120)
    strike(page, "XK-22\n", gap_ms=10)
    expect(page.locator("#notice")).to_have_text('No lamp here has the serial "XK-22".')
    assert (hours.input_value(), [row[0] for row in texts(page)]) == ("200", ["", "789", "791", "", "", ""])
    page.get_by_label("Find a lamp").fill("5")
    page.keyboard.press("Enter")
    expect(cell(page, "L5")).to_be_focused()


def test_pasted_blocks_fill_by_position_heading_and_serial(page):
    check_block_that_does_not_fit_changes_nothing(page)
    expect(paste(page, cell(page, "L2"), "790\r\n\r\n770,5\r\n")).to_contain_text("Pasted 2 values for 3 lamps.")
    assert texts(page) == [[""], ["790"], [""], ["770,5"], [""]]

    notice = paste(page, cell(page, "L1"), "Serial\tCCT (K)\tFlux (lm)\nL5\t3010\t750\nX9\t3000\t1\nl2\t2990\t791\n")
    expect(notice).to_contain_text("This replaced 1 value. Not in this grid, so left out: X9.")
    assert texts(page) == [["", ""], ["791", "2990"], ["", ""], ["770,5", ""], ["750", "3010"]]

    page.get_by_role("button", name="Undo paste").click()
    expect(paste(page, cell(page, "L1"), "L3\t780\nL1\t795")).to_contain_text("Rows matched by serial.")
    page.keyboard.press("Control+Enter")
    assert [(serial, value) for serial, _, _, value in saved(page)] == [
        ("L1", 795),
        ("L2", 790),
        ("L3", 780),
        ("L4", 770.5),
    ]


def check_block_that_does_not_fit_changes_nothing(page):
    misfits = {
        "1\n2\n3\n": "3 rows, but the grid has 2 lamps from L4 down",
        "790\t3000\n": "2 columns of values, but the grid has 1",
        "L1\t790\nL1\t780": "Lamp L1 is in the block twice",
        "X1\t790\nX2\t780": 'None of these serials is in the grid: "X1", "X2"',
        "Lamp\tFlux\tGlow\nL1\t790\t3": 'No quantity has the heading "Glow"',
    }
    for text, cause in misfits.items():
        expect(paste(page, cell(page, "L4"), text)).to_contain_text(cause)
    assert texts(page) == [[""]] * 5
    # A mistyped first value is no heading: dropping it would move each value to the wrong lamp.
    expect(paste(page, cell(page, "L4"), "8O1\n790")).to_contain_text("The first row is text.")
    assert texts(page)[3:] == [["8O1"], ["790"]]
    page.get_by_role("button", name="Undo paste").click()


def test_refusal_keeps_what_was_typed_and_a_clash_shows_both_values(page, study, engineer):
    page.keyboard.type("\n790\nabc\n1,250\n-4\n780")
    expect(page.locator("#tally")).to_contain_text("3 cells to correct")
    add_readings(study, [reading(study.lamps.first(), 200, 788), reading(study.lamps.last(), 200, 777)], by=engineer)
    page.get_by_role("button", name="Save readout").click()
    causes = ["L2.*flux.*not a number", "L3.*1.25 or 1250", "L4.*below the lowest", "L1.*788 is already"]
    causes.append("L5.*777 is already on record at 200 h, entered by engineer on .*You typed 780")
    expect(page.locator("#notice li")).to_have_text([re.compile(cause) for cause in causes])
    expect(page.locator("[aria-invalid=true]")).to_have_count(5)
    assert texts(page) == [["790"], ["abc"], ["1,250"], ["-4"], ["780"]]
    assert MeasurementPoint.objects.count() == 7

    page.keyboard.type("785\n---\n775\n")
    page.get_by_role("button", name="Keep 777").click()
    page.get_by_role("button", name="Replace with 790").click()
    page.keyboard.press("Control+s")
    expect(page.locator("#notice")).to_contain_text("Say why")
    page.get_by_label("Reason for replacing").fill("measured again")
    page.get_by_role("button", name="Save readout").dblclick()
    assert sorted(value for *_, value in saved(page)) == [775, 777, 785, 790]


def test_values_survive_a_reload_an_expired_sign_in_and_a_lost_answer(page, study, user_with, client_as, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    page.get_by_label("Hours under test").fill("210")
    page.keyboard.type("\n790")
    with page.expect_event("dialog") as warning:
        page.once("dialog", lambda dialog: dialog.dismiss())
        page.get_by_role("link", name="Failures").click(no_wait_after=True)
    assert warning.value.type == "beforeunload"
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    expect(page.locator("#drafts")).to_contain_text("Restored 1 unsaved value at 210 h")

    cookie = client_as("engineer").cookies["sessionid"]
    page.context.add_cookies([{"name": cookie.key, "value": cookie.value, "url": page.url.split("/studies")[0]}])
    tab = open_grid(page.context.new_page(), study)
    expect(tab.locator("#drafts")).to_be_empty()

    page.context.clear_cookies(name="sessionid")
    page.keyboard.press("Control+s")
    expect(page.locator("#notice")).to_contain_text("you are signed out")
    user = user_with("technician")
    user.set_password("integrating sphere 7")
    user.save()
    tab.reload()
    tab.fill("[name=username]", "technician")
    tab.fill("[name=password]", "integrating sphere 7")
    tab.keyboard.press("Enter")
    expect(tab.locator("#drafts")).to_contain_text("You have 1 unsaved value at 210 h")
    assert texts(tab) == [[""]] * 5

    page.evaluate("() => { const send = fetch; fetch = (...sent) => send(...sent).then(() => Promise.reject()) }")
    page.keyboard.press("Control+s")
    expect(page.locator("#notice")).to_contain_text("The server did not answer")
    page.reload()
    expect(cell(page, "L1")).to_have_value("790")
    page.get_by_label("Hours under test").fill("220")
    page.keyboard.press("Control+s")
    expect(page.locator("#notice")).to_contain_text("Your save at 210 h got no answer")
    page.get_by_label("Hours under test").fill("210")
    cell(page, "L2").fill("785")
    page.keyboard.press("Control+s")
    assert saved(page) == [("L1", "flux_lm", 210, 790), ("L2", "flux_lm", 210, 785)]
    assert page.evaluate("Object.keys(localStorage).filter(key => key.includes('draft'))") == []


def test_mistakes_are_flagged_with_their_cause_and_the_save_asks_once(page_as, transactional_db):
    study = make_step_down_study(lamps=6, readout_interval_h=100)
    lamps = list(study.lamps.all())
    # Lamp n starts at 700 + 50 n lm and loses 10 lm a readout.
    add_readings(
        study,
        [reading(lamp, at, 700 + 50 * n - at / 10) for n, lamp in enumerate(lamps, 1) for at in (0, 100, 200, 300)],
        by=None,
    )
    records.save(Failure(lamp=lamps[5], last_ok=300, failed_by=350), by=None)
    page = open_grid(page_as("technician"), study)
    advice, jumps = page.locator("#cell-advice"), page.locator("#jumps")
    expect(page.get_by_role("rowheader", name="L6 Failed")).to_be_visible()
    cell(page, "L6").fill("960")
    expect(advice).to_contain_text("on record as failed between 300 and 350 h")
    cell(page, "L6").fill("")

    for n in range(1, 6):  # 6 % below the trends at 400 h
        cell(page, f"L{n}").fill(f"{0.94 * (660 + 50 * n):.0f}")
    expect(jumps).to_contain_text(re.compile(r"all 5 lamps are about [56](\.\d)? % below their trends"))
    expect(page.locator(".cell.doubtful")).to_have_count(0)
    page.get_by_label("Hours under test").fill("401")  # the next stage, which may age lamps faster
    expect(jumps).to_be_empty()
    page.get_by_label("Hours under test").fill("400")

    page.keyboard.type("\n71.02\n")
    expect(advice).to_contain_text("The decimal point may have slipped.")
    page.keyboard.press("F2")
    page.keyboard.type("860\n810\n760\n0\n")
    expect(around(cell(page, "L2"))).to_contain_text("Swapped with L4?")
    page.get_by_label("Record L5 as failed").check()
    cell(page, "L4").focus()
    page.keyboard.press("F2")
    assert texts(page) == [["710.2"], ["760"], ["810"], ["860"], ["0"], [""]]

    page.get_by_role("button", name="Add a replicate").click()
    page.keyboard.type("712.2\n761\n")
    expect(page.locator("td.summary").first).to_have_text("711.2 ± 1.4")
    expect(page.locator("td.summary.doubtful")).to_have_count(0)
    cell(page, "L3").fill("797")
    cell(page, "L3", f"{FLUX} #2").fill("822")
    page.get_by_label("Warm-up time").fill("30")
    page.get_by_role("button", name="Save readout").dblclick()
    expect(page.locator("#notice li")).to_have_text([re.compile("L3.*differ by 25 lm"), re.compile("L5.*no light")])
    assert not MeasurementPoint.objects.filter(hours=400).exists()
    page.keyboard.press("Control+s")
    saved(page)
    assert list(MeasurementPoint.objects.filter(replicate=2).values_list("value", "warm_up_min")) == [
        (value, 30) for value in (712.2, 761, 822)
    ]
    assert Failure.objects.values_list("last_ok", "failed_by").get(lamp=lamps[4]) == (300, 400)


def check_rules_for_numbers_and_looped_stages(page):
    read = "async texts => texts.map((await import('/static/js/grid/numbers.js')).readTyped)"
    assert page.evaluate(read, list(MEANINGS)) == [{"value": value} for value in MEANINGS.values()]
    assert [each["error"] for each in page.evaluate(read, list(REFUSALS))] == list(REFUSALS.values())

    profile = {"loops": 3, "stages": [{"duration": 10}, {"duration": 20}]}
    stages = "([p, hours]) => import('/static/js/grid/stages.js').then(m => hours.map(h => m.stageAt(p, h)))"
    assert page.evaluate(stages, [profile, [0, 30, 31, 91]]) == [
        "Stage 1 of 2, loop 1 of 3",
        "Stage 2 of 2, loop 1 of 3",
        "Stage 1 of 2, loop 2 of 3",
        "Stage 2 of 2, loop 3 of 3, past its planned end at 90 h",
    ]


def test_five_quantities_of_500_numbered_lamps_are_pasted_and_saved(page):
    study = make_step_down_study("BIG", lamps=0)
    group = study.groups.get()
    Lamp.objects.bulk_create(Lamp(study=study, group=group, serial=str(number)) for number in range(1, 501))
    open_grid(page, study).get_by_label("Hours under test").fill("24")
    lines = [f"{number}\t{1000 + number}\t0,25\t0.52\t3000\t9" for number in range(500, 0, -1)]
    notice = paste(page, cell(page, "1"), "\n".join(["lamp\tflux_lm\tu'\tv'\tcct_k\tPower (W)", *lines]))
    expect(notice).to_contain_text("Pasted 2,500 values for 500 lamps.")
    page.keyboard.press("Control+s")
    rows = saved(page)
    assert len(rows) == 2500
    assert {int(serial): value for serial, name, _, value in rows if name == "flux_lm"} == {
        n: 1000 + n for n in range(1, 501)
    }


def test_focused_cell_stays_in_view_on_a_tablet(page_as, transactional_db):
    page = page_as("technician", viewport={"width": 1024, "height": 700}, has_touch=True)
    open_grid(page, make_step_down_study(lamps=30))
    cell(page, "L1").tap()
    uncovered = """() => {
        const input = document.activeElement, box = input.getBoundingClientRect();
        return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2) === input;
    }"""
    for key in ["Enter"] * 14 + ["Tab"] * 15 + ["ArrowUp"] * 29:
        page.keyboard.press(key)
        assert page.evaluate(uncovered), key


def test_failure_form_suggests_and_asks_only_what_the_outcome_needs(page, study):
    add_readings(study, [reading(study.lamps.get(serial="L2"), 200, 790)], by=None)
    page.goto(reverse("failure-create", args=[study.pk]))
    page.get_by_role("combobox", name="Lamp").select_option(label="L2")
    expect(page.get_by_label("Last seen working")).to_have_value("200")
    page.get_by_label("What happened").select_option("withdrawn")
    expect(page.get_by_label("First seen failed")).to_be_hidden()
    page.get_by_role("button", name="Save", exact=True).dblclick()
    expect(page.get_by_role("status")).to_have_text("Recorded: lamp L2 was withdrawn at 200 h.")
