import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labtests.models import Failure, MeasurementPoint, Study
from tests.analysis.plans.samples import VALUES, planned_study, post
from tests.worker import work


def readings_of(study):
    return set(MeasurementPoint.objects.filter(lamp__study=study).values_list("lamp__serial", "hours", "value"))


def test_going_on_gives_the_same_lamps_as_one_whole_simulation(api_as):
    api = api_as("engineer")
    real = planned_study(api)
    whole = post(api, "simulations", study=real, seed=7)["study"]
    begun = post(api, "simulations", study=real, seed=7, until_h=600)
    parted, address = begun["study"], f"/api/v1/simulations/{begun['id']}/"
    tag = api.get(address)["ETag"]
    assert {hours for _, hours, _ in readings_of(parted)} == {0, 250, 500}
    assert "seed" in post(api, "simulations", 400, study=parted, seed=8)
    assert "ends at 1,000 h" in post(api, "simulations", 400, study=parted, until_h=2000)["until_h"][0]
    assert post(api, "simulations", study=parted)["study"] == parted
    assert readings_of(parted) == readings_of(whole)
    assert api.get(address)["ETag"] != tag
    assert (readings_of(real), Study.objects.get(pk=real).origin) == (set(), "measured")

    other = post(api, "simulations", study=real, seed=8, until_h=250)["study"]
    assert not readings_of(other) & readings_of(whole)
    api.patch(f"/api/v1/stages/{Study.objects.get(pk=other).groups.first().stages.get().pk}/", {"junction_c": 120})
    assert "cannot go on" in post(api, "simulations", 400, study=other)["non_field_errors"][0]


def test_mark_shows_wherever_the_data_does_and_cannot_be_taken_off(api_as, client_as):
    api, client = api_as("engineer"), client_as("engineer")
    study = planned_study(api)
    assert post(api, "simulations", study=study, on_copy=False)["true_life_h"]["B50"] == pytest.approx(30_000)
    work()
    stored = Study.objects.get(pk=study)
    run, lamp = stored.runs.get(state="succeeded").pk, stored.lamps.first().pk
    tabs = [f"/studies/{study}/{tab}" for tab in ("", "readings/", "grid/", "report/")]
    for path in ("/", "/studies/", "/plans/", "/search/?q=A-0", f"/lamps/{lamp}/", f"/runs/{run}/", *tabs):
        assert "simulated data" in client.get(path).text.lower(), path
    for route in ("measurements", "runs"):
        assert {row["origin"] for row in api.get(f"/api/v1/{route}/").json()["results"]} == {"simulated"}
    assert api.get(f"/api/v1/studies/{study}/lifetime/").json()["origin"] == "simulated"
    export = api.get(f"/api/v1/studies/{study}/export/")
    assert "-simulated-readings.csv" in export["Content-Disposition"]
    file = SimpleUploadedFile("plan-1-simulated-readings.csv", b"".join(export.streaming_content))
    imported = api.post(
        f"/api/v1/studies/{post(api, 'studies', code='R', title='Real')['id']}/imports/", {"file": file}, "multipart"
    )
    assert "its data is simulated" in imported.content.decode()

    assert "stays marked" in api.patch(f"/api/v1/studies/{study}/", {"origin": "measured"}).json()["origin"][0]
    assert Study.objects.get(pk=study).origin == "simulated"

    offer = api.get(f"/api/v1/runs/{run}/planning-values/").json()
    assert offer["values"]["activation_energy_ev"] == pytest.approx(0.5, abs=0.1)
    assert "simulated data" in offer["source"]
    assert client.get(f"/plans/new/?run={run}").context["form"].values.fields["rise_k"].required


def test_survivors_of_a_failure_test_go_on_to_fail(api_as):
    api = api_as("engineer")
    # Lives are close to 600 h at 125 °C, and 4.1 times that at 90 °C.
    values = VALUES | {"kind": "failure", "median_life_h": 600, "stated_at_c": 125, "shape": 100}
    study = post(api, "simulations", study=planned_study(api, values), until_h=500)["study"]
    assert set(Failure.objects.values_list("last_ok", "failed_by")) == {(500, None)}
    post(api, "simulations", study=study)
    ends = set(Failure.objects.values_list("lamp__group__name", "last_ok", "failed_by", "mode"))
    assert ends == {("A", 1000, None, ""), ("B", 500, 750, "L70")}
    assert api.get("/api/v1/failures/").json()["results"][0]["origin"] == "simulated"


def test_study_without_a_plan_needs_values_and_one_with_real_data_is_refused(api_as):
    api = api_as("engineer")
    study = post(api, "studies", code="S", title="Switching", template="switching", lamps_per_group=1)["id"]
    assert "values" in post(api, "simulations", 400, study=study)
    assert "no junction" in post(api, "simulations", 400, study=study, values=VALUES)["non_field_errors"][0]
    asked = {"study": study, "values": VALUES | {"temperature": "ambient_c", "rise_k": 0}}
    assert "open" in post(api, "simulations", 400, **asked, on_copy=False)["until_h"][0]
    assert list(Study.objects.values_list("origin", flat=True)) == ["measured"]
    assert len(readings_of(post(api, "simulations", **asked, until_h=700)["study"])) == 3 * 3

    post(api, "events", study=study, kind="started")
    assert "log of a real test" in post(api, "simulations", 400, **asked, until_h=700)["non_field_errors"][0]
    post(api, "measurements", lamp=Study.objects.get(pk=study).lamps.first().pk, quantity="flux_lm", hours=0, value=800)
    assert "did not make" in post(api, "simulations", 400, **asked, until_h=700)["non_field_errors"][0]


def test_simulated_failure_plan_settles_the_claim_that_it_was_made_for(api_as):
    api = api_as("engineer")
    product = post(api, "products", model="Bulb", claim_hours=1000, claim_maintenance_pct=80, claim_failed_pct=50)
    # Median lives of 520 h and 130 h in the two groups, so every lamp fails.
    values = VALUES | {"kind": "failure", "median_life_h": 2200, "shape": 8}
    groups = [{"lamps": 10, "stages": [{"ambient_c": each, "duration_h": 1000}]} for each in (60, 95)]
    design = {"groups": groups, "readout_interval_h": 20}
    plan = post(api, "plans", name="To failure", product=product["id"], values=values, design=design)
    study = post(api, "simulations", study=post(api, f"plans/{plan['id']}/study")["id"])["study"]
    work()
    assert plan["result"]["claim"]["chance_watched"] > 0.8
    assert set(Failure.objects.values_list("mode", flat=True)) == {"L80"}
    found = api.get(f"/api/v1/studies/{study}/lifetime/").json()
    assert (found["verdict"]["outcome"], found["advice"]["outlook"]) == ("supported", "settled")
