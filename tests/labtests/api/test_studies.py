import pytest

from labtests import records
from labtests.models import Failure, Product
from tests.factories import add_decay, make_step_down_study


def test_use_is_an_object_that_a_write_replaces(study, api_as):
    api, url = api_as("engineer"), f"/api/v1/studies/{study.pk}/"
    assert api.patch(url, {"title": "Renamed"}, format="multipart").json()["use"] == {"junction_c": 60}
    assert api.patch(url, {"use": {"ambient_c": 25, "rh_pct": 0}}).json()["use"] == {"ambient_c": 25, "rh_pct": 0}
    assert api.patch(url, {"use": {}}).json()["use"] == {}


@pytest.mark.parametrize("use", [{"junction": 59}, {"junction_c": -300}, {"junction_c": "hot"}])
def test_bad_use_names_the_stress(study, api_as, use):
    response = api_as("engineer").patch(f"/api/v1/studies/{study.pk}/", {"use": use})
    assert list(response.json()["use"]) == list(use)


def test_study_with_readings_cannot_be_deleted(study, api_as):
    add_decay(study)
    response = api_as("engineer").delete(f"/api/v1/studies/{study.pk}/")
    assert response.status_code == 400
    assert "readings" in response.json()["non_field_errors"][0]


def test_lamp_cannot_move_to_another_study(study, api_as):
    other = make_step_down_study("S-2", lamps=0)
    api, url, group = api_as("engineer"), f"/api/v1/lamps/{study.lamps.first().pk}/", other.groups.get().pk
    assert list(api.patch(url, {"group": group}).json()) == ["group"]
    assert list(api.patch(url, {"group": group, "study": other.pk}).json()) == ["study"]


def test_lamps_are_found_by_their_studys_product(db, api_as):
    product = records.save(Product(model="A60"), by=None)
    make_step_down_study("S-1", lamps=2, product=product)
    make_step_down_study("S-2", lamps=1)
    assert len(api_as("manager").get(f"/api/v1/lamps/?product={product.pk}").json()["results"]) == 2


def test_failures_are_told_from_survivors(study, api_as):
    for lamp, failed_by in zip(study.lamps.all(), (200, None), strict=False):
        records.save(Failure(lamp=lamp, last_ok=100, failed_by=failed_by), by=None)
    for word, serial in [("true", "L1"), ("false", "L2")]:
        rows = api_as("manager").get(f"/api/v1/failures/?failed={word}").json()["results"]
        assert [row["serial"] for row in rows] == [serial]


def test_history_is_read_only(study, api_as):
    api = api_as("admin")
    first = api.get(f"/api/v1/changes/?study={study.pk}").json()["results"][0]
    assert (first["record_type"], first["user"]) == ("study", None)
    assert api.delete(f"/api/v1/changes/{first['id']}/").status_code in (403, 405)
