import math

import pytest

from analysis.dashboard import Filters, keys
from analysis.demo import load_simulated_packages
from analysis.models import AnalysisRun, Judgement
from analysis.products.judgements import after_migration
from analysis.products.warranty import share_failed
from analysis.runs.headline import set_headline, standing_of
from labtests import records
from labtests.models import Product, Study
from tests.factories import add_decay, make_step_down_study
from tests.worker import work, work_on_jobs

USE = {"hours_per_day": 12, "warranty_years": 4}


def analysed_product(code, claim_hours, maker="", hours=range(0, 801, 100), **fields):
    product = records.save(Product(maker=maker, model=f"Bulb {code}", claim_hours=claim_hours), by=None)
    study = make_step_down_study(code=code, product=product, **fields)
    add_decay(study, hours)
    set_headline(study, "step-stress", {"resamples": 200}, by=None)
    work()
    return study


def test_filters_follow_claims_and_results_in_pages_and_over_rest(db, client_as, api_as):
    modest, bold = (
        analysed_product("A", 5000, "Acme", origin="simulated"),
        analysed_product("B", 100_000, "Best", status="running"),
    )
    records.save(Product(maker="Acme", model="Untested", claim_hours=100), by=None)
    make_step_down_study(code="Loose")
    client, api = client_as("manager"), api_as("manager")

    def names(**query):
        over_rest = [line["name"] for line in api.get("/api/v1/dashboard/", query).json()["results"]]
        assert [line.name for line in client.get("/", query).context["lines"]] == over_rest
        return over_rest

    assert names() == ["Acme Bulb A", "Acme Untested", "Best Bulb B", "Loose"]
    assert names(verdict="contradicted") == names(status="running") == names(q="best bulb") == ["Best Bulb B"]
    assert names(maker="Acme", sign_off="provisional") == names(verdict="supported") == ["Acme Bulb A"]
    assert names(verdict="no-claim") == names(q="loose") == ["Loose"]
    assert names(sign_off="approved") == []
    assert api.get("/api/v1/dashboard/", {"verdit": "supported"}).status_code == 400
    assert "Verdict: Select a valid choice" in client.get("/", {"verdict": "fine"}).text
    second = api.get(api.get("/api/v1/dashboard/", {"page_size": 3}).json()["next"]).json()
    assert (second["count"], second["next"], len(second["results"])) == (4, None, 1)

    page = client.get("/", {"compare": modest.product_id, "maker": "Best"})
    assert page.context["chart"].figure["layout"]["yaxis"]["ticktext"] == ["Acme Bulb A · simulated · L70B50"]
    assert "1 of these settled on simulated data" in page.text
    verdict = api.get(f"/api/v1/products/{modest.product_id}/verdict/").json()
    assert verdict["verdict"]["reason"].startswith("On simulated data, even the interval's low end")
    assert [study["study"] for study in verdict["studies"]] == [modest.pk]

    bold.product.claim_hours = 1000
    records.save(bold.product, by=None)
    assert names(verdict="supported") == ["Acme Bulb A", "Best Bulb B"]
    bold.subsystem = "LEDs"
    records.save(bold, by=None)
    assert names(verdict="not-yet-shown") == ["Acme Untested", "Best Bulb B"]
    add_decay(modest, [900])
    assert "On simulated data that has since changed," in client.get("/").text


def test_history_has_live_points_and_a_replay_fills_in_the_earlier_ones(db, client_as, api_as):
    study, api = analysed_product("A", 5000, hours=range(0, 701, 100)), api_as("manager")
    add_decay(study, [800])
    work()
    address = f"/api/v1/products/{study.product_id}/"
    assert [point["tested_h"] for point in api.get(f"{address}history/").json()["points"]] == [700, 800]
    assert api.post(f"{address}replay/").status_code == 202
    work_on_jobs()
    points = {point["tested_h"]: point for point in api.get(f"{address}history/").json()["points"]}
    assert [hours for hours, point in points.items() if not point["replayed"]] == [700, 800]
    assert (points[400]["life"], bool(points[400]["error"])) == (None, True)  # one temperature so far
    assert points[600]["life"]["estimate"] == pytest.approx(points[800]["life"]["estimate"], rel=1e-3)  # no noise
    assert "Replayed points" in client_as("manager").get(f"/products/{study.product_id}/verdict/").text
    assert api.get(f"{address}history/", {"study": 0}).status_code == 400


def test_manager_asks_what_if_and_changes_no_headline(db, client_as, api_as):
    study, api = analysed_product("A", 5000), api_as("manager")
    address, headline = f"/api/v1/products/{study.product_id}/what-if/", standing_of(study).ended
    own = api.post(address, USE).json()
    scale, shape = (headline.result["parameters"][name]["estimate"] for name in ("scale", "shape"))
    assert own["life_years"]["B63.2"]["estimate"] == pytest.approx(scale / (12 * 365.25))
    assert own["failed_in_warranty"]["estimate"] == pytest.approx(1 - math.exp(-((17_532 / scale) ** shape)))

    hotter = USE | {"use": {"junction_c": 80}}
    assert api.post(address, hotter).status_code == 202
    work_on_jobs()
    answer = api.post(address, hotter).json()
    halvings = (1 / 333.15 - 1 / 353.15) / (1 / 373.15 - 1 / 393.15)  # the rate halves from 120 to 100 °C
    assert answer["life_h"]["B63.2"]["estimate"] == pytest.approx(scale / 2**halvings, rel=1e-4)
    assert "outside-tested-range" in [warning["code"] for warning in answer["warnings"]]
    assert list(AnalysisRun.objects.all()) == [headline]
    for wrong in ({"use": {"rh_pct": 50}}, {"use": {"junction_c": 9000}}, {"hours_per_day": "nan"}, {"hours": 3}):
        assert api.post(address, USE | wrong).status_code == 400

    client, page = client_as("manager"), f"/products/{study.product_id}/verdict/"
    assert "Failed within the warranty" in client.post(page, USE | {"junction_c": 80}, follow=True).text
    assert "less than or equal to 24" in client.post(page, USE | {"junction_c": 80, "hours_per_day": 25}).text


def test_study_at_one_temperature_is_given_no_temperature_effect(db, api_as):
    study, api = analysed_product("A", 5000, use_junction_c=120, hours=range(0, 401, 100)), api_as("manager")
    study.groups.get().stages.update(junction_c=120)
    set_headline(study, "decay", {"resamples": 200}, by=None)
    work()
    address = f"/api/v1/products/{study.product_id}/what-if/"
    assert api.post(address, USE).status_code == 200
    assert "does not assume it" in api.post(address, USE | {"use": {"junction_c": 80}}).json()["use"][0]
    assert api.get("/api/v1/dashboard/").json()["results"][0]["standard"]["unmet"] == "Needs 6,000 h of test"


def test_standards_figure_stands_beside_the_estimate_also_after_an_upgrade(db, client_as, api_as):
    load_simulated_packages()
    load_simulated_packages()
    work()
    study, run = Study.objects.get(), AnalysisRun.objects.get()
    del run.digest["standard"]
    run.save()
    Judgement.objects.all().delete()
    after_migration(using="default")
    work_on_jobs()
    assert [key.study for key in keys(Filters(verdict="supported"))] == [study.pk]
    [line] = api_as("manager").get("/api/v1/dashboard/").json()["results"]
    true_h = -math.log(0.7) / (4.5e-6 * math.exp(0.35 / 8.617e-5 * (1 / 328.15 - 1 / 343.15)))
    assert line["life"]["lower"] < true_h < line["life"]["upper"]
    reported = line["standard"]["reported"]
    assert float(reported[10:-2].replace(",", "")) == pytest.approx(true_h, rel=0.05)
    assert (reported[:7], line["standard"]["condition"]) == ("L70(8k)", "in situ at 70 °C, 150 mA")
    for page in ("/", f"/studies/{study.pk}/", f"/products/{study.product_id}/verdict/"):
        assert "TM-21, in situ at 70 °C" in client_as("manager").get(page).text
    set_headline(study, "tm21", {}, by=None)
    work()
    verdict = api_as("manager").get(f"/api/v1/products/{study.product_id}/verdict/").json()["verdict"]
    assert (verdict["outcome"], "no interval" in verdict["reason"]) == ("not-yet-shown", True)
    assert "says nothing of how lamps differ" in client_as("manager").get(f"/products/{study.product_id}/verdict/").text


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (100, [1 - math.exp(-0.1), 1 - math.exp(-0.05), 1 - math.exp(-0.2)]),
        (0.1, [None, 0, 0.001]),
        (0.8, [None, 0, 1 - math.exp(-0.0016)]),
        (1e5, [None, 0.999, 1]),
    ],
)
def test_share_failed_is_read_off_the_curves_and_never_beyond_them(hours, expected):
    shares = [0.001, 0.5, 0.999]
    means = {"estimate": 1000, "lower": 500, "upper": 2000}
    cdf = {side: [-mean * math.log(1 - share) for share in shares] for side, mean in means.items()}
    found = share_failed({"cdf": {"probability": shares, **cdf}, "distribution": "exponential"}, hours)
    assert list(found.values()) == pytest.approx(expected)
