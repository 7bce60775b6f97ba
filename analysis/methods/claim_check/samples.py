"""The lamps that are judged together, and where each stands at the hour of a check."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.methods.baselines import COLOUR_SHIFT, late_chromaticity
from analysis.methods.criterion import DEFAULT_MAINTENANCE, Criterion, measured_quantities
from analysis.methods.traces import Trace, traces_from_readings, with_failures
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

MAX_SAMPLES = 20
# The widest gap across which a reading is interpolated: the usual 1000 h between readouts, and two days.
MAX_GAP_H = 1048
LUMENS = Criterion("maintenance", DEFAULT_MAINTENANCE, "falling")
# Only the readings of these traces are used. A threshold that no lamp starts beyond keeps them all.
COLOUR = Criterion(COLOUR_SHIFT, 1.0, "rising")


@dataclass(frozen=True)
class Lamp:
    """`seen_h` is when it last gave any reading or was known to work. `colour` is None without a shift since new."""

    lumens: Trace
    colour: Trace | None
    seen_h: float

    @property
    def name(self) -> str:
        return self.lumens.lamp

    def state(self, due_h: float, tolerance_h: float) -> str:
        """One of "survived", "died", "running", "withdrawn", and "doubtful" for a death on either side of the hour."""
        failed_by = self.lumens.ended[1] if self.lumens.ended else None
        if failed_by is not None and failed_by <= due_h:
            return "died"
        if self.seen_h >= due_h - tolerance_h and (self.seen_h >= due_h or not self.lumens.died):
            return "survived"
        if failed_by is None:
            return "running"
        if np.isinf(failed_by):
            return "withdrawn"
        return "died" if failed_by <= due_h + tolerance_h else "doubtful"


@dataclass(frozen=True)
class Sample:
    """One product's lamps in one group."""

    group: str
    product: str
    dataset: Dataset

    @property
    def name(self) -> str:
        return f"{self.group}, {self.product}" if self.product else self.group

    @cached_property
    def lamps(self) -> list[Lamp]:
        data, colours = self.dataset, {}
        if COLOUR_SHIFT in measured_quantities(data):
            late = set(late_chromaticity(data.readings))
            colours = {trace.lamp: trace for trace in traces_from_readings(data, COLOUR) if trace.lamp not in late}
        read_h = data.readings.groupby("lamp")["hours"].max().to_dict()
        return [
            Lamp(
                trace,
                colours.get(trace.lamp),
                trace.ended[0] if trace.ended else np.nan_to_num(read_h.get(trace.lamp, 0.0)),
            )
            for trace in with_failures(traces_from_readings(data, LUMENS), data.failures, LUMENS)
        ]

    def in_hours(self, cycle_h: float) -> "Sample":
        """With hours for readings that count only cycles."""
        readings = self.dataset.readings
        if "cycles" not in readings:
            return self
        readings = readings.assign(hours=readings["hours"].fillna(readings["cycles"] * cycle_h))
        return replace(self, dataset=replace(self.dataset, readings=readings))


def samples_of(dataset: Dataset) -> list[Sample]:
    """Reference groups too: they run at the use condition, as these checks want."""
    samples = [sample for part in (dataset, dataset.reference) if part for sample in _samples(part)]
    if not samples:
        raise DataError("There are no readings yet. Enter each lamp's reading at 0 h and at later readouts.")
    if len(samples) > MAX_SAMPLES:
        raise DataError(f"There are {len(samples):,} groups and products. Check at most {MAX_SAMPLES} at a time.")
    return samples


def _samples(dataset: Dataset) -> Iterator[Sample]:
    keys = [
        table.reindex(columns=["group", "product"], fill_value="") for table in (dataset.readings, dataset.failures)
    ]
    for group, product in pd.concat(keys).drop_duplicates().itertuples(index=False):
        readings, failures = (
            table[(key["group"] == group) & (key["product"] == product)]
            for table, key in zip((dataset.readings, dataset.failures), keys, strict=True)
        )
        yield Sample(group, product, Dataset(readings, failures, dataset.stages[dataset.stages["group"] == group]))


def reading_at(trace: Trace | None, due_h: float, tolerance_h: float) -> tuple[float, float] | None:
    """The value at the hour of the check, and when it was read: NaN for a value between two readings."""
    if trace is None or not len(trace.hours):
        return None
    nearest = np.abs(trace.hours - due_h).argmin()
    if abs(trace.hours[nearest] - due_h) <= tolerance_h:
        return float(trace.values[nearest]), float(trace.hours[nearest])
    after = int(np.searchsorted(trace.hours, due_h))
    if 0 < after < len(trace.hours) and trace.hours[after] - trace.hours[after - 1] <= MAX_GAP_H:
        return float(np.interp(due_h, trace.hours, trace.values)), np.nan
    return None
