"""A test as it stood at an earlier time."""

import numpy as np
import pandas as pd

from analysis.engine.distributions import Floats
from analysis.methods.baselines import CHROMATICITY, COLOUR_SHIFT
from analysis.methods.routing import method_without_paths
from labtests.tables.columns import STRESSES
from labtests.tables.dataset import Dataset

DEFAULT_CUTOFFS = 8


def suited_method(dataset: Dataset) -> str:
    """The plainest method for this design: it is run many times, so it should be quick."""
    if name := method_without_paths(dataset):
        return name
    if dataset.stages.reindex(columns=["group", *STRESSES]).drop_duplicates()["group"].duplicated().any():
        return "step-stress"
    colour_only = dataset.quantities and set(dataset.quantities) <= {COLOUR_SHIFT, *CHROMATICITY}
    return "colour-shift" if colour_only else "decay"


def end_of(dataset: Dataset, clock: str) -> float:
    """When the last news came in. `clock` is "hours" or "cycles"; failures are timed in hours."""
    times = [dataset.readings[clock]]
    if clock == "hours":
        times += [dataset.failures["last_ok"], dataset.failures["failed_by"]]
    return float(pd.concat(times).max())


def default_cutoffs(dataset: Dataset, clock: str) -> list[float]:
    """The readouts nearest to even steps through the test, or the steps themselves where there are only failures."""
    end = end_of(dataset, clock)
    steps: Floats = end * np.arange(1, DEFAULT_CUTOFFS + 1) / (DEFAULT_CUTOFFS + 1)
    readouts = np.unique(dataset.readings[clock].dropna())
    if not (readouts > 0).any():
        return sorted({float(f"{step:.2g}") for step in steps})
    readouts = readouts[(readouts > 0) & (readouts < end)]
    if len(readouts) > DEFAULT_CUTOFFS:
        readouts = np.unique(readouts[np.abs(readouts[:, None] - steps).argmin(axis=0)])
    return readouts.tolist()


def as_of(dataset: Dataset, time: float, clock: str) -> Dataset:
    """Only what was known by `time` on each lamp's own clock. Reference lamps judge the repeats, and stay out."""
    readings = dataset.readings
    readings = readings[(readings[clock] <= time) | (readings["hours"] == 0)].reset_index(drop=True)
    if clock == "cycles":
        return Dataset(readings, dataset.failures.iloc[:0], dataset.stages)
    return Dataset(readings, _failures(dataset.failures, readings, time), _stages(dataset.stages, time))


def _failures(failures: pd.DataFrame, readings: pd.DataFrame, time: float) -> pd.DataFrame:
    later = failures["failed_by"].fillna(failures["last_ok"]) > time
    known = failures.assign(
        last_ok=failures["last_ok"].clip(upper=time),
        failed_by=failures["failed_by"].mask(later),
        mode=failures["mode"].mask(later, ""),
        subsystem=failures["subsystem"].mask(later, ""),
    )
    # A lamp that was being read ran on like any other. A survivor's row would mark it as withdrawn, and betray its end.
    running = failures["lamp"].isin(readings.loc[readings["hours"] > 0, "lamp"])
    return known[~(later & running)].reset_index(drop=True)


def _stages(stages: pd.DataFrame, time: float) -> pd.DataFrame:
    durations = stages["duration_h"].fillna(0)
    start_h = (durations.groupby(stages["group"]).cumsum() - durations).round(9)
    return stages[start_h < time].reset_index(drop=True)
