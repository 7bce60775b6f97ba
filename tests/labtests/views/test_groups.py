import pytest
from django.urls import reverse

from labtests import records
from labtests.models import Chamber, Group


def group_form(*stages, **fields):
    cells = {f"stages-{row}-{name}": value for row, stage in enumerate(stages) for name, value in stage.items()}
    counts = {"stages-TOTAL_FORMS": len(stages), "stages-INITIAL_FORMS": 0}
    return {"name": "B", "kind": "accelerated", "loops": 1} | counts | cells | fields


def test_group_is_saved_with_its_stages_and_lamps(study, client_as):
    oven = records.save(Chamber(name="Oven"), by=None)
    form = group_form(
        {"duration_h": 500, "junction_c": 95, "chamber": oven.pk}, {}, {"junction_c": 85}, serials="M1..M3"
    )
    client_as("engineer").post(reverse("group-create", args=[study.pk]), form)
    group = Group.objects.get(name="B")
    assert list(group.stages.values_list("duration_h", "junction_c", "chamber")) == [
        (500, 95, oven.pk),
        (None, 85, None),
    ]
    assert [lamp.serial for lamp in group.lamps.all()] == ["M1", "M2", "M3"]


@pytest.mark.parametrize(
    ("form", "marked"),
    [
        (group_form({"junction_c": 95.5}, {"junction_c": 85}), "stages-0-duration_h"),
        (group_form({"junction_c": 95.5}, loops=2), "stages-0-duration_h"),
        (group_form({"junction_c": 95.5, "duration_h": 5}, {"rh_pct": "damp"}), "stages-1-rh_pct"),
        (group_form({"junction_c": 95.5, "cycle_min_c": 80, "cycle_max_c": 0}), "stages-0-cycle_max_c"),
        (group_form({"junction_c": 95.5}, name="A"), "name"),
        (group_form({"junction_c": 95.5}, serials="M1, L2"), "serials"),
        (group_form({"junction_c": 95.5}, serials="M9..M1"), "serials"),
    ],
)
def test_refusal_marks_its_field_keeps_the_typing_and_saves_nothing(study, client_as, form, marked):
    page = client_as("engineer").post(reverse("group-create", args=[study.pk]), form).text
    assert f'id="id_{marked}_error"' in page
    assert 'value="95.5"' in page
    assert (study.groups.count(), study.lamps.count()) == (1, 5)


def test_form_without_its_row_count_is_refused(study, client_as):
    form = {"name": "B", "kind": "accelerated", "loops": 1}
    assert "Nothing was saved" in client_as("engineer").post(reverse("group-create", args=[study.pk]), form).text


def test_edit_warns_once_before_it_replaces_anothers(study, client_as):
    group, client = study.groups.get(), client_as("engineer")
    url = reverse("group-edit", args=[study.pk, group.pk])
    opened_as = client.get(url).context["form"]["opened_as"].value()
    records.delete(group.stages.last(), by=None)
    refused = client.post(url, group_form({"junction_c": 90}, opened_as=opened_as))
    assert "Somebody else changed this group" in refused.text
    assert group.stages.get().junction_c == 120
    client.post(url, group_form({"junction_c": 90}, opened_as=refused.context["form"]["opened_as"].value()))
    assert group.stages.get().junction_c == 90


def test_copy_starts_with_the_stages_but_not_the_name(study, client_as):
    form = client_as("engineer").get(reverse("group-copy", args=[study.pk, study.groups.get().pk])).context["form"]
    assert (form["name"].value(), [row["junction_c"].value() for row in form.stages]) == (None, ["120", "100"])


def test_group_with_lamps_is_kept(study, client_as):
    url = reverse("group-delete", args=[study.pk, study.groups.get().pk])
    assert "while it has lamps" in client_as("engineer").post(url).text
