import pytest

from analysis.dashboard import lines
from analysis.demo import load_demo
from analysis.models import AnalysisRun, Headline
from analysis.runs.headline import set_headline, standing_of
from labtests.models import Change, Study
from tests.worker import work

OTHERS = {
    "HAMMER-2013": "life",
    "ROOM-2019-LUMEN": "decay",
    "ROOM-2019-COLOUR": "colour-shift",
    **dict.fromkeys(("SWITCH-M1", "SWITCH-M2", "SWITCH-M3"), "cycling"),
}


def methods():
    return dict(Headline.objects.values_list("study__code", "method"))


def test_demo_pins_its_headlines_once_and_keeps_later_choices(engineer):
    load_demo()
    assert methods() == {"LIDE-2017": "step-stress", "PHILIPS-2017": "step-stress"} | OTHERS
    set_headline(Study.objects.get(code="LIDE-2017"), "", {}, by=engineer)
    set_headline(Study.objects.get(code="PHILIPS-2017"), "decay", {}, by=engineer)
    changes = Change.objects.count()
    load_demo()
    assert methods() == {"LIDE-2017": "", "PHILIPS-2017": "decay"} | OTHERS
    assert Change.objects.count() == changes


def test_headlines_are_the_published_fits_on_one_dashboard_line_each(db):
    load_demo()
    study = Study.objects.get(code="HAMMER-2013")
    AnalysisRun.objects.exclude(study__code__in=OTHERS).delete()
    work()
    run = standing_of(study).ended
    assert run.error == ""
    parameters = run.result["parameters"]
    assert parameters["shape"]["estimate"] == pytest.approx(1.9353, abs=5e-5)  # printed: 1.935
    assert parameters["scale"]["estimate"] == pytest.approx(995.93, abs=5e-3)  # printed: 995.9
    results = {each.code: standing_of(each).ended.result for each in Study.objects.filter(code__in=OTHERS)}
    medians = {"ROOM-2019-LUMEN": 16867, "SWITCH-M1": 11178, "SWITCH-M2": 9003, "SWITCH-M3": 10874}
    assert {code: results[code]["life"]["B50"]["estimate"] for code in medians} == pytest.approx(medians, abs=0.5)
    assert results["ROOM-2019-COLOUR"]["parameters"]["scale"]["estimate"] == pytest.approx(11570, rel=5e-3)
    assert "criterion-not-covered" not in [warning["code"] for warning in results["SWITCH-M1"]["warnings"]]
    assert [line.study.code for line in lines()] == [
        *("LIDE-2017", "ROOM-2019-LUMEN", "PHILIPS-2017"),
        *("HAMMER-2013", "ROOM-2019-COLOUR", "SWITCH-M1", "SWITCH-M2", "SWITCH-M3"),
    ]
