from datetime import timedelta
from functools import partial

from django.utils import timezone

from analysis.jobs.models import Job
from analysis.planning import search
from analysis.plans.example import load_example_plan
from analysis.plans.models import Plan
from labtests.models import Change, Stage, Study
from tests.analysis.plans.samples import DESIGN, VALUES, post
from tests.worker import work_on_jobs


def test_plan_takes_its_products_claim_and_becomes_a_study(api_as, client_as):
    api = api_as("engineer")
    product = post(api, "products", model="A60", claim_hours=15_000, claim_maintenance_pct=80, claim_failed_pct=10)[
        "id"
    ]
    warm, hot = (post(api, "chambers", name=f"To {limit}", max_c=limit)["id"] for limit in (70, 150))
    plan = post(api, "plans", name="Two ovens", product=product, values=VALUES, design=DESIGN, chambers=[warm, hot])
    assert (plan["target"]["life"], plan["target"]["claim_h"], plan["values"]["threshold"]) == ("B10", 15_000, 0.8)
    cost = plan["result"]["cost"]
    assert (cost["chamber_hours"], cost["readings"]) == (2 * 1000, 10 * 5)

    study = Study.objects.get(pk=post(api, f"plans/{plan['id']}/study", code="ALT-1")["id"])
    stages = Stage.objects.values_list("ambient_c", "junction_c", "duration_h", "chamber")
    assert list(stages) == [(60, 90, 1000, warm), (95, 125, 1000, hot)]
    assert [group.lamps.count() for group in study.groups.all()] == [6, 4]
    assert (study.status, study.use, study.readout_interval_h) == ("planned", {"junction_c": 60}, 250)
    assert (str(study.criteria.get()), study.headline.method) == ("L80", "decay")
    assert api.get(f"/api/v1/plans/?study={study.pk}").json()["results"][0]["studies"] == [study.pk]
    assert f'href="/plans/{plan["id"]}/"' in client_as("manager").get(f"/studies/{study.pk}/").text

    lines = Change.objects.count()
    assert "code" in post(api, f"plans/{plan['id']}/study", 400, code="ALT-1")
    assert (Study.objects.count(), Change.objects.count()) == (1, lines)
    other_life = {"values": VALUES | {"threshold": 0.7}, "design": DESIGN}
    assert "L80B10" in post(api, "plans", 400, name="L70", product=product, **other_life)["values"][0]


def test_bad_plans_are_refused_by_place(api_as):
    api, good = api_as("engineer"), {"name": "Plan", "values": VALUES, "design": DESIGN}
    backwards = DESIGN | {"groups": [{"lamps": 3, "stages": [{"ambient_c": 60, "duration_h": -1}]}]}
    for change, field, words in [
        ({"values": VALUES | {"use_c": True}}, "values", "use_c: Give a number"),
        ({"values": VALUES | {"colour": 1}}, "values", "colour: There is no such field"),
        ({"values": [1]}, "values", "Give an object"),
        ({"design": backwards}, "design", "groups.0.stages.0.duration_h"),
        ({"design": None}, "non_field_errors", "one of them"),
        ({"chambers": [99]}, "chambers", "No chamber has the id 99"),
    ]:
        assert words in post(api, "plans", 400, **good | change)[field][0]
    assert not Plan.objects.exists()


def test_check_outlives_its_job_but_not_an_edit(api_as, client_as):
    api = api_as("engineer")
    plan = post(api, "plans", name="Plan", values=VALUES, design=DESIGN)
    post(api, f"plans/{plan['id']}/check", 202, studies=20)
    work_on_jobs()
    Job.objects.all().delete()
    read = api.get(plan["url"])
    assert read.json()["simulation_check"]["analysed"] == 20
    assert "20 simulated studies" in client_as("manager").get(f"/plans/{plan['id']}/").text

    job = post(api, f"plans/{plan['id']}/check", 202, studies=30)
    edit = {"data": {"values": VALUES | {"shape": 3}}, "format": "json", "headers": {"If-Match": read["ETag"]}}
    edited = api.patch(plan["url"], **edit).json()
    assert edited["simulation_check"] is None
    assert edited["result"]["life"]["factor"] > plan["result"]["life"]["factor"]
    assert api.get(job["url"]).json()["state"] == "cancelled"
    assert api.patch(plan["url"], **edit).status_code == 412


def test_search_waits_for_a_booking_and_names_the_limit_that_binds(api_as, client_as, monkeypatch):
    monkeypatch.setattr(search, "find_plan", partial(search.find_plan, studies=0))  # its confirmation is slow
    api, client, now = api_as("engineer"), client_as("engineer"), timezone.now()
    oven = post(api, "chambers", name="Oven", max_c=90, capacity=20)["id"]
    post(api, "bookings", chamber=oven, starts_at=now, ends_at=now + timedelta(hours=100))
    limits = {"max_temperature_c": 130, "deadline_h": 2100, "lamps": 8, "min_readout_interval_h": 250}
    limits["wanted_precision"] = 1.001
    plan = post(api, "plans", name="Search", values=VALUES, limits=limits, chambers=[oven])
    assert "no plan yet" in post(api, f"plans/{plan['id']}/study", 400)["non_field_errors"][0]
    work_on_jobs()
    found = api.get(plan["url"]).json()["result"]
    assert not found["feasible"]
    page = client.get(f"/plans/{plan['id']}/").text
    assert f'data-limit="{found["binding"][0]["limit"]}"' in page

    best = found["plans"][found["best"]]
    assert best["start_h"] == 100
    post(api, f"plans/{plan['id']}/study", candidate=found["best"])
    assert set(Stage.objects.values_list("chamber", flat=True)) == {oven}
    opened = client.get(f"/plans/new/?like={plan['id']}&candidate={found['best']}").context["form"]
    assert opened.design.groups[0].form["lamps"].value() == best["design"]["groups"][0]["lamps"]


def test_simulator_names_what_a_study_lacks_before_values_are_typed(client_as):
    study = Study.objects.create(code="BARE", title="No lamps", readout_interval_h=100)
    page = client_as("engineer").get(f"/studies/{study.pk}/simulate/").text
    assert "has no lamps" in page
    assert "Activation energy" not in page


def test_form_keeps_what_was_typed_when_refused_or_overtaken(client_as, api_as):
    plan, client = load_example_plan(), client_as("engineer")
    assert load_example_plan() is None
    url = f"/plans/{plan.pk}/edit/"
    form = client.get(url).context["form"]
    typed = {field.html_name: field.value() for part in form.parts() for field in part if field.value() is not None}
    refused = client.post(url, typed | {"g1-s0-ambient_c": "900"}).context["form"]
    assert "300" in refused.design.groups[1].stages[0].errors["ambient_c"][0]

    api_as("admin").patch(f"/api/v1/plans/{plan.pk}/", {"name": "Theirs"}, format="json")
    overtaken = client.post(url, typed | {"name": "Mine"})
    assert "Theirs" in overtaken.text
    assert Plan.objects.get().name == "Theirs"
    client.post(url, typed | {"name": "Mine", "seen": overtaken.context["form"].about["seen"].value()})
    assert Plan.objects.get().name == "Mine"
