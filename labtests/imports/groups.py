"""A study's groups and stages to a `Design`, and back."""

from dataclasses import replace
from itertools import zip_longest

from labtests import records
from labtests.imports.batch import Batch
from labtests.models import Group, Stage, Study
from labtests.running.as_run import as_run_by_now, seen_until
from labtests.running.clocks import clocks_of
from labtests.tables.design import Design
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind
from labtests.tables.normal import natural
from labtests.tables.profiles import Profile
from labtests.tables.reference import ACCELERATED

MAX_NEW_GROUPS = 200
MAX_NEW_STAGES = 1000


def design_of(study: Study) -> Design:
    seen = seen_until(study, with_excluded=True)
    clocks = clocks_of([study])
    groups = [clock.group for clock in clocks.values()]
    profiles = {
        clocks[key].group.name: replace(profile, seen_until_h=seen.get(key, 0))
        for key, profile in as_run_by_now(study, clocks).items()
    }
    lamps = study.lamps.all()
    return Design(
        profiles,
        dict(lamps.values_list("serial", "group__name")),
        dict(lamps.values_list("serial", "joined_at_h")),
        {group.name: group.kind for group in groups},
    )


def save_groups(batch: Batch, design: Design) -> dict[str, Group]:
    """Store what `design` has gained, and give all the study's groups by name."""
    groups = {group.name: group for group in Group.objects.filter(study=batch.study).prefetch_related("stages")}
    stages = {name: list(group.stages.all()) for name, group in groups.items()}
    if batch.table.kind == Kind.READINGS:
        _refuse_unlogged_changes(batch.study, design)
    departed = _departed_from_plan(batch.study, design)
    new_stages = sum(len(profile.steps) - len(stages.get(name, ())) for name, profile in design.profiles.items())
    new_groups = len(design.profiles) - len(groups)
    if new_groups > MAX_NEW_GROUPS or new_stages > MAX_NEW_STAGES:
        cause = (
            f"The file would add {new_groups:,} groups and {new_stages:,} stages; the limits are {MAX_NEW_GROUPS} and "
            f"{MAX_NEW_STAGES:,}. Check the group column, and give stresses as set points, not logged values."
        )
        raise TableError([Problem(cause)])
    for name in sorted(design.profiles, key=natural):
        if name not in groups:
            kind, loops = design.kinds.get(name, ACCELERATED), design.profiles[name].loops
            groups[name] = batch.save(Group(study=batch.study, name=name, kind=kind, loops=loops), "groups")
        elif groups[name].loops != design.profiles[name].loops and not stages[name]:
            groups[name].loops = design.profiles[name].loops
            records.save(groups[name], by=batch.by, reason=batch.reason)
        if name not in departed:
            _save_stages(batch, groups[name], stages.get(name, []), design.profiles[name])
    return groups


def _refuse_unlogged_changes(study: Study, design: Design) -> None:
    """Where stages change only when the log says so, a stage that readings imply would never count as entered."""
    starts: dict[str | None, bool] = dict(study.events.filter(kind="started").values_list("group__name", "automatic"))
    if all(starts.values()):
        return
    clocks = clocks_of([study])
    known = {clocks[key].group.name: len(profile.steps) for key, profile in as_run_by_now(study, clocks).items()}
    for name, profile in design.profiles.items():
        if not starts.get(name, starts.get(None, True)) and len(profile.steps) > max(known.get(name, 0), 1):
            cause = (
                f'The stress of group "{name}" changes in the file, but not in the study\'s log. Add the stage and log '
                "the change, or correct the log's start to say that stages change by themselves."
            )
            raise TableError([Problem(cause)])


def _departed_from_plan(study: Study, design: Design) -> set[str]:
    """The groups whose stages ran otherwise than planned. A file is checked against them, and cannot add to them."""
    clocks, departed = clocks_of([study]), set()
    for key, profile in as_run_by_now(study, clocks).items():
        name = clocks[key].group.name
        if profile.steps == clocks[key].plan.steps or name not in design.profiles:
            continue
        if [step.conditions for step in design.profiles[name].steps] != [step.conditions for step in profile.steps]:
            cause = f'The file adds to the stages of group "{name}", which follow the study\'s log.'
            raise TableError([Problem(f"{cause} Add the stress in the study's design, or leave its column out.")])
        departed.add(name)
    return departed


def _save_stages(batch: Batch, group: Group, stages: list[Stage], profile: Profile) -> None:
    for step, stage in zip_longest(profile.steps, stages):
        values = {"duration_h": step.duration_h, **step.conditions}
        if stage is None:
            batch.save(Stage(group=group, **values), "stages")
        elif any(getattr(stage, name) != value for name, value in values.items()):
            for name, value in values.items():
                setattr(stage, name, value)
            batch.save(stage, "stages_updated")
