from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.dashboard import lines
from labtests import records
from labtests.models import Product
from tests.factories import add_decay, make_step_down_study
from tests.worker import work


def product_with_study(name, claim_hours, **fields):
    product = Product.objects.filter(model=name).first()
    product = product or records.save(Product(model=name, claim_hours=claim_hours), by=None)
    study = make_step_down_study(**{"code": name, "product": product} | fields)
    add_decay(study, range(0, 801, 100))
    work()
    return study


def test_empty_lab_says_what_to_do(client_as):
    assert "Set up a new study" in client_as("engineer").get("/").text


def test_each_product_gets_its_verdict(db, client_as):
    product_with_study("Modest", 5000)
    product_with_study("Bold <b>", 100_000)
    records.save(Product(model="Untested", claim_hours=100), by=None)
    assert {line.name: line.verdict.outcome for line in lines()} == {
        "Modest": "supported",
        "Bold <b>": "contradicted",
        "Untested": "not-yet-shown",
    }
    page = client_as("manager").get("/").text
    assert "1 supported · 1 not yet shown · 1 contradicted" in page
    assert "<b>" not in page


def test_contradiction_is_not_hidden_by_a_newer_study(db):
    product_with_study("Lamp", 10_000, code="hot", use_junction_c=95)
    product_with_study("Lamp", 10_000, code="cool")
    [line] = lines()
    assert (line.study.code, line.verdict.outcome) == ("hot", "contradicted")


def test_one_subsystem_can_contradict_a_claim_but_not_support_it(db):
    product_with_study("Modest", 5000, subsystem="LEDs")
    product_with_study("Bold", 100_000, subsystem="LEDs")
    assert {line.name: line.verdict.outcome for line in lines()} == {"Modest": "not-yet-shown", "Bold": "contradicted"}


def test_page_reloads_only_when_a_headline_has_moved(analysed, client_as):
    client = client_as("manager")
    shown = client.get("/").context["shown"]
    assert client.get("/", {"shown": shown}).status_code == 204
    add_decay(analysed, [900])
    assert client.get("/", {"shown": shown})["HX-Refresh"] == "true"
    assert "Stale" in client.get("/").text


def test_queries_do_not_grow_with_the_lab(db, client_as):
    client, counts = client_as("manager"), []
    for name in "ABC":
        product_with_study(name, 5000)
        with CaptureQueriesContext(connection) as queries:
            client.get("/")
        counts.append(len(queries))
    assert len(set(counts)) == 1
