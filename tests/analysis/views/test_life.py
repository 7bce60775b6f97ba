"""A study of failures, from its import to every place that shows its result."""

import pandas as pd
import pytest

from analysis.charts.comparison import Compared, comparison_chart
from analysis.runs.headline import set_headline
from analysis.runs.planning import plan
from labtests import records
from labtests.imports.files import import_file
from labtests.models import Study
from labtests.tables.read import read_dataset
from tests.analysis.methods.life.failures import HAMMER, THREE_LEVELS, codes, estimates, table
from tests.worker import work


@pytest.fixture
def study_of(engineer):
    def make(content, **fields):
        study = records.save(Study(code="F-1", title="Failures", **fields), by=engineer)
        import_file(study, "failures.csv", content, by=engineer)
        work()
        return study

    return make


def csv(lamps):
    return lamps.to_csv(index=False).encode()


def shown(study, client):
    return client.get(f"/studies/{study.pk}/").context["result"]


def test_failures_without_readings_make_life_the_headline(study_of, client_as):
    study, client = study_of(HAMMER.read_bytes()), client_as("manager")
    assert estimates(shown(study, client)) == pytest.approx({"shape": 1.9353, "scale": 995.93}, rel=1e-4)
    assert "Life with a mode removed" in client.get(f"/runs/{study.runs.first().pk}/").text
    assert "824 h" in client.get("/").text


def test_headline_is_carried_to_the_use_condition_of_the_study(study_of, client_as):
    result = shown(study_of(csv(THREE_LEVELS), use_ambient_c=55), client_as("manager"))
    assert estimates(result)["activation_energy_ev"] == pytest.approx(0.80372, rel=1e-4)


def test_headline_at_one_temperature_is_the_life_as_tested(study_of, client_as):
    result = shown(study_of(csv(THREE_LEVELS.query("ambient_c == 105")), use_ambient_c=55), client_as("manager"))
    assert result["use"] == {}
    assert "use-not-reached" in codes(result)


@pytest.mark.parametrize(
    ("loops", "given", "use"),
    [(1, {}, {"ambient_c": 25}), (3, {}, {}), (3, {"activation_energy_ev": 0.4}, {"ambient_c": 25})],
)
def test_looping_profile_is_carried_to_use_only_by_a_fixed_activation_energy(loops, given, use):
    stages = pd.DataFrame({"group": "All", "duration_h": 150 / loops, "ambient_c": [85, 120] * loops})
    dataset = read_dataset(table([100, 200, 300], group="All"), stages=stages)
    for method in ["life"] if given else ["life", ""]:
        planned = plan(dataset, method, given, {"ambient_c": 25}, [])
        assert (planned.method.name, planned.options.use) == (method or "auto", use)


def test_lower_bound_shows_as_a_bound(study_of, client_as, engineer):
    study, client = study_of(csv(table([], [1000] * 10))), client_as("manager")
    assert "fixed shape" in client.get(f"/studies/{study.pk}/").text
    set_headline(study, "life", {"shape": 2}, by=engineer)
    work()
    for url in (f"/studies/{study.pk}/", f"/runs/{study.runs.first().pk}/", "/"):
        assert "&gt; 1,520 h" in client.get(url).text
    (compared,) = (
        trace
        for trace in comparison_chart([Compared("F-1", study.runs.first().result["life"]["B50"], None)]).figure["data"]
        if trace["name"] == "At least"
    )
    assert compared["x"] == pytest.approx([1521.1], rel=1e-4)
    life = client.get(f"/api/v1/studies/{study.pk}/lifetime/").json()["life"]
    assert life["B50"] == {"estimate": None, "lower": pytest.approx(1521.1, rel=1e-4), "upper": None}


def test_only_life_offers_a_thermal_cycle_as_use_condition(study, client_as):
    forms = {
        name: client_as("engineer").get(f"/studies/{study.pk}/runs/new/?method={name}") for name in ("life", "decay")
    }
    assert [name for name, page in forms.items() if "use_cycle_max_c" in page.text] == ["life"]
