"""The table that a technician fills in at the next readout."""

import math

import pandas as pd

from labtests import readouts
from labtests.models import Lamp, MeasurementPoint, Study


def blank_readout(study: Study) -> pd.DataFrame:
    """A row for each running lamp. The time is filled in only where the study's readout interval tells it."""
    lamps = list(study.lamps.select_related("group", "failure").order_by("group_id", "joined_at_h", "id"))
    running = [lamp for lamp in lamps if not readouts.ending_of(lamp)]
    clock = readouts.clock_of(study)
    columns: dict[str, list] = {"lamp": [lamp.serial for lamp in running], "group": [x.group.name for x in running]}
    if any(lamp.count > 1 for lamp in running):
        columns["count"] = [lamp.count for lamp in running]
    empty = [math.nan] * len(running)
    columns[clock] = _next_hours(study, running) if clock == "hours" else empty
    return pd.DataFrame(columns | {quantity.name: empty for quantity in readouts.usual_quantities(study)})


def _next_hours(study: Study, running: list[Lamp]) -> list[float]:
    """Each lamp's own hours when its group is next due."""
    series = readouts.series_of(MeasurementPoint.objects.filter(lamp__study=study), "hours")
    due_h = {}
    for group in {lamp.group_id for lamp in running}:
        (last_h,) = readouts.last_readouts([lamp for lamp in running if lamp.group_id == group], series, "hours")
        due_h[group] = 0.0 if last_h is None else last_h + (study.readout_interval_h or math.nan)
    own_h = [round(due_h[lamp.group_id] - lamp.joined_at_h, 6) for lamp in running]
    return [0.0 if hours < 0 else hours for hours in own_h]
