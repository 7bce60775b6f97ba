from analysis.runs.queue import submit
from analysis.runs.repeats import repeat, same_answer
from labtests import records
from labtests.models import Lamp, MeasurementPoint, Product, Study
from labtests.study_templates import TEMPLATES, apply_template
from tests.factories import reading
from tests.worker import work


def test_endurance_study_is_checked_against_its_products_claim(engineer, client_as):
    product = records.save(Product(model="A60", claim_hours=15_000), by=None)
    study = records.save(Study(code="EU-1", title="Endurance", product=product), by=None)
    apply_template(study, TEMPLATES["eu-endurance"], by=None)
    lamps = Lamp.objects.bulk_create(Lamp(study=study, group=study.groups.get(), serial=str(n)) for n in range(10))
    MeasurementPoint.objects.bulk_create(reading(lamp, *at) for lamp in lamps for at in ((0, 800), (3600, 752)))

    def finished(run):
        work()
        run.refresh_from_db()
        return run

    run = finished(submit(study, "claim-check", {}, by=engineer))
    page = client_as("manager").get(f"/runs/{run.pk}/").text
    for shown in ("meets the EU 2019/2020 endurance limits", "L70B50 15,000 h", "94.00 %", "≥ 93.11 %", "Unchecked"):
        assert shown in page
    assert client_as("engineer").get(f"/studies/{study.pk}/runs/new/?method=claim-check").status_code == 200

    product.claim_maintenance_pct = 80
    records.save(product, by=None)
    assert "these checks are for L70" in finished(submit(study, "claim-check", {}, by=engineer)).error
    again = finished(repeat(run, by=engineer))
    assert same_answer(run, again.result, again.error)
