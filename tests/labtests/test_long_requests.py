"""A request cannot make the server build or keep far more than any lab needs."""

from django.urls import reverse

from labtests.models import Group, SavedMapping


def test_group_form_drops_a_mass_of_empty_rows_and_keeps_every_typed_one(study, client_as):
    client, address = client_as("engineer"), reverse("group-create", args=[study.pk])
    form = {"name": "B", "kind": "accelerated", "loops": 1, "stages-TOTAL_FORMS": 10**9, "stages-INITIAL_FORMS": 0}
    form |= {"stages-1999-junction_c": 85, "stages-7-junction_c": 95}
    rows = client.post(address, form).context["form"].stages
    assert [(row["junction_c"].value(), list(row.errors)) for row in rows] == [("95", ["duration_h"]), ("85", [])]
    client.post(address, form | {"stages-7-duration_h": 500})
    assert list(Group.objects.get(name="B").stages.values_list("duration_h", "junction_c")) == [(500, 95), (None, 85)]


def test_findings_and_headers_are_bounded(study, api_as):
    api = api_as("engineer")
    findings = [{"lamp": 1, "outcome": "failed"}] * 20_001
    screen = api.post(f"/api/v1/studies/{study.pk}/screen/", {"profile_h": 10, "findings": findings})
    assert (screen.status_code, "20000" in str(screen.json()["findings"])) == (400, True)
    mapping = api.post("/api/v1/mappings/", {"name": "Sphere", "options": {}, "headers": ["h"] * 25_001})
    assert (mapping.status_code, "25000" in str(mapping.json()["headers"])) == (400, True)
    assert not SavedMapping.objects.exists()
