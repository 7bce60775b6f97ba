from datetime import timedelta

import pytest
from django.utils import timezone

from labtests import records
from labtests.models import Chamber, Instrument, Product, Quantity
from tests.factories import make_step_down_study

pytestmark = pytest.mark.django_db
CLAIM = {"claim_maintenance_pct": 70, "claim_failed_pct": 50}


@pytest.mark.parametrize(
    ("url", "model", "fields", "edit"),
    [
        ("/products/", Product, {"model": "<b>A60", **CLAIM}, {"claim_hours": 25000}),
        ("/chambers/", Chamber, {"name": "<b>Oven"}, {"max_c": 150}),
        ("/instruments/", Instrument, {"name": "<b>Sphere"}, {"kind": "Sphere"}),
        ("/quantities/", Quantity, {"name": "<b>flicker"}, {"unit": "%"}),
    ],
)
def test_engineer_creates_edits_and_deletes_and_technician_only_reads(client_as, url, model, fields, edit):
    engineer, technician = client_as("engineer"), client_as("technician")
    assert "&lt;b&gt;" in engineer.post(f"{url}new/", fields, follow=True).text
    one = f"{url}{model.objects.get(**fields).pk}/"
    assert "new/" not in technician.get(url).text
    for page in (f"{url}new/", f"{one}edit/", f"{one}delete/"):
        assert engineer.get(page).status_code == 200
        assert technician.get(page).status_code == technician.post(page, fields).status_code == 403
    engineer.post(f"{one}edit/", fields | edit)
    assert model.objects.filter(**fields, **edit).exists()
    engineer.post(f"{one}delete/")
    assert not model.objects.filter(**fields).exists()


@pytest.mark.parametrize(
    ("wrong", "field"),
    [({"min_c": "90", "max_c": "20"}, "max_c"), ({"min_c": "warm"}, "min_c"), ({"min_c": "nan"}, "min_c")],
)
def test_refusal_stands_beside_its_field_and_keeps_what_was_typed(client_as, wrong, field):
    response = client_as("engineer").post("/chambers/new/", {"name": "Oven"} | wrong)
    assert list(response.context["form"].errors) == [field]
    assert f'value="{wrong[field]}"' in response.text


def test_product_in_use_is_kept(client_as):
    product = records.save(Product(model="A60"), by=None)
    make_step_down_study(product=product)
    assert "while it has studies" in client_as("engineer").post(f"/products/{product.pk}/delete/").text
    assert "S-1" in client_as("manager").get("/products/").text


@pytest.mark.parametrize(("days", "flags"), [(-1, ["Overdue"]), (0, ["Due soon"]), (30, ["Due soon"]), (31, [])])
def test_calibration_is_flagged_from_30_days_before(client_as, days, flags):
    records.save(Instrument(name="Never calibrated"), by=None)
    records.save(Instrument(name="Sphere", calibration_due=timezone.localdate() + timedelta(days)), by=None)
    page = client_as("manager").get("/instruments/").text
    assert [flag for flag in ("Overdue", "Due soon") if flag in page] == flags
