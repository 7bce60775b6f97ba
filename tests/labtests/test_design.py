import pytest
from django.core.exceptions import ValidationError

from labtests import design
from labtests.models import Change, Stage


def profile(group):
    return list(group.stages.values_list("duration_h", "junction_c"))


def test_open_profile_can_be_closed_extended_and_looped_in_one_save(study):
    group = study.groups.get()
    design.save_profile(group, [Stage(junction_c=120)], by=None)
    group.loops = 3
    design.save_profile(group, [Stage(duration_h=10, junction_c=120), Stage(duration_h=20, junction_c=80)], by=None)
    assert (profile(group), study.groups.get().loops) == ([(10, 120), (20, 80)], 3)
    group.loops = 1
    design.save_profile(group, [Stage(junction_c=80)], by=None)
    assert profile(group) == [(None, 80)]


def test_refused_profile_leaves_the_old_one(study):
    group = study.groups.get()
    with pytest.raises(ValidationError):
        design.save_profile(group, [Stage(duration_h=1, junction_c=50), Stage(junction_c=9999)], by=None)
    assert profile(group) == [(400, 120), (400, 100)]


def test_unchanged_profile_leaves_no_trace(study):
    group, changes = study.groups.get(), Change.objects.count()
    design.save_profile(group, [Stage(duration_h=400, junction_c=c) for c in (120, 100)], by=None)
    assert Change.objects.count() == changes


def test_many_lamps_make_one_line_of_history_and_stale_the_results(study, engineer):
    study.refresh_from_db()
    version = study.data_version
    design.add_lamps(study.groups.get(), ["M1", "M2"], by=engineer)
    line = Change.objects.first()
    assert (line.label, line.new["serials"], line.user) == ("2 lamps", ["M1", "M2"], engineer)
    assert study.data_version == version + 1


def test_duplicate_serials_are_named_and_none_is_added(study):
    with pytest.raises(ValidationError) as refusal:
        design.add_lamps(study.groups.get(), ["M1", "L2", "M1", "M3"], by=None)
    assert refusal.value.messages[:2] == ["Given more than once: M1.", "Already in this study: L2."]
    assert study.lamps.count() == 5
