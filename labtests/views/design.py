"""A study's design at a glance, and what it still lacks."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from labtests.models import Failure, Group, MeasurementPoint, Stage, Study
from labtests.models.group import Kind
from labtests.tables.columns import STAGE_SETTINGS, STRESSES, Column


@dataclass(frozen=True)
class StageRow:
    stage: Stage
    start_h: float
    end_h: float | None
    values: list[float | None]


@dataclass(frozen=True)
class Profile:
    """A group's stages as a table, with only the columns that they use."""

    group: Group
    columns: list[Column]
    rows: list[StageRow]
    has_chambers: bool


@dataclass(frozen=True)
class Step:
    advice: str
    action: str
    url: str
    permission: str


def overview(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study.objects.select_related("product"), pk=pk)
    stages = Prefetch("stages", Stage.objects.select_related("chamber"))
    groups = list(study.groups.annotate(lamp_count=Count("lamps")).order_by("id").prefetch_related(stages))
    step = _design_step(study, groups) or _lamps_step(study, [group for group in groups if not group.lamp_count])
    context = {
        "study": study,
        "tab": "design",
        "use": [(STRESSES[name], value) for name, value in study.use.items()],
        "criteria": study.criteria.select_related("quantity"),
        "profiles": [_profile(group) for group in groups],
        "step": step,
        "may_take_step": step and request.user.has_perm(f"labtests.{step.permission}"),
    }
    return render(request, "labtests/study_design.html", context)


def _profile(group: Group) -> Profile:
    stages = group.stages.all()
    columns = [
        column
        for name, column in (STRESSES | STAGE_SETTINGS).items()
        if any(getattr(stage, name) is not None for stage in stages)
    ]
    rows, start_h = [], 0.0
    for stage in stages:
        end_h = None if stage.duration_h is None else start_h + stage.duration_h
        rows.append(StageRow(stage, start_h, end_h, [getattr(stage, column.name) for column in columns]))
        start_h = end_h or start_h
    return Profile(group, columns, rows, any(stage.chamber_id for stage in stages))


def _design_step(study: Study, groups: Sequence[Group]) -> Step | None:
    if not groups:
        advice = "Add a group: the lamps that share one stress profile. Importing a file also creates groups."
        return Step(advice, "Add a group", reverse("group-create", args=[study.pk]), "add_group")
    accelerated = [group for group in groups if group.kind == Kind.ACCELERATED]
    for group in accelerated:
        for name in study.use:
            stages = group.stages.all()
            if not stages or any(name not in stage.stresses for stage in stages):
                stress = STRESSES[name].label.lower()
                advice = f"The use condition names {stress}, so every stage of group “{group}” needs one too."
                return Step(advice, "Edit its stages", reverse("group-edit", args=[study.pk, group.pk]), "change_group")
    levels = {tuple(stage.stresses.items()) for group in accelerated for stage in group.stages.all()}
    # One repeating profile, such as the Hammer test's, gives life in that profile's own hours.
    one_loop = len(accelerated) == 1 and accelerated[0].loops > 1
    if len(levels) > 1 and not study.use and not one_loop:
        advice = "The stress varies in this study, so say at which stress life is wanted."
        return Step(advice, "Set the use condition", reverse("study-edit", args=[study.pk]), "change_study")
    for name, in_use in study.use.items():
        tested = {stage.stresses[name] for group in accelerated for stage in group.stages.all()}
        if len(tested) == 1 and tested != {in_use}:
            advice = (
                f"Only one {STRESSES[name].label.lower()} is tested. Its effect on life can be estimated only from "
                "two or more: add a group, or a stage, at another."
            )
            return Step(advice, "Add a group", reverse("group-create", args=[study.pk]), "add_group")
    return None


def _lamps_step(study: Study, empty_groups: Sequence[Group]) -> Step | None:
    if empty_groups:
        url = f"{reverse('lamp-create', args=[study.pk])}?group={empty_groups[0].pk}"
        return Step(f"Group “{empty_groups[0]}” has no lamps yet.", "Add lamps", url, "add_lamp")
    if (
        MeasurementPoint.objects.filter(lamp__study=study).exists()
        or Failure.objects.filter(lamp__study=study).exists()
    ):
        return None
    advice = "The design is ready. Measure every lamp before it ages, and enter that readout at 0 h."
    return Step(advice, "Enter the first readout", reverse("study-grid", args=[study.pk]), "add_measurementpoint")
