import math
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from analysis.runs import queue
from analysis.runs.headline import publish, set_headline, standing_of
from analysis.system.parts import parts_of
from analysis.tasks import execute_run
from labtests import records
from labtests.models import FailureCriterion, MeasurementPoint, Quantity
from labtests.readings import add_readings
from tests.factories import add_decay, reading
from tests.worker import work


def result_of(study):
    work()
    study.refresh_from_db()
    run = standing_of(study).ended
    assert run.error == ""
    return run.result


def test_design_alone_starts_no_run(study):
    assert not study.runs.exists()


def test_readings_give_a_headline_at_the_studys_use_condition(analysed, true_scale_h):
    result = result_of(analysed)
    assert (result["method"], result["use"]) == ("auto", {"junction_c": 60})
    assert result["life"]["B63.2"]["estimate"] == pytest.approx(true_scale_h, rel=1e-4)


def test_burst_of_saves_makes_one_run_and_one_message(study, sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        for hours in (0, 200, 400, 600):
            add_decay(study, [hours])
        assert sent.call_count == 0
    assert (study.runs.count(), sent.call_count) == (1, 1)


def test_worker_woken_during_a_burst_comes_back_later(study, sent):
    add_decay(study)
    study.runs.update(due_at=timezone.now() + timedelta(seconds=60))
    execute_run(study.runs.get().pk)
    assert study.runs.get().state == "queued"
    assert 0 < sent.call_args.kwargs["countdown"] <= 60


def test_endless_saves_cannot_put_the_run_off_for_ever(study):
    add_decay(study, [0])
    study.runs.update(created_at=timezone.now() - timedelta(minutes=5))
    add_decay(study, [200])
    assert study.runs.get().due_at < timezone.now()


def test_headline_is_stale_from_a_change_until_the_next_run(analysed):
    first = standing_of(analysed).ended
    assert not standing_of(analysed).stale
    add_readings(analysed, [reading(analysed.lamps.first(), 900, 700)], by=None)
    assert (standing_of(analysed).stale, standing_of(analysed).ended) == (True, first)
    work()
    assert not standing_of(analysed).stale
    kept = analysed.runs.get(pk=first.pk)
    assert (kept.stale, kept.result) == (True, first.result)


def test_old_number_is_withdrawn_when_the_data_no_longer_supports_one(analysed):
    for point in MeasurementPoint.objects.filter(hours__gt=400):
        point.excluded, point.exclusion_reason = True, "sphere fault"
        records.save(point, by=None, reason="sphere fault")
    work()
    run = standing_of(analysed).ended
    assert (run.state, run.fault, run.result) == ("failed", "data", None)


def test_slow_old_run_does_not_replace_a_newer_one(analysed):
    old = standing_of(analysed).ended
    add_decay(analysed, [900])
    work()
    publish(old)
    assert standing_of(analysed).ended.pk > old.pk


def test_chosen_headline_runs_and_leaves_other_runs_fresh(analysed, engineer):
    other = queue.submit(analysed, "step-stress", {}, by=engineer)
    work()
    set_headline(analysed, "step-stress", {"confidence": 0.8}, by=engineer)
    assert standing_of(analysed).stale
    assert result_of(analysed)["confidence"] == 0.8
    assert not analysed.runs.get(pk=other.pk).stale
    assert analysed.changes.first().new["options"] == {"confidence": 0.8}
    assert analysed.changes.filter(record_type="headline").first().new["options"] == {"confidence": 0.8}


def test_headline_with_a_wrong_option_is_refused(analysed):
    with pytest.raises(ValidationError, match="confidence"):
        set_headline(analysed, "step-stress", {"confidence": 90}, by=None)


def test_studys_criterion_sets_the_threshold(analysed, true_scale_h):
    records.save(
        FailureCriterion(study=analysed, quantity=Quantity.objects.get(name="flux_lm"), threshold=0.49), by=None
    )
    # ln 0.49 is twice ln 0.7
    assert result_of(analysed)["life"]["B63.2"]["estimate"] == pytest.approx(2 * true_scale_h, rel=1e-4)


def test_junction_is_chosen_among_the_use_temperatures(analysed):
    analysed.use = {"ambient_c": 25, "junction_c": 60}
    records.save(analysed, by=None)
    assert result_of(analysed)["use"] == {"junction_c": 60}


def test_use_stress_that_the_test_cannot_speak_for_is_named(analysed):
    analysed.use = {"junction_c": 60, "rh_pct": 90}
    records.save(analysed, by=None)
    messages = {warning["code"]: warning["message"] for warning in result_of(analysed)["warnings"]}
    assert "relative humidity 90 %" in messages["use-not-reached"]


def test_headline_covers_every_criterion_of_the_study_and_the_system_view_splits_them(analysed, true_scale_h):
    for name, direction, threshold in (("flux_lm", "falling", 0.7), ("power_w", "rising", 11)):
        quantity = Quantity.objects.get(name=name)
        criterion = FailureCriterion(study=analysed, quantity=quantity, direction=direction, threshold=threshold)
        records.save(criterion, by=None)
    lumens = MeasurementPoint.objects.select_related("lamp")
    first = {point.lamp: point.value for point in lumens.filter(hours=0)}
    # The power reaches 11 W when the light has fallen half of the way to L70.
    watts = {point: 10 * 1.1 ** (2 * math.log(point.value / first[point.lamp], 0.7)) for point in lumens}
    add_readings(analysed, [reading(at.lamp, at.hours, value, "power_w") for at, value in watts.items()], by=None)
    result = result_of(analysed)
    scales = {limit["quantity"]: limit["life"]["B63.2"]["estimate"] for limit in result["details"]["limits"]}
    assert scales == pytest.approx({"power_w": true_scale_h / 2, "maintenance": true_scale_h}, rel=1e-3)
    assert "criterion-not-covered" not in {warning["code"] for warning in result["warnings"]}
    parts = parts_of(analysed, standing_of(analysed).ended, stale=False)
    assert [(part.kind, part.is_lumen) for part in parts] == [("gradual", False), ("gradual", True)]


def test_lumen_criterion_is_never_applied_to_another_quantity(study):
    records.save(FailureCriterion(study=study, quantity=Quantity.objects.get(name="flux_lm"), threshold=0.7), by=None)
    power = [
        reading(lamp, hours, 9 - hours * (1 + index / 10) / 1000, "power_w")
        for index, lamp in enumerate(study.lamps.all())
        for hours in range(0, 801, 200)
    ]
    add_readings(study, power, by=None)
    work()
    assert "no readings of flux or maintenance" in standing_of(study).ended.error
