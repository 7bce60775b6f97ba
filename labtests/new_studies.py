"""Starting a study from another, and giving a new study its lamps."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError

from labtests import design, records
from labtests.models import FailureCriterion, Group, Study
from labtests.serials import MAX_LAMPS
from labtests.signals import study_copied

MOST_IN_A_GROUP = 1000


def copy_study(original: Study, study: Study, *, by: records.Actor) -> Study:
    """Save the new `study` with the design of `original`. What describes the original's data stays behind."""
    with records.locked(original):
        study.use, study.subsystem = original.use, original.subsystem
        study.readout_interval_h = original.readout_interval_h
        records.save(study, by=by)
        for each in original.criteria.select_related("quantity"):
            limit = {"direction": each.direction, "threshold": each.threshold}
            records.save(FailureCriterion(study=study, quantity=each.quantity, **limit), by=by)
        for group in original.groups.prefetch_related("stages__chamber"):
            twin = Group(study=study, name=group.name, kind=group.kind, loops=group.loops)
            design.save_profile(twin, list(group.stages.all()), by=by)
        study_copied.send(Study, original=original, study=study, by=by)
    return study


def fill_groups(study: Study, per_group: int | None, serials: Sequence[str], *, by: records.Actor) -> None:
    """Share `serials` evenly among the groups, in order; without any, number `per_group` lamps for each."""
    if not per_group and not serials:
        return
    groups = list(study.groups.all())
    if not groups:
        raise ValidationError("There is no group to put the lamps in. Leave them out, and add a group first.")
    if per_group and not serials:
        if (total := per_group * len(groups)) > MAX_LAMPS:
            raise ValidationError({"lamps_per_group": f"That makes over {MAX_LAMPS:,} lamps. Add them in lots."})
        serials = [f"L{number:0{max(2, len(str(total)))}}" for number in range(1, total + 1)]
    share, left_over = divmod(len(serials), len(groups))
    if left_over or share != (per_group or share):
        wanted = f"{len(groups)} group{'s' * (len(groups) > 1)} of {per_group or 'equal size'}"
        way_out = "Correct the list, or leave it empty and add each group's lamps afterwards."
        raise ValidationError({"serials": f"{len(serials):,} serials do not make {wanted}. {way_out}"})
    with records.locked(study):
        design.check_serials(study, serials)
        for place, group in enumerate(groups):
            design.add_lamps(group, serials[place * share : (place + 1) * share], by=by)
