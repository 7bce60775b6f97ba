import pytest

from analysis.dashboard import lines
from analysis.demo import load_demo
from analysis.models import AnalysisRun, Headline
from analysis.runs.headline import set_headline, standing_of
from labtests.models import Change, Study
from tests.worker import work


def methods():
    return dict(Headline.objects.values_list("study__code", "method"))


def test_demo_pins_its_headlines_once_and_keeps_later_choices(engineer):
    load_demo()
    assert methods() == {"LIDE-2017": "step-stress", "PHILIPS-2017": "step-stress", "HAMMER-2013": "life"}
    set_headline(Study.objects.get(code="LIDE-2017"), "", {}, by=engineer)
    set_headline(Study.objects.get(code="PHILIPS-2017"), "decay", {}, by=engineer)
    changes = Change.objects.count()
    load_demo()
    assert methods() == {"LIDE-2017": "", "PHILIPS-2017": "decay", "HAMMER-2013": "life"}
    assert Change.objects.count() == changes


def test_hammer_headline_is_the_reports_fit_on_one_dashboard_line(db):
    load_demo()
    study = Study.objects.get(code="HAMMER-2013")
    AnalysisRun.objects.exclude(study=study).delete()
    work()
    run = standing_of(study).ended
    assert run.error == ""
    parameters = run.result["parameters"]
    assert parameters["shape"]["estimate"] == pytest.approx(1.9353, abs=5e-5)  # printed: 1.935
    assert parameters["scale"]["estimate"] == pytest.approx(995.93, abs=5e-3)  # printed: 995.9
    assert [line.study.code for line in lines()] == ["LIDE-2017", "PHILIPS-2017", "HAMMER-2013"]
