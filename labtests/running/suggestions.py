"""What the log offers to the pages on which data is entered."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone

from labtests.models import Lamp, Study
from labtests.readouts import ending_of
from labtests.running.as_run import covers
from labtests.running.clocks import GroupClock, clocks_of
from labtests.running.local_time import shown
from labtests.tables.options import Interruption, ReadOptions


@dataclass(frozen=True)
class Offer:
    """`hours` are the profile's. None rather than a guess, and `advice` then says why."""

    advice: str
    hours: float | None = None
    cycles: float | None = None


def offer_for(clocks: dict[int, GroupClock], lamps: Sequence[Lamp], last_h: float) -> Offer | None:
    """For a readout of `lamps` now, the latest having been at `last_h`. None where there is no log."""
    now = timezone.now()
    running = [lamp for lamp in lamps if not ending_of(lamp)]
    own = [clocks[key] for key in {lamp.group_id for lamp in running}]
    if not any(clock.started_at for clock in own):
        return None
    elapsed = [clock.elapsed(now) for clock in own]
    if len({each.hours for each in elapsed}) > 1:
        return Offer("The log gives the groups different hours. Choose one for a suggestion.")
    hours = elapsed[0].hours
    if not covers(hours, last_h):
        return Offer(f"The log has {hours:.12g} h, but there is data at {last_h:.12g} h. Correct the log's start.")
    # A readout has one count of cycles, which would be wrong for a lamp that joined late.
    alike = len({each.cycles for each in elapsed}) == 1 and not any(lamp.joined_at_h for lamp in running)
    if any(clock.is_running(now) for clock in own):
        advice = f"From the log, at {shown(now)}, and still running."
    else:
        advice = f"From the log: the clock stopped at {shown(own[0].time_of(own[0].hours_at(now)) or now)}."
    return Offer(advice, hours, elapsed[0].cycles if alike else None)


def with_dates_of_log(options: ReadOptions, study: Study) -> ReadOptions | None:
    """`options` with the log's start and pauses. None unless one calendar holds for every lamp of the study."""
    now, clocks = timezone.now(), list(clocks_of([study]).values())
    calendars = {(clock.started_at, *clock.pauses(now)) for clock in clocks}
    if len(calendars) != 1 or not (start := clocks[0].started_at) or any(clock.hours_before for clock in clocks):
        return None
    spells = [(_wall(off), _wall(on)) for off, on in clocks[0].pauses(now)]
    # A wall time in the hour that the clocks repeat cannot say which of the two it is.
    if study.lamps.exclude(joined_at_h=0).exists() or any(at.fold for at in (_wall(start), *sum(spells, ()))):
        return None
    dates = {"test_start": _wall(start), "time_zone": timezone.get_current_timezone_name()}
    return options.model_copy(
        update=dates | {"interruptions": [Interruption(start=a, end=b) for a, b in spells if a < b]}
    )


def _wall(at: datetime) -> datetime:
    """To the minute, as the preview's fields hold it."""
    return timezone.localtime(at).replace(tzinfo=None, second=0, microsecond=0)
