"""What each lamp has been through, from its group's profile and its own hours."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django.db.models import Max

from labtests.models import Lamp, MeasurementPoint, Study
from labtests.readouts import ending_of
from labtests.running.as_run import stages_as_run
from labtests.running.clock import share_lit
from labtests.tables.profiles import Conditions, Profile


@dataclass(frozen=True)
class Exposure:
    """None stands for what the profile or the product does not have, or does not state."""

    hours: float
    loops: float | None
    shock_cycles: float | None
    lit_h: float | None
    led_h: float | None


COLUMNS = {
    "hours": "Under test (h)",
    "loops": "Loops",
    "shock_cycles": "Shock cycles",
    "lit_h": "Lit (h)",
    "led_h": "LED-hours",
}


def exposures(study: Study, lamps: Iterable[Lamp]) -> dict[int, Exposure]:
    """By lamp id, up to the check that ended its test, or else its latest record. Select `failure` and `product`."""
    lamps = list(lamps)
    profiles = {key: each.profile for key, each in stages_as_run(study).items()}
    readings = MeasurementPoint.objects.filter(lamp__in=lamps, excluded=False)
    read_h = dict(readings.values_list("lamp_id").annotate(Max("hours")).order_by())
    found = {}
    for lamp in lamps:
        if ending := ending_of(lamp):
            hours = ending.last_ok if ending.failed_by is None else ending.failed_by
        else:
            hours = max(read_h.get(lamp.pk) or 0.0, lamp.failure.last_ok if hasattr(lamp, "failure") else 0.0)
        product = lamp.product or study.product
        led_count = product.led_count if product else None
        found[lamp.pk] = exposure_in(profiles[lamp.group_id], lamp.joined_at_h, hours, led_count)
    return found


def exposure_in(profile: Profile, joined_at_h: float, hours: float, led_count: int | None) -> Exposure:
    spent = profile.hours_in_steps(joined_at_h + hours) - profile.hours_in_steps(joined_at_h)

    def total(per_hour: Callable[[Conditions], float | None], *names: str) -> float | None:
        if not any(name in step.conditions for step in profile.steps for name in names):
            return None
        met = [(float(h), per_hour(step.conditions)) for h, step in zip(spent, profile.steps, strict=True) if h > 0]
        known = [h * rate for h, rate in met if rate is not None]
        return round(sum(known), 6) if len(known) == len(met) else None

    loops = None
    if loop_h := profile.loop_h:
        loops = round(min(hours, max(profile.loops * loop_h - joined_at_h, 0)) / loop_h, 6)
    return Exposure(
        hours=hours,
        loops=loops,
        shock_cycles=total(_cycles_an_hour, "cycles_per_day"),
        lit_h=total(share_lit, "on_min", "off_min"),
        # As the Hammer report counts them (its Table 4-4): every hour under test, lit or not.
        led_h=led_count * hours if led_count else None,
    )


def _cycles_an_hour(conditions: Conditions) -> float | None:
    if "cycles_per_day" in conditions:
        return conditions["cycles_per_day"] / 24
    return None if conditions.keys() & {"cycle_min_c", "cycle_max_c"} else 0
