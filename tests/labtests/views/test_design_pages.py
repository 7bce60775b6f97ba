import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from labtests import design, records
from labtests.models import Chamber, Failure, FailureCriterion, Group, Product, Quantity, Stage, Study
from tests.factories import add_decay, make_step_down_study

pytestmark = pytest.mark.django_db
NEW = {"code": "N-1", "title": "New", "status": "planned", "origin": "measured"}


def test_new_study_gets_an_explicit_l70_and_leads_on_to_its_first_group(client_as):
    client = client_as("engineer")
    offered = client.get(reverse("study-create")).context["form"]["maintenance_pct"].value()
    response = client.post(reverse("study-create"), NEW | {"use_junction_c": "59", "maintenance_pct": offered})
    study = Study.objects.get()
    assert (study.use, study.criteria.get().threshold) == ({"junction_c": 59}, 0.7)
    assert response.url == reverse("group-create", args=[study.pk])


def test_study_is_edited_and_deleted(study, client_as):
    client = client_as("engineer")
    client.post(reverse("study-edit", args=[study.pk]), NEW | {"use_junction_c": "55"})
    assert "60 → <strong>55</strong>" in client.get(reverse("study-history", args=[study.pk])).text
    client.post(reverse("study-delete", args=[study.pk]))
    assert not Study.objects.exists()


def test_search_matches_every_word_and_the_status(client_as):
    product = records.save(Product(maker="Acme", model="A60"), by=None)
    make_step_down_study("S-1", lamps=0, product=product, status="running")
    make_step_down_study("S-2", lamps=0)
    client = client_as("manager")
    for query, codes in [
        ("q=acme+step", ["S-1"]),
        ("status=planned", ["S-2"]),
        ("q=%00", []),
        ("page=x", ["S-2", "S-1"]),
    ]:
        assert [study.code for study in client.get(f"/studies/?{query}").context["page_obj"]] == codes


def test_design_page_names_each_next_step_in_turn(client_as):
    study, client = records.save(Study(code="S", title="T"), by=None), client_as("engineer")

    def advice():
        step = client.get(reverse("study-design", args=[study.pk])).context["step"]
        return step and step.advice

    assert advice().startswith("Add a group")
    group = design.save_profile(
        Group(study=study, name="A"), [Stage(duration_h=9, case_c=85), Stage(case_c=55)], by=None
    )
    assert "at which stress" in advice()
    study.use = {"junction_c": 60}
    records.save(study, by=None)
    assert "names junction temperature" in advice()
    design.save_profile(group, [Stage(junction_c=120)], by=None)
    assert advice().startswith("Only one junction temperature")
    design.save_profile(group, [Stage(duration_h=9, junction_c=120), Stage(junction_c=100)], by=None)
    assert "no lamps" in advice()
    design.add_lamps(group, ["L1"], by=None)
    assert advice().startswith("The design is ready")
    add_decay(study)
    assert advice() is None


def test_second_criterion_of_a_kind_is_refused(study, client_as):
    client, url = client_as("engineer"), reverse("criterion-create", args=[study.pk])
    form = {"quantity": Quantity.objects.get(name="delta_uv").pk, "direction": "rising", "threshold": 0.007}
    assert "rises to 0.007" in client.post(url, form, follow=True).text
    assert list(client.post(url, form).context["form"].errors) == ["direction"]


def test_lamps_are_previewed_added_and_renamed(study, client_as):
    client, group = client_as("engineer"), study.groups.get()
    preview = client.post(reverse("lamp-preview", args=[study.pk]), {"serials": "L5-L7"}).text
    assert "L5, L6, L7" in preview
    assert "Already in this study: L5." in preview
    client.post(reverse("lamp-create", args=[study.pk]), {"serials": "L6-L7", "group": group.pk, "orientation": "up"})
    assert [lamp.serial for lamp in study.lamps.filter(orientation="up")] == ["L6", "L7"]
    url = reverse("lamp-edit", args=[study.lamps.last().pk])
    assert list(client.post(url, {"serial": "L1", "group": group.pk}).context["form"].errors) == ["serial"]
    client.post(url, {"serial": "L70", "group": group.pk})
    assert study.lamps.last().serial == "L70"


def test_lamp_page_shows_its_readings_in_time_order_and_its_failure(study, client_as):
    add_decay(study, hours=(400, 0))
    lamp = study.lamps.first()
    records.save(Failure(lamp=lamp, last_ok=400, failed_by=600, mode="solder joint"), by=None)
    page = client_as("manager").get(reverse("lamp-detail", args=[lamp.pk])).text
    assert page.index(">800<") < page.index(">738.493")  # 800 exp(-0.08)
    assert "Failed between 400 and 600 h" in page


def test_history_names_records_rather_than_their_ids(study, client_as):
    stage = Stage.objects.first()
    stage.chamber = records.save(Chamber(name="Oven 2"), by=None)
    records.save(stage, by=None, reason="Moved")
    page = client_as("manager").get(reverse("study-history", args=[study.pk]), {"action": "changed"})
    assert "empty → <strong>Oven 2</strong>" in page.text
    assert len(page.context["lines"]) == 1


@pytest.mark.parametrize("role", ["technician", "manager"])
def test_only_designers_see_or_reach_the_design_forms(study, client_as, role):
    flux = Quantity.objects.get(name="flux_lm")
    criterion = records.save(FailureCriterion(study=study, quantity=flux, threshold=0.8), by=None)
    routes = {
        "study-create": [],
        **dict.fromkeys(["study-edit", "study-delete", "criterion-create", "group-create", "lamp-create"], (study.pk,)),
        **dict.fromkeys(["criterion-edit", "criterion-delete"], (study.pk, criterion.pk)),
        **dict.fromkeys(["group-edit", "group-copy", "group-delete"], (study.pk, study.groups.get().pk)),
        **dict.fromkeys(["lamp-edit", "lamp-delete"], (study.lamps.first().pk,)),
    }
    client, engineer = client_as(role), client_as("engineer")
    shown = "".join(client.get(url).text for url in reading_pages(study))
    for name, args in routes.items():
        url = reverse(name, args=args)
        assert url not in shown
        assert client.get(url).status_code == client.post(url).status_code == 403
        assert engineer.get(url).status_code == 200


def reading_pages(study):
    tabs = [reverse(name, args=[study.pk]) for name in ("study-design", "study-lamps", "study-history")]
    return ["/studies/", "/products/", *tabs, reverse("lamp-detail", args=[study.lamps.first().pk])]


def test_query_counts_do_not_grow_with_rows(study, client_as):
    client, counts = client_as("engineer"), []
    for n in range(2):
        product, oven = records.save(Product(model=f"P{n}"), by=None), records.save(Chamber(name=f"C{n}"), by=None)
        make_step_down_study(f"T-{n}", lamps=1, product=product)
        stages = [Stage(duration_h=5, junction_c=90 + step, chamber=oven) for step in range(2 + n)]
        design.save_profile(study.groups.first(), stages, by=None)
        group = design.save_profile(Group(study=study, name=f"G{n}"), stages, by=None)
        design.add_lamps(group, [f"M{n}"], product=product, by=None)
        add_decay(study, hours=[n])
        with CaptureQueriesContext(connection) as queries:
            for url in (*reading_pages(study), reverse("group-edit", args=[study.pk, group.pk])):
                assert client.get(url).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]
