import math
from datetime import timedelta

from django.utils import timezone

from analysis.dashboard import Filters, keys, lines
from analysis.runs.headline import set_headline
from labtests import records
from labtests.models import Product, Study
from labtests.running.log import log_event
from tests.analysis.plans.samples import planned_study, post
from tests.factories import add_decay, make_step_down_study
from tests.worker import work, work_on_jobs


def claimed_study(**fields):
    product = records.save(Product(model="Bulb", claim_hours=1000), by=None)
    study = make_step_down_study(product=product, **fields)
    add_decay(study, range(0, 801, 100))
    work()
    product.claim_hours = round(0.99 * lines()[0].life["lower"])
    records.save(product, by=None)
    return study


def test_starting_a_study_brings_the_stricter_verdict_and_completing_it_keeps_that(db, api_as, client_as):
    study, api, client = claimed_study(), api_as("engineer"), client_as("technician")
    address = f"/api/v1/studies/{study.pk}/lifetime/"
    once = api.get(address).json()
    assert (once["verdict"]["outcome"], once["advice"]) == ("supported", None)

    log_event(study, "started", by=None, at=timezone.now() - timedelta(hours=801), automatic=True)
    assert api.get(address).json()["verdict"]["outcome"] == "not-yet-shown"
    work_on_jobs()
    running = api.get(address).json()
    assert running["life"] == once["life"]
    assert "a look after every readout" in running["verdict"]["reason"]
    assert running["advice"]["outlook"] in ("go-on", "time-will-not-help")
    line = api.get("/api/v1/dashboard/").json()["results"][0]
    assert (line["verdict"], line["advice"]) == (running["verdict"], running["advice"])
    assert running["advice"]["title"] in client.get("/").text
    assert running["advice"]["reason"] in client.get(f"/studies/{study.pk}/").text
    assert lines()[0].judged_life["lower"] < line["claim_hours"] < line["life"]["lower"]
    assert not keys(Filters(verdict="supported"))

    log_event(study, "completed", by=None)
    set_headline(study, "auto", {}, by=None)
    work()
    completed = api.get(address).json()
    assert completed["run"] != running["run"]
    assert (completed["verdict"], completed["advice"]) == (running["verdict"], None)


def test_a_study_that_ran_without_a_log_stays_sequential_too(db):
    study = claimed_study(status="running")
    log_event(study, "completed", by=None)
    set_headline(study, "auto", {}, by=None)
    work()
    assert lines()[0].verdict.outcome == "not-yet-shown"


def test_reopening_a_finished_data_set_keeps_its_single_look(db):
    study = claimed_study(status="completed")
    log_event(study, "reopened", by=None, note="A typing error")
    set_headline(study, "auto", {}, by=None)
    work()
    assert (lines()[0].verdict.outcome, lines()[0].advice) == ("supported", None)


def test_study_made_from_a_plan_is_watched_though_nobody_starts_it(api_as):
    api = api_as("engineer")
    product = post(api, "products", model="Bulb", claim_hours=1000)["id"]
    study = Study.objects.get(pk=planned_study(api, product=product))
    for number, lamp in enumerate(study.lamps.all()):
        rate = (1 + number / 50) * (1e-4 if lamp.group.name == "A" else 4e-4)
        readings = [{"hours": hours, "value": round(800 * math.exp(-rate * hours))} for hours in range(0, 1001, 250)]
        api.post("/api/v1/measurements/", [each | {"lamp": lamp.pk, "quantity": "flux_lm"} for each in readings])
    work()
    (line,) = lines()
    assert (line.study.status, line.sequential, line.advice is None) == ("planned", True, False)
    assert line.judged_life["lower"] < line.life["lower"]
