"""Any study's groups and stages in the planner's terms, so that the simulator can run them."""

from dataclasses import dataclass

from django.core.exceptions import ValidationError

from analysis.planning.design import MAX_LAMPS, MAX_READINGS, MAX_READOUTS, Design, PlannedGroup, PlannedStage
from labtests.models import Group, Lamp, Study
from labtests.tables.columns import STRESSES

MOST_STAGES = 500


@dataclass(frozen=True)
class StudyDesign:
    """The temperatures of `design` are the lamps' own. `lamps` are in its order. An open test has no `end_h`."""

    design: Design
    lamps: list[Lamp]
    end_h: float | None

    def check_size(self, until_h: float) -> None:
        interval_h = self.design.readout_interval_h
        if until_h > self.design.duration_h:
            last = f"{self.design.duration_h:,.6g} h"
            cause = f"The study ends at {last}" if self.end_h else f"The simulator stops at {last}"
            raise ValidationError({"until_h": f"{cause}. Give that or less."})
        if until_h < (first := min(group.readouts_h(interval_h)[0] for group in self.design.groups)):
            raise ValidationError({"until_h": f"The first readout is at {first:,.6g} h. Give that or more."})
        readings = sum(each.lamps * int((each.readouts_h(interval_h) <= until_h).sum()) for each in self.design.groups)
        if readings > MAX_READINGS:
            cause = f"That makes {readings:,} readings, and the simulator makes at most {MAX_READINGS:,}."
            raise ValidationError({"until_h": f"{cause} Give fewer hours, or lengthen the readout interval."})


def lacking_for_simulation(study: Study) -> str:
    """What the simulator needs whatever the lamps' values, so that its page can say so before they are typed."""
    if study.readout_interval_h is None:
        return f"Study {study} has no readout interval. Give it one on its Design tab."
    return "" if study.lamps.exists() else f"Study {study} has no lamps. Add some on its Lamps tab."


def design_of(study: Study, temperature: str) -> StudyDesign:
    if (cause := lacking_for_simulation(study)) or (interval_h := study.readout_interval_h) is None:
        raise ValidationError(cause)
    groups = [group for group in study.groups.prefetch_related("stages", "lamps") if group.lamps.all()]
    lamps = [lamp for group in groups for lamp in group.lamps.all()]
    if len(lamps) > MAX_LAMPS:
        raise ValidationError(f"Study {study} has {len(lamps):,} lamps. The simulator takes at most {MAX_LAMPS:,}.")
    if odd := next((lamp for lamp in lamps if lamp.joined_at_h or lamp.count > 1), None):
        cause = "joins part-way through" if odd.joined_at_h else "stands for a group's average"
        raise ValidationError(f"Lamp {odd} {cause}, which the simulator cannot do. Remove it first.")
    planned = tuple(_planned(group, temperature, interval_h) for group in groups)
    # Unchecked, as a study may have more groups and stages than a plan.
    design = Design.model_construct(groups=planned, readout_interval_h=interval_h)
    if design.duration_h > 10 * MAX_READOUTS * interval_h:
        raise ValidationError(f"A readout every {interval_h:g} h is too many to simulate. Lengthen the interval.")
    is_open = any(stage.duration_h is None for group in groups for stage in group.stages.all())
    return StudyDesign(design, lamps, None if is_open else design.duration_h)


def _planned(group: Group, temperature: str, interval_h: float) -> PlannedGroup:
    stages = list(group.stages.all())
    if not stages:
        raise ValidationError(f'Group "{group}" has no stages. Give it some on the Design tab.')
    if len(stages) * group.loops > MOST_STAGES:
        raise ValidationError(f'Group "{group}" runs more than {MOST_STAGES} stages. Give it fewer loops.')
    if lacking := next((stage for stage in stages if getattr(stage, temperature) is None), None):
        label = STRESSES[temperature].label.lower()
        raise ValidationError(f'"{lacking}" has no {label}. Give it one, or choose a temperature that it has.')
    open_h = MAX_READOUTS * interval_h
    steps = tuple(
        PlannedStage.model_construct(ambient_c=getattr(stage, temperature), duration_h=stage.duration_h or open_h)
        for stage in stages
    )
    return PlannedGroup.model_construct(lamps=len(group.lamps.all()), stages=steps * group.loops)
