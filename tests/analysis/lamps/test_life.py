import math
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from analysis.lamps.curves import curves_of
from analysis.lamps.life import life_in, life_of
from analysis.methods.forecast_tables import course_ahead
from analysis.runs.headline import set_headline
from labtests import records
from labtests.models import Failure, Lamp
from labtests.readings import add_readings
from labtests.readouts import Point
from labtests.running.log import log_event
from tests.factories import add_decay, reading
from tests.worker import work


def test_lamps_page_and_rest_tell_its_life_history_and_curves(study, client_as, api_as):
    client, api, (lamp, other) = client_as("technician"), api_as("technician"), study.lamps.all()[:2]
    page_url, life_url = f"/lamps/{lamp.pk}/", f"/api/v1/lamps/{lamp.pk}/life/"
    assert api.get(life_url).json()["explanation"] == "The study has no readings or failures yet."
    now = timezone.now()
    log_event(study, "started", by=None, at=now - timedelta(hours=900))
    second = lamp.group.stages.last()
    log_event(study, "stage_changed", by=None, at=now - timedelta(hours=500), group=lamp.group, stage=second)
    log_event(study, "paused", by=None, at=now - timedelta(hours=50), cause="power_cut")
    add_decay(study)
    set_headline(study, "step-stress", {"resamples": 200}, by=None)
    work()

    # The lamp has lost 0.12 of ln(flux) by 800 h, and goes on at 1e-4 an hour: 2,367 h more to ln 0.7.
    life = api.get(life_url).json()
    assert life["remaining_h"]["estimate"] == pytest.approx((-math.log(0.7) - 0.12) / 1e-4, rel=1e-3)
    assert life["way_gone"] == pytest.approx((1 - math.exp(-0.12)) / 0.3, rel=1e-4)
    assert (life["outlook"], life["at_h"], life["criterion"], life["stale"]) == ("estimated", 800, "L70", False)
    assert (life["remaining_h"]["lower"], life["sign_off"]) == (None, "provisional")
    assert "if kept at its last stress. This is not its life at the use condition" in life["explanation"]
    with CaptureQueriesContext(connection) as few:
        page = client.get(page_url)
    queries = len(few)
    assert "2,370 h" in page.text
    assert "38 % of the way to L70" in page.text
    assert page.context["elapsed"].hours == 850
    assert [(met.first_h, met.hours) for met in page.context["stages_met"]] == [(0, 400), (400, 450)]
    assert 'data-chart="maintenance"' in page.text

    for each, reason in ((lamp, "Misread the meter"), (other, "Of another lamp")):
        value = each.measurements.get(hours=200)
        value.value -= 1
        records.save(value, by=None, reason=reason)
    records.delete(lamp.measurements.get(hours=600), by=None, reason="Wrong lamp")
    late = [records.save(Lamp(group=lamp.group, serial=f"N{n}", joined_at_h=500), by=None) for n in range(3)]
    add_readings(study, [reading(each, 0, 800) for each in late], by=None)
    with CaptureQueriesContext(connection) as more:
        page = client.get(page_url)
    assert len(more) <= queries + 3  # the names that the new lines of history refer to
    assert [change.reason for change in page.context["changes"]] == ["Wrong lamp", "Misread the meter", ""]
    assert "The study has changed since this result" in page.text
    assert api.get(life_url).json()["stale"] is True
    assert [(met.first_h, met.hours) for met in client.get(f"/lamps/{late[0].pk}/").context["stages_met"]] == [(0, 350)]

    records.save(Failure(lamp=lamp, last_ok=800, failed_by=820), by=None)
    life = api.get(life_url).json()
    assert (life["outlook"], life["remaining_h"], life["run"]) == ("ended", None, None)


def test_a_lamp_read_since_it_was_seen_working_keeps_its_remaining_life(study):
    add_decay(study)
    screened, withdrawn = study.lamps.all()[:2]
    records.save(Failure(lamp=screened, last_ok=300), by=None)
    records.save(Failure(lamp=withdrawn, last_ok=800, withdrawn=True), by=None)
    set_headline(study, "step-stress", {"resamples": 200}, by=None)
    work()
    life = life_of(screened)
    assert life.remaining_h["estimate"] == pytest.approx((-math.log(0.7) - 0.12) / 1e-4, rel=1e-3)
    assert withdrawn.serial not in [row["lamp"] for row in life.run.result["details"]["remaining_life"]]


def result_with(last, **remaining):
    paths = {"threshold": 70, "lamps": [{"lamp": "A", "hours": [0, 500], "values": [100, last]}]}
    details = {"criterion": {"label": "L70", "direction": "falling"}, "paths": paths}
    details["remaining_life"] = [{"lamp": "A", "at": 500, **remaining}] if remaining else []
    return {"method": "auto", "confidence": 0.9, "warnings": [], "details": details}


@pytest.mark.parametrize(
    ("result", "serial", "outlook", "words"),
    [
        ({"method": "life", "details": {}}, "A", "unknown", "none for a single lamp"),
        (result_with(90), "B", "unknown", "no readings of this lamp"),
        (result_with(69), "A", "reached", "had reached L70"),
        (result_with(90), "A", "unknown", "does not follow this lamp any further"),
        (result_with(90, estimate=900, lower=None, upper=None), "A", "unknown", "No bound"),
        (result_with(99, estimate=None, lower=900, upper=None), "A", "estimated", "through its planned stages"),
        (result_with(90, estimate=900, lower=899.99, upper=900.01), "A", "estimated", "There is no interval"),
        (result_with(71, estimate=0, lower=0, upper=40), "A", "estimated", "already past L70"),
    ],
)
def test_no_figure_is_given_without_a_bound(result, serial, outlook, words):
    life = life_in(result, serial)
    assert (life.outlook, life.remaining_h is not None) == (outlook, outlook == "estimated")
    assert words in life.explanation


def test_cutoff_takes_the_course_of_the_method_that_it_ran():
    assert course_ahead({"method": "cutoff", "details": {"cutoff": {"method": "decay"}}}).endswith("its last stress")


def test_curves_are_relative_to_new_only_where_that_was_read():
    def series(*values):
        return [Point(100 * step, value, []) for step, value in enumerate(values)]

    curves = curves_of({"flux_lm": series(800, 720), "u_prime": series(0.2, 0.203), "v_prime": series(0.5, 0.496)})
    assert curves["maintenance"] == [(0, 100), (100, 90)]
    assert curves["delta_uv"][1] == pytest.approx((100, 0.005))
    assert curves_of({"flux_lm": series(None, 720)}) == {"flux_lm": [(100, 720)]}
