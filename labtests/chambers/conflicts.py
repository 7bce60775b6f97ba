"""Why a chamber cannot take a booking. These functions only compare: their callers hold the chamber's lock."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from labtests.chambers.wording import moment

if TYPE_CHECKING:
    from labtests.models.booking import Booking
    from labtests.models.equipment import Chamber

_RANGES = {
    **dict.fromkeys(("temperature_c", "cycle_min_c", "cycle_max_c"), ("min_c", "max_c", "°C")),
    "rh_pct": ("min_rh_pct", "max_rh_pct", "% RH"),
}


class Breach(NamedTuple):
    """`setting` is a field of the booking, and `limit` one of the chamber."""

    setting: str
    limit: str
    cause: str


def breaches(booking: "Booking", chamber: "Chamber") -> Iterator[Breach]:
    for setting, (lowest, highest, unit) in _RANGES.items():
        if (value := getattr(booking, setting)) is None:
            continue
        low, high = getattr(chamber, lowest), getattr(chamber, highest)
        if low is not None and value < low:
            yield Breach(setting, lowest, f"{value:g} {unit} is below the lowest that {chamber} holds, {low:g} {unit}.")
        if high is not None and value > high:
            cause = f"{value:g} {unit} is above the highest that {chamber} holds, {high:g} {unit}."
            yield Breach(setting, highest, cause)


def peak(bookings: Iterable["Booking"], since: datetime) -> tuple[int, datetime]:
    """The most lamps that are booked at one instant from `since` on, and the first such instant."""
    # Lamps that leave sort ahead of those that arrive at the same instant, so touching ends do not add up.
    steps = sorted(
        step
        for booking in bookings
        if booking.ends_at > since
        for step in ((max(booking.starts_at, since), booking.lamps), (booking.ends_at, -booking.lamps))
    )
    loads = zip(accumulate(change for _, change in steps), (at for at, _ in steps), strict=True)
    return max(loads, key=lambda load: load[0], default=(0, since))


def overfilling(bookings: Sequence["Booking"], chamber: "Chamber", since: datetime) -> str:
    lamps, at = peak(bookings, since)
    if chamber.capacity is None or lamps <= chamber.capacity:
        return ""
    present = [f"{each.lamps} for {each.title}" for each in bookings if each.starts_at <= at < each.ends_at]
    return f"{chamber} holds {chamber.capacity} lamps, but on {moment(at)} it would have {lamps}: {'; '.join(present)}."


def objections(booking: "Booking", others: Sequence["Booking"]) -> dict[str, str]:
    """By field of `booking`. `others` are the bookings of its chamber that overlap it."""
    chamber = booking.chamber
    found = {each.setting: f"{each.cause} Choose another chamber." for each in breaches(booking, chamber)}
    if rival := next((other for other in others if not booking.can_share_with(other)), None):
        found["chamber"] = (
            f"{chamber} is booked for {rival.title} ({rival.conditions}) from {rival.period}. "
            "Only studies at the same conditions can share it. Choose another time or chamber."
        )
    elif cause := overfilling([*others, booking], chamber, booking.starts_at):
        found["lamps"] = f"{cause} Book fewer lamps, or choose another time or chamber."
    return found


def objections_to_limits(chamber: "Chamber", bookings: Sequence["Booking"], now: datetime) -> dict[str, str]:
    """By field of `chamber`, whose limits have to cover its `bookings` that have not ended."""
    found = {
        each.limit: f"{booking.title} is booked from {booking.period}, and {each.cause} Change that booking first."
        for booking in reversed(bookings)
        for each in breaches(booking, chamber)
    }
    if cause := overfilling(bookings, chamber, now):
        found["capacity"] = f"{cause} Change those bookings first."
    return found
