from analysis.runs.headline import headline_of, set_headline
from labtests.models import Stage, Study
from tests.factories import add_decay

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
    [hammer] = (each for each in api.get("/api/v1/templates/").json()["results"] if each["name"] == "hammer")
    assert [tuple(stage.get(name) for name in FIELDS) for stage in hammer["groups"][0]["stages"]] == LOOP
    body = {"code": "H", "title": "H", "readout_interval_h": 210}
    assert list(api.post("/api/v1/studies/", body | {"template": "mallet"}).json()) == ["template"]
    made = api.post("/api/v1/studies/", body | {"template": hammer["name"]}).json()
    assert made["readout_interval_h"] == 210
    assert list(Study.objects.get().groups.get().stages.values_list(*FIELDS)) == LOOP
    assert list(api.patch(f"/api/v1/studies/{made['id']}/", {"template": "hammer"}).json()) == ["template"]


def stages(code, *fields):
    return list(Stage.objects.filter(group__study__code=code).values_list(*fields))


def test_step_down_asks_for_junction_temperatures_and_is_then_ready(client_as):
    client = client_as("engineer")
    form = client.get("/studies/new/?template=step-down").context["form"]
    assert (form["stage1_ambient_c"].value(), form["stage1_junction_c"].value()) == (90, None)
    fields = {"code": "S", "title": "S", "origin": "measured", "maintenance_pct": "80", "template": "step-down"}
    fields |= {"use_junction_c": "59", "stage1_junction_c": "118", "stage2_duration_h": "500", "serials": "A1..A3"}
    assert list(client.post("/studies/new/", fields).context["form"].errors) == ["stage2_junction_c"]
    assert not Study.objects.exists()
    page = client.post("/studies/new/", fields | {"stage2_junction_c": "99"}, follow=True)
    assert page.context["step"].action == "Enter the first readout"
    assert stages("S", "duration_h", "ambient_c", "junction_c") == [(424, 90, 118), (500, 70, 99)]
    study = Study.objects.get()
    assert ([str(each) for each in study.criteria.all()], study.lamps.count()) == (["L80"], 3)


def test_rest_sets_up_each_standard_test_and_invents_nothing(api_as):
    api = api_as("engineer")

    def create(name, **more):
        return api.post("/api/v1/studies/", {"code": name, "title": name, "template": name} | more)

    for wrong in ({"group3_case_c": 85}, {"case_c": 60}, {"current_ma": -1}):
        assert list(create("lm-80", template_values=wrong).json()) == ["template_values"]
    assert list(create("lm-80", serials=["a", "b"]).json()) == ["serials"]
    create("lm-80", template_values={"group3_case_c": 115, "current_ma": 700}, lamps_per_group=20)
    assert stages("lm-80", "group__name", "case_c", "current_ma", "duration_h") == [
        (f"{case_c} °C", case_c, 700, 6000) for case_c in (55, 85, 115)
    ]
    assert [group.lamps.count() for group in Study.objects.get().groups.all()] == [20, 20, 20]
    for name in ("eu-endurance", "switching", "room-temperature"):
        assert create(name).json()["use"] == {}
    [(hours, on_min, off_min)] = stages("eu-endurance", "duration_h", "on_min", "off_min")
    assert (hours * 60 / (on_min + off_min), hours * on_min / (on_min + off_min)) == (1200, 3000)
    assert stages("switching", "ambient_c", "junction_c", "on_min") == [(80, None, 20), (60, None, 20), (27, None, 20)]
    assert stages("room-temperature", "duration_h", "ambient_c") == [(6000, 25)]


def test_copy_has_the_design_and_analysis_but_no_data(study, api_as, client_as):
    add_decay(study)
    set_headline(study, "decay", {}, by=None)
    url = f"/api/v1/studies/{study.pk}/copy/"
    assert api_as("technician").post(url, {"code": "C"}).status_code == 403
    assert list(api_as("engineer").post(url, {"code": study.code}).json()) == ["code"]
    assert api_as("engineer").post(url, {"code": "C", "serials": ["x", "y"]}).status_code == 201
    client_as("engineer").post(f"/studies/{study.pk}/copy/", {"code": "D", "title": "D", "lamps_per_group": "2"})
    for copy in (Study.objects.get(code="C"), Study.objects.get(code="D")):
        assert stages(copy.code, "duration_h", "junction_c") == [(400, 120), (400, 100)]
        assert (copy.use, copy.status, headline_of(copy).method) == ({"junction_c": 60}, "planned", "decay")
        assert [lamp.measurements.count() for lamp in copy.lamps.all()] == [0, 0]
