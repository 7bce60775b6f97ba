"""How the test was run: the stages, the study's log, and what the chambers' logs show."""

from django.utils.text import capfirst

from analysis.reports.basis import Basis, cells_of, local, person
from analysis.reports.content import Block, Cell, Grid, Section, Text, without_empty_columns
from labtests.chambers.excursions import excursions_of
from labtests.models import StudyEvent
from labtests.models.event import EventKind
from labtests.tables.columns import CONDITIONS

LONGEST_LOOP = 100


def profile(basis: Basis) -> Section:
    blocks = [_stages(basis), _log(basis), _excursions(basis)]
    if any(isinstance(block, Grid) for block in blocks[1:]):
        until = ", up to the time of the run," if basis.cut_off else ""
        blocks.append(basis.of_today(f"The log and the excursions{until}"))
    return Section("Profile", "Profile as run", blocks)


def _stages(basis: Basis) -> Block:
    stages = basis.table("stages")
    if stages.empty:
        return Text("No stage has data yet.")
    groups, names = stages.groupby("group", sort=False), [name for name in CONDITIONS if name in stages]
    start = groups["duration_h"].transform(lambda hours: hours.fillna(0).cumsum().shift(fill_value=0))
    table = stages.assign(stage=groups.cumcount() + 1, start=start.round(6), duration_h=stages["duration_h"].round(6))
    rows: list[list[Cell]] = []
    loops = []
    for group, own in table.groupby("group", sort=False):
        steps = cells_of(own[["group", "stage", "start", "duration_h", *names]])
        period = _period([step[3:] for step in steps])
        rows += steps[:period]
        if period < len(steps):
            whole, rest = divmod(len(steps), period)
            loops.append(f"{group}: stages 1 to {period} run {whole:,} times{f', then the first {rest}' * bool(rest)}.")
    columns = ["Group", "Stage", "From (h)", "Duration (h)", *(CONDITIONS[name].title for name in names)]
    note = (
        f"{basis.of_the_run} Hours are hours under test, without pauses. A group's last stage runs on to its last "
        "reading. Stages that the log does not cover are as planned."
    )
    return Grid("Stages", *without_empty_columns(columns, rows), " ".join([*loops, note]), keys=2)


def _period(steps: list[list[Cell]]) -> int:
    """The length of the loop that `steps` write out, or their own length."""
    lengths = range(1, min(len(steps) // 2, LONGEST_LOOP) + 1)
    return next((length for length in lengths if steps[length:] == steps[:-length]), len(steps))


def _log(basis: Basis) -> Block:
    events = list(basis.study.events.select_related("group", "stage__group", "logged_by"))
    rows: list[list[Cell]] = [
        [
            local(event.at),
            str(event),
            event.get_cause_display(),
            _pause_h(event, events[place + 1 :]) if event.kind == EventKind.PAUSED else None,
            event.note,
            person(event.logged_by),
        ]
        for place, event in enumerate(events)
        if event.at <= (basis.cut_off or event.at)
    ]
    if not rows:
        return Text("The study's log has no entries, so no pause is recorded.")
    return Grid("Log", *without_empty_columns(["Time", "Event", "Cause", "Paused for (h)", "Note", "Logged by"], rows))


def _pause_h(pause: StudyEvent, later: list[StudyEvent]) -> float | None:
    """None while it lasts, and where the groups of a paused study resumed one by one."""
    resumed = (event for event in later if event.kind == EventKind.RESUMED)
    end = next((event for event in resumed if pause.group_id is None or event.group_id in (None, pause.group_id)), None)
    if end is None or end.group_id not in (None, pause.group_id):
        return None
    return round((end.at - pause.at).total_seconds() / 3600, 2)


def _excursions(basis: Basis) -> Block:
    spells = excursions_of(basis.study).order_by("starts_at", "id")
    rows: list[list[Cell]] = [
        [
            local(spell.starts_at),
            str(spell.booking.chamber),
            capfirst(spell.summary),
            f"{person(spell.acknowledged_by)}: {spell.note}" if spell.acknowledged_at else "Not acknowledged",
        ]
        for spell in (spells.filter(starts_at__lte=basis.cut_off) if basis.cut_off else spells)
    ]
    if not rows:
        return Text("No chamber excursion is recorded. One can be found only where a chamber's log was uploaded.")
    note = "The analysis uses the set stresses, not the logged ones."
    return Grid("Chamber excursions and gaps in the log", ["From", "Chamber", "What", "Acknowledged"], rows, note)
