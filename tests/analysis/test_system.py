import math

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from analysis.models import AnalysisRun, Headline
from analysis.runs.headline import set_headline
from analysis.system.assembly import system_of
from labtests import records
from labtests.models import Failure, Group, Lamp, Product, Stage, Study
from tests.factories import add_decay, make_step_down_study
from tests.worker import work

SHARES = [0.001, 0.01, 0.1, 0.5, 0.9, 0.999]
L70 = {"criterion": {"quantity": "maintenance", "label": "L70"}}


@pytest.fixture
def product(db):
    return Product.objects.create(model="Downlight <b>", claim_hours=25_000, claim_failed_pct=20)


def time_by(share, scale):
    """Of a Weibull of shape 2."""
    return scale * math.sqrt(-math.log(1 - share))


def weibull(scale, sides=(("estimate", 1), ("lower", 0.8), ("upper", 1.25))):
    empty = dict.fromkeys(("lower", "upper"))
    life = {f"B{pct}": empty | {side: k * time_by(pct / 100, scale) for side, k in sides} for pct in (10, 50)}
    cdf = {side: [None] * len(SHARES) for side in empty}
    cdf |= {side: [k * time_by(share, scale) for share in SHARES] for side, k in sides}
    return {"distribution": "weibull", "life": life, "cdf": {"probability": SHARES, **cdf}, "reason": None}


def stored(product, code, subsystem, scale, details=(), **changes):
    study = Study.objects.create(code=code, title=code, product=product, subsystem=subsystem)
    result = {"use": {"ambient_c": 25}, "time_unit": "hours", "confidence": 0.9, "warnings": []}
    result |= {"life": weibull(scale)["life"], "details": weibull(scale) | dict(details)} | changes
    run = AnalysisRun.objects.create(study=study, is_headline=True, state="succeeded", result=result, data_version=0)
    Headline.objects.create(study=study, run=run)
    return study


def codes(system):
    return [warning.code for warning in system.warnings]


def test_weibulls_of_equal_shape_combine_in_closed_form(product, api_as):
    stored(product, "A", "LEDs", 60_000, L70)
    driver = stored(product, "B", "driver", 30_000)
    stored(product, "C", "optics", 40_000)
    system = api_as("manager").get(f"/api/v1/products/{product.pk}/system/").json()
    # 1/scale² adds up.
    for kind, scale in (("gradual", 60_000), ("abrupt", 24_000), ("combined", 120_000 / math.sqrt(29))):
        for pct in (10, 20, 50):
            assert system[kind]["life"][f"B{pct}"]["estimate"] == pytest.approx(time_by(pct / 100, scale))
    assert system["weakest"] == {"subsystem": "driver", "share": pytest.approx(16 / 29)}
    assert (system["parts"][0]["study"], system["parts"][0]["run"]) == (driver.pk, driver.headline.run_id)
    assert system["warnings"] == []


def test_margins_of_independent_parts_add_in_quadrature(product):
    stored(product, "A", "driver", 30_000)
    stored(product, "B", "optics", 30_000)
    b10 = system_of(product).combined["life"]["B10"]
    for side, k in (("lower", 0.8), ("upper", 1.25)):
        assert b10[side] == pytest.approx(time_by(0.1, 30_000) / math.sqrt(2 + math.sqrt(2) * (k**-2 - 1)))


def test_part_without_bounds_leaves_the_lower_bound_open(product):
    stored(product, "A", "driver", 30_000)
    stored(product, "B", "optics", 30_000, weibull(30_000, [("estimate", 1)]))
    b10 = system_of(product).combined["life"]["B10"]
    assert (b10["lower"], b10["upper"]) == (None, pytest.approx(1.25 * time_by(0.1, 30_000)))


def test_part_that_never_failed_lowers_only_the_lower_bound(product):
    bound = {"cdf": None, "at_use": {"least_location": math.log(20_000), "sigma": 0.5}}
    stored(product, "B", "optics", 1, bound, life={"B10": {"estimate": None, "lower": 6492, "upper": None}})
    alone = system_of(product).combined["life"]["B50"]
    assert alone == {"estimate": None, "lower": pytest.approx(time_by(0.5, 20_000)), "upper": None}
    stored(product, "A", "driver", 30_000)
    b10 = system_of(product).combined["life"]["B10"]
    assert b10["estimate"] == pytest.approx(time_by(0.1, 30_000))
    assert b10["lower"] == pytest.approx(time_by(0.1, 30_000) / math.sqrt(1 + math.hypot(0.8**-2 - 1, 1.5**2)))


def test_two_studies_of_one_subsystem_are_one_part(product):
    split = [{"name": "Driver", **weibull(50_000)}, {"name": "optics", **weibull(40_000)}]
    stored(product, "A", "", 31_235, {"subsystems": {"parts": split}})
    stored(product, "B", "driver", 30_000)
    system = system_of(product)
    assert [(part.name, part.study.code) for part in system.parts] == [("driver", "B"), ("optics", "A")]
    assert system.combined["life"]["B10"]["estimate"] == pytest.approx(time_by(0.1, 24_000))
    assert "B already speaks for driver" in system.left_out[0].reason


def test_whole_lamp_is_not_added_to_its_own_subsystem(product):
    split = [{"name": "driver", "failures": 9, **weibull(50_000)}, {"name": "LEDs", "failures": 1, "reason": "Few."}]
    stored(product, "A", "", 45_000, {"subsystems": {"parts": split}})
    stored(product, "B", "driver", 10_000)
    system = system_of(product)
    assert [part.name for part in system.parts] == ["Whole lamp"]
    assert codes(system) == ["no-gradual-part", "not-split", "shorter-life-left-out"]


def test_deaths_within_a_decay_result_are_not_counted_again(product):
    stored(product, "A", "", 20_000, L70 | {"lamps": [{"basis": "died"}]})
    stored(product, "B", "", 30_000)
    system = system_of(product)
    assert (system.gradual, system.abrupt, codes(system)) == (None, None, ["kinds-not-separable"])
    assert system.combined["life"]["B10"] == weibull(20_000)["life"]["B10"]


def test_headline_with_a_mode_removed_is_left_out(product):
    stored(product, "A", "", 20_000, {"selection": {"without_mode": "solder"}})
    system = system_of(product)
    assert (system.parts, "leaves some failure modes out" in system.left_out[0].reason) == ([], True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"use": {"ambient_c": 45}}, "same use condition"),
        ({"use": {}}, "from B is in plain test hours"),
        ({"confidence": 0.95}, "same confidence"),
        ({"time_unit": "cycles"}, "one unit"),
        ({"details": {"criterion": {"quantity": "maintenance", "label": "L80"}}}, "same criterion"),
    ],
)
def test_results_on_different_clocks_are_refused(product, changes, words):
    stored(product, "A", "LEDs", 60_000, L70)
    stored(product, "B", "optics", 30_000, **changes)
    system = system_of(product)
    assert words in system.error
    assert system.combined is None


def test_queries_do_not_grow_with_the_studies(product, client_as):
    client, counts = client_as("manager"), []
    assert "No system life yet" in client.get(f"/products/{product.pk}/system/").text
    for name in "ABC":
        stored(product, name, name, 30_000)
        with CaptureQueriesContext(connection) as queries:
            client.get(f"/products/{product.pk}/system/")
        counts.append(len(queries))
    assert len(set(counts)) == 1


def test_life_that_is_none_of_the_four_distributions_combines_by_its_curve(product):
    stored(product, "A", "LEDs", 40_000, L70 | {"distribution": None})
    stored(product, "B", "driver", 30_000)
    assert system_of(product).combined["life"]["B10"]["estimate"] == pytest.approx(time_by(0.1, 24_000))


def test_real_headlines_combine_and_show_when_stale(product, client_as):
    fading = make_step_down_study(product=product, subsystem="LEDs")
    add_decay(fading)
    dying = records.save(Study(code="F", title="Deaths", product=product, use_junction_c=60), by=None)
    group = records.save(Group(study=dying, name="A"), by=None)
    records.save(Stage(group=group, junction_c=60), by=None)
    for index, hours in enumerate([3000, 5000, 9000, 11_000, 14_000, 16_000, 21_000, 26_000]):
        lamp = records.save(Lamp(group=group, serial=str(index)), by=None)
        subsystem = "optics" if index in (4, 6, 7) else "driver"
        records.save(Failure(lamp=lamp, last_ok=hours, failed_by=hours, subsystem=subsystem), by=None)
    set_headline(dying, "life", {}, by=None)
    work()
    system = system_of(product)
    assert [part.name for part in system.parts] == ["driver", "LEDs", "optics"]
    series = dying.runs.get(state="succeeded").result["details"]["subsystems"]["series"]
    assert system.abrupt["life"]["B10"] == pytest.approx(series["life"]["B10"])

    client, url = client_as("manager"), f"/products/{product.pk}/system/"
    page = client.get(url)
    assert all(words in page.text for words in ("L70B20", "C10", "Weakest: <strong>driver"))
    assert "<b>" not in page.text
    assert url in client.get("/").text
    assert url in client.get("/products/").text
    assert client.get(url, {"shown": page.context["shown"]}).status_code == 204
    add_decay(fading, [900])
    assert "The data of S-1 has changed" in client.get(url).text


def test_naming_a_subsystem_takes_effect_without_a_new_run(product, api_as, client_as):
    study = stored(product, "A", "", 30_000)
    api_as("engineer").patch(f"/api/v1/studies/{study.pk}/", {"subsystem": "driver"})
    system = system_of(product)
    assert (system.weakest.subsystem, system.stale) == ("driver", False)
    assert 'value="driver"' in client_as("engineer").get(reverse("study-edit", args=[study.pk])).text
