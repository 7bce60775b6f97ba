"""Chambers that had no valid calibration while they held a study's lamps."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from labtests.calibration.flags import local_day
from labtests.calibration.lapses import Flag, Lapse, flag_during, lapses_of
from labtests.chambers.stays import Stay, stays_of
from labtests.models import Chamber, Study


def chamber_flags(study: Study) -> dict[Chamber, Flag]:
    """The gravest flag of each chamber, over the study's stays up to now."""
    stays = stays_of(study)
    flags = {
        chamber: flag_in(chamber, stays, lapses_of(chamber.calibrations.all()))
        for chamber in sorted({stay.chamber for stay in stays}, key=str)
    }
    return {chamber: flag for chamber, flag in flags.items() if flag}


def flag_in(chamber: Chamber, stays: Iterable[Stay], lapses: Sequence[Lapse]) -> Flag | None:
    # A stay that ends at midnight does not touch the day that then begins.
    found = {
        flag_during(lapses, local_day(stay.start), local_day(stay.end - timedelta.resolution))
        for stay in stays
        if stay.chamber == chamber
    }
    return next((flag for flag in Flag if flag in found), None)
