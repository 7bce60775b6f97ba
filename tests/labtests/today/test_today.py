from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from icalendar import Calendar

from analysis.demo import load_simulated
from labtests import records
from labtests.models import Change, MeasurementPoint, Study
from labtests.models.subscription import Subscription
from labtests.running.log import log_event
from labtests.tasks import sweep_today
from labtests.today import mail
from labtests.today.agenda import agenda
from tests.factories import add_decay, make_hammer_study, make_step_down_study

HOUR = timedelta(hours=1)
START = datetime(2026, 3, 20, 9, tzinfo=UTC)


def lines(at_h):
    return [(item.title, item.urgency, item.at and (item.at - START) / HOUR) for item in agenda(START + at_h * HOUR)]


@pytest.fixture
def running(db):
    study = make_step_down_study(readout_interval_h=150)
    log_event(study, "started", at=START, by=None)
    return study


def test_lines_follow_a_study_from_its_start_to_its_end(running, settings):
    settings.TIME_ZONE = "Europe/London"  # whose clocks change 208 h after the start
    assert lines(2) == [("A: readout at 0 h", "overdue", 0)]
    add_decay(running, hours=[0])
    assert lines(2) == [("A: readout at 150 h", "coming", 150)]
    sweep_today()
    log_event(running, "paused", at=START + 100 * HOUR, cause="power_cut", by=None)
    assert lines(105) == [("The study is paused", "attention", 100), ("A: readout at 150 h", "coming", 155)]
    log_event(running, "resumed", at=START + 110 * HOUR, by=None)
    assert lines(159) == [("A: readout at 150 h", "today", 160)]
    add_decay(running, hours=[150, 300])
    assert lines(420) == [("A: readout at 400 h", "overdue", 410), ("A: change to stage 2 at 400 h", "overdue", 410)]
    log_event(running, "stage_changed", at=START + 430 * HOUR, stage=running.groups.get().stages.last(), by=None)
    add_decay(running, hours=[420, 570, 720])
    assert lines(800) == [("A: readout at 820 h", "coming", 830), ("Planned end of the test", "coming", 830)]
    add_decay(running, hours=[820])
    assert lines(840) == [("Planned end of the test", "overdue", 830)]
    log_event(running, "completed", at=START + 841 * HOUR, by=None)
    assert lines(842) == []


def test_more_studies_cost_no_more_queries_and_a_loop_is_screened(running):
    def queries():
        sweep_today()
        with CaptureQueriesContext(connection) as made:
            agenda(START)
        return len(made)

    add_decay(running, hours=[0])
    few = queries()
    for code in "AB":
        log_event(make_hammer_study(code=code), "started", at=START, by=None)
    assert queries() == few
    assert lines(0)[0] == ("Hammer: screen at 42 h", "coming", 42)


def test_demo_fills_today_and_each_flag_can_be_dealt_with(db, client_as, api_as):
    load_simulated()
    changes = Change.objects.count()
    load_simulated()
    assert (Change.objects.count(), set(Study.objects.values_list("origin", flat=True))) == (changes, {"simulated"})
    api, client = api_as("technician"), client_as("technician")
    items = api.get("/api/v1/today/").json()["results"]
    assert [(item["kind"], item["urgency"]) for item in items] == [
        ("readout", "overdue"),
        *(("excursion", "attention"), ("flag", "attention"), ("calibration", "attention")),
        ("readout", "coming"),
    ]
    page = client.get("/today/").text
    for item in items:
        assert item["url"].removeprefix("http://testserver") in page
        assert client.get(item["url"]).status_code == 200
    assert api.get(api.get("/api/v1/today/?kind=readout&page_size=1").json()["next"]).json()["results"] == items[-1:]
    assert [api.get(f"/api/v1/today/?{q}").status_code for q in ("kinds=flag", "kind=x", "study=")] == [400] * 3

    def flags():
        return api.get("/api/v1/today/?kind=flag").json()["results"]

    body = {"key": items[2]["key"], "note": "Measured again."}
    assert api_as("manager").post("/api/v1/clearances/", body).status_code == 403
    assert api.post("/api/v1/clearances/", body | {"key": items[0]["key"]}).status_code == 400
    assert api.post("/api/v1/clearances/", body).json()["cleared_by"] == "technician"
    assert (flags(), Change.objects.first().reason) == ([], "Measured again.")
    reading = MeasurementPoint.objects.get(pk=items[2]["url"].split("/")[-2])
    reading.value = 80
    records.save(reading, by=None, reason="Another slip.")
    [again] = flags()
    client.post(f"/today/clear/?key={again['key']}", {"note": "It is that dim."})
    assert flags() == []
    sweep_today()
    calibration = reading.instrument.calibrations.get()
    calibration.valid_until = timezone.localdate(reading.measured_at) - timedelta(days=1)
    records.save(calibration, by=None, reason="Misread certificate.")
    assert [flag["title"] for flag in flags()] == ["10 readings from Simulated sphere"]


def test_feed_keeps_its_events_over_a_pause_and_ends_with_its_key(db, api_as, client_as, client):
    start = timezone.now().replace(microsecond=0) - 20 * HOUR
    study = make_step_down_study(readout_interval_h=300)
    log_event(study, "started", at=start, by=None)
    add_decay(study, hours=[0])
    url = api_as("manager").post("/api/v1/today/feed/").json()["url"]

    def hours():
        events = Calendar.from_ical(client.get(url).content).walk("VEVENT")
        return {str(event["uid"]): (event.start - start) / HOUR for event in events}

    before = hours()
    assert sorted(before.values()) == [300, 400, 400, 700, 800, 800]
    log_event(study, "paused", at=start + HOUR, cause="power_cut", by=None)
    log_event(study, "resumed", at=start + 6 * HOUR, by=None)
    assert hours() == {uid: at_h + 5 for uid, at_h in before.items()}
    key = url.split("/")[-1].removesuffix(".ics")
    assert key not in str([*Subscription.objects.values(), *Change.objects.values()])
    newer = client_as("manager").post("/today/reminders/", {"action": "issue"}).context["address"]
    assert (client.get(url).status_code, client.get(newer).status_code) == (302, 200)
    api_as("manager").delete("/api/v1/today/feed/")
    assert client.get(newer).status_code == 302


def test_mail_goes_once_a_day_from_the_local_hour_and_again_after_a_failure(
    running, api_as, client_as, settings, mailoutbox, monkeypatch
):
    api, wanted = api_as("technician"), {"daily_mail": True, "email": "bench@lab.example"}
    settings.MAIL_IS_SET_UP = False
    assert api.patch("/api/v1/today/reminders/", wanted).status_code == 400
    settings.MAIL_IS_SET_UP, settings.TIME_ZONE, settings.SITE_URL = True, "Asia/Tokyo", "https://lab.example"
    assert api.patch("/api/v1/today/reminders/", {"daily_mail": True}).status_code == 400
    assert api.patch("/api/v1/today/reminders/", wanted).status_code == 200
    seven, send = datetime(2026, 3, 21, 22, tzinfo=UTC), mail.send_mail

    def sent_by(at):
        mail.send_daily_mail(at)
        return len(mailoutbox)

    def while_another_worker_sweeps(*message):
        mail.send_daily_mail(seven)
        send(*message)

    def refuse(*message):
        raise ConnectionRefusedError

    monkeypatch.setattr(mail, "send_mail", while_another_worker_sweeps)
    assert [sent_by(seven + hours * HOUR) for hours in (-0.1, 0, 0, 5)] == [0, 1, 1, 1]
    assert (mailoutbox[0].subject, mailoutbox[0].to) == ("LumenLab, 22 Mar: 1 to do, 1 overdue", ["bench@lab.example"])
    assert f"https://lab.example/studies/{running.pk}/grid/" in mailoutbox[0].body
    monkeypatch.setattr(mail, "send_mail", refuse)
    assert sent_by(seven + 24 * HOUR) == 1
    monkeypatch.setattr(mail, "send_mail", send)
    assert sent_by(seven + 24.5 * HOUR) == 2
    assert client_as("technician").post("/today/reminders/", {"action": "mail"}).status_code == 302
    assert sent_by(seven + 48 * HOUR) == 2
