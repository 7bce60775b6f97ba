from labtests.models import Study

FIELDS = ("duration_h", "ambient_c", "rh_pct", "on_min", "off_min", "cycle_min_c", "cycle_max_c", "cycles_per_day")
# The report's section 2.1
LOOP = [
    (6, 85, 85, 60, 60, None, None, None),
    (15, None, None, 60, 60, -50, 125, 24),
    (6, 85, 85, 60, 60, None, None, None),
    (15, 120, None, 60, 60, None, None, None),
]


def test_new_study_page_sets_up_the_hammer_loop_and_asks_for_lamps(client_as):
    client = client_as("engineer")
    fields = {"code": "H", "title": "H", "status": "planned", "origin": "measured", "maintenance_pct": "70"}
    response = client.post("/studies/new/", fields | {"template": "hammer"})
    study = Study.objects.get()
    assert response.url == f"/studies/{study.pk}/lamps/new/"
    assert (list(study.groups.get().stages.values_list(*FIELDS)), study.readout_interval_h) == (LOOP, 42)
    assert client.get(f"/studies/{study.pk}/design/").context["step"].action == "Add lamps"


def test_rest_lists_templates_and_applies_one_only_to_a_new_study(api_as):
    api = api_as("engineer")
    [hammer] = api.get("/api/v1/templates/").json()["results"]
    assert [tuple(stage.get(name) for name in FIELDS) for stage in hammer["groups"][0]["stages"]] == LOOP
    body = {"code": "H", "title": "H", "readout_interval_h": 210}
    assert list(api.post("/api/v1/studies/", body | {"template": "mallet"}).json()) == ["template"]
    made = api.post("/api/v1/studies/", body | {"template": hammer["name"]}).json()
    assert made["readout_interval_h"] == 210
    assert list(Study.objects.get().groups.get().stages.values_list(*FIELDS)) == LOOP
    assert list(api.patch(f"/api/v1/studies/{made['id']}/", {"template": "hammer"}).json()) == ["template"]
