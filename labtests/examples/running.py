"""A simulated lab in mid-test, so that Today and the chamber timeline have something to show."""

import math
import random
from datetime import UTC, datetime, timedelta

from django.db import transaction
from django.utils import timezone

from labtests import design, records
from labtests.chambers.log_files import Sample
from labtests.chambers.logs import add_samples
from labtests.models import Chamber, Instrument, MeasurementPoint, Product, Quantity, Study
from labtests.models.booking import Booking
from labtests.models.calibration import Calibration
from labtests.models.event import Cause, EventKind
from labtests.models.study import Origin
from labtests.new_studies import fill_groups
from labtests.readings import add_readings
from labtests.readouts import FLUX
from labtests.running.clock import HOUR
from labtests.running.log import log_event
from labtests.study_templates import TEMPLATES, apply_template

RUNNING_CODE, PLANNED_CODE = "SIM-RUNNING", "SIM-PLANNED"
OVENS = ("Simulated oven 1", "Simulated oven 2")
SPHERE, METER = "Simulated sphere", "Simulated power meter"
MAKER, MODEL = "Simulated", "8 W bulb"
NOTE = "Simulated for the demo: nothing here exists or was measured."
DESCRIPTION = (
    f"{NOTE} Ten lamps lose light exponentially, about half as fast in the second stage as in the first. One reading "
    "has two digits swapped.\nTry: open Today, correct the flagged reading and enter the overdue readout."
)

SEED, LAMPS = 6, 10
JUNCTION_C, USE_JUNCTION_C = (118, 99), 60
DECAY_PER_H = (2.2e-4, 1.05e-4)
NOISE, LAMP_SPREAD = 0.002, 0.15
# In the group's hours. The template reads every 72 h, so the readout at 568 h is overdue.
POWER_CUT_AT_H, STAGE_CHANGE_H, END_H, NOW_H = 200, 424, 886, 590
READOUTS_H = (0, 72, 144, 216, 288, 360, 424, 496)
POWER_CUT = timedelta(hours=9)
DAY = timedelta(days=1)


@transaction.atomic
def load_running() -> Study | None:
    """The running study, with times that lead up to now. None if it is there, or any of its names is in use."""
    if (
        Study.objects.filter(code__in=(RUNNING_CODE, PLANNED_CODE)).exists()
        or Chamber.objects.filter(name__in=OVENS).exists()
        or Instrument.objects.filter(name__in=(SPHERE, METER)).exists()
        or Product.objects.filter(maker=MAKER, model=MODEL).exists()
    ):
        return None
    now = timezone.now().astimezone(UTC).replace(minute=0, second=0, microsecond=0)
    chance = random.Random(SEED)
    ovens = [_save(Chamber(name=name, min_c=30, max_c=150, capacity=40, notes=NOTE)) for name in OVENS]
    sphere = _save(Instrument(name=SPHERE, kind="Integrating sphere", notes=NOTE))
    meter = _save(Instrument(name=METER, kind="Power meter", notes=NOTE))
    for equipment, days_left in ((ovens[0], 200), (ovens[1], 290), (sphere, 12), (meter, 150)):
        until = timezone.localdate(now) + days_left * DAY
        dates = {"calibrated_on": until - 365 * DAY, "valid_until": until}
        subject = {str(equipment._meta.model_name): equipment}
        _save(Calibration(**subject, **dates, as_found="passed", performed_by="Simulated"))
    product = _save(Product(maker=MAKER, model=MODEL, rated_flux_lm=806, claim_hours=15_000, notes=NOTE))

    study = _step_down(Study(code=RUNNING_CODE, title="Step-down test under way", product=product), DESCRIPTION, ovens)
    log_event(study, EventKind.STARTED, at=_time_of(0, now), by=None)
    cut_at = _time_of(POWER_CUT_AT_H, now)
    log_event(study, EventKind.PAUSED, at=cut_at, cause=Cause.POWER_CUT, note="Simulated.", by=None)
    log_event(study, EventKind.RESUMED, at=cut_at + POWER_CUT, by=None)
    second = study.groups.get().stages.last()
    log_event(study, EventKind.STAGE_CHANGED, at=_time_of(STAGE_CHANGE_H, now), stage=second, by=None)
    _book(study, [_time_of(hours, now) for hours in (0, STAGE_CHANGE_H, END_H)])
    _read(study, sphere, now, chance)
    _log_climate(ovens[1], now, chance)

    planned = _step_down(
        Study(code=PLANNED_CODE, title="Step-down test of the next batch", product=product), NOTE, ovens
    )
    _book(planned, [now + 5 * DAY + hours * HOUR for hours in (0, STAGE_CHANGE_H, END_H)])
    _save(Booking(chamber=ovens[0], purpose="Service", starts_at=now + DAY, ends_at=now + 3 * DAY))
    return study


def _step_down(study: Study, description: str, ovens: list[Chamber]) -> Study:
    study.origin, study.description, study.use_junction_c = Origin.SIMULATED, description, USE_JUNCTION_C
    design.create_study(study, maintenance=0.7, by=None)
    junctions = {f"stage{number}_junction_c": value for number, value in enumerate(JUNCTION_C, start=1)}
    apply_template(study, TEMPLATES["step-down"], values=junctions, by=None)
    fill_groups(study, LAMPS, [], by=None)
    for stage, oven in zip(study.groups.get().stages.all(), ovens, strict=True):
        stage.chamber = oven
        _save(stage)
    return study


def _time_of(hours: float, now: datetime) -> datetime:
    return now + (hours - NOW_H) * HOUR - (POWER_CUT if hours <= POWER_CUT_AT_H else timedelta())


def _book(study: Study, times: list[datetime]) -> None:
    for place, stage in enumerate(study.groups.get().stages.all()):
        period = {"starts_at": times[place], "ends_at": times[place + 1]}
        _save(Booking(chamber=stage.chamber, stage=stage, lamps=LAMPS, temperature_c=stage.ambient_c, **period))


def _read(study: Study, sphere: Instrument, now: datetime, chance: random.Random) -> None:
    flux, readings = Quantity.objects.get(name=FLUX), []
    for lamp in study.lamps.all():
        first_lm, pace = chance.gauss(815, 10), chance.lognormvariate(0, LAMP_SPREAD)
        for hours in READOUTS_H:
            loss = DECAY_PER_H[0] * min(hours, STAGE_CHANGE_H) + DECAY_PER_H[1] * max(hours - STAGE_CHANGE_H, 0)
            value = round(first_lm * math.exp(chance.gauss(-pace * loss, NOISE)), 1)
            taken = {"hours": hours, "measured_at": _time_of(hours, now), "instrument": sphere}
            readings.append(MeasurementPoint(lamp=lamp, quantity=flux, value=value, **taken))
    # Of the last readout, the value that moves most when its tens and units are swapped.
    last = [reading for reading in readings if reading.hours == READOUTS_H[-1]]
    mistyped = max(last, key=lambda reading: abs(_swapped(reading.value) - reading.value))
    mistyped.value = _swapped(mistyped.value)
    add_readings(study, readings, by=None)


def _swapped(value: float) -> float:
    digits = f"{value:.1f}"
    return float(digits[0] + digits[2] + digits[1] + digits[3:])


def _log_climate(oven: Chamber, now: datetime, chance: random.Random) -> None:
    """Every half hour of the second stage, with three hours too hot two days ago."""
    samples = []
    for half_hours in range(2 * STAGE_CHANGE_H, 2 * NOW_H + 1):
        ago_h = NOW_H - half_hours / 2
        too_hot_c = 5.5 if 45 < ago_h <= 48 else 0
        samples.append(Sample(now - ago_h * HOUR, round(chance.gauss(70 + too_hot_c, 0.3), 1), None))
    add_samples(oven, samples, by=None, file_name="Simulated log")


def _save(record: records.RecordT) -> records.RecordT:
    return records.save(record, by=None)
