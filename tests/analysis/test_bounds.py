"""Nothing that a user can ask for costs without limit."""

import pandas as pd
import pytest
from django.core.exceptions import ValidationError

from analysis import analyse
from analysis.methods.base import OptionError
from analysis.methods.catalogue import all_methods
from analysis.models import AnalysisRun
from labtests import records
from labtests.models import Group, Stage

EXCESSIVE = {
    "number": [1e30, -1e30],
    "integer": [10**30, -(10**30)],
    "array": [[1e30], list(range(1, 1000))],
    "object": [{"ambient_c": 1e30}, {f"stress_{n}": 1 for n in range(1000)}],
}


@pytest.mark.parametrize("method", all_methods(), ids=lambda method: method.name)
def test_every_number_and_list_among_the_options_has_a_bound(method):
    unbounded = []
    for name, schema in method.options.model_json_schema()["properties"].items():
        for kind in schema.get("anyOf", [schema]):
            for value in EXCESSIVE.get(kind.get("type"), []):
                try:
                    method.parse({name: value})
                    unbounded.append(name)
                except OptionError as error:
                    unbounded += [] if name in str(error) else [f"{name}: {error}"]
    assert unbounded == []


def test_resamples_are_bounded_by_the_number_of_lamps():
    rows = [(f"L{lamp}", hours, 800 - hours / 10) for lamp in range(6250) for hours in (0, 1000)]
    with pytest.raises(OptionError, match="With 6,250 lamps, give 16,000 or fewer"):
        analyse("decay", pd.DataFrame(rows, columns=["lamp", "hours", "flux_lm"]), resamples=20_000)


def test_user_with_a_thousand_runs_waiting_must_wait(study, engineer, api_as, client_as):
    AnalysisRun.objects.bulk_create(AnalysisRun(study=study, method="life", requested_by=engineer) for _ in range(999))
    api, asked = api_as("engineer"), {"study": study.pk, "method": "life"}
    last = api.post("/api/v1/runs/", asked).json()["id"]

    refusal = "You have 1,000 runs waiting already. Let one finish, or cancel one."
    assert api.post("/api/v1/runs/", asked).json() == {"non_field_errors": [refusal]}
    page = client_as("engineer").post(f"/studies/{study.pk}/runs/new/?method=life", {"confidence": 0.9})
    assert refusal in page.text
    assert api_as("admin").post("/api/v1/runs/", asked).status_code == 202
    api.post(f"/api/v1/runs/{last}/cancel/")
    assert api.post("/api/v1/runs/", asked).status_code == 202


def test_run_form_ignores_an_earlier_run_whose_id_is_too_long_to_read(study, client_as):
    assert client_as("engineer").get(f"/studies/{study.pk}/runs/new/", {"like": "9" * 5000}).status_code == 200


def test_option_with_a_nul_character_is_refused_by_name(study, api_as):
    asked = {"study": study.pk, "method": "decay", "options": {"quantity": "a\0b"}}
    (cause,) = api_as("engineer").post("/api/v1/runs/", asked).json()["options"]
    assert cause.startswith('Option "quantity": This holds a NUL character')


def test_loops_times_stages_are_bounded_but_a_longer_profile_on_record_stays_editable(study):
    group = records.save(Group(study=study, name="Shock", loops=10_000), by=None)
    Stage.objects.bulk_create(Stage(group=group, order=order, duration_h=1) for order in range(1, 11))
    with pytest.raises(ValidationError, match="10,000 loops of 11 stages"):
        records.save(Stage(group=group, order=11, duration_h=1), by=None)

    Stage.objects.create(group=group, order=11, duration_h=1)
    group.loops = 9500
    records.save(group, by=None)
    group.loops = 9600
    with pytest.raises(ValidationError, match="9,600 loops of 11 stages"):
        records.save(group, by=None)
