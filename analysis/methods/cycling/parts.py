"""The parts that wear with switching, and each lamp's path over its cycles."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.engine.distributions import Floats
from analysis.methods.base import OptionError
from analysis.methods.criterion import DEFAULT_MAINTENANCE, LUMEN_COLUMNS, Criterion
from analysis.methods.cycling.options import CyclingOptions
from analysis.methods.display import lamp_list
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

ESR = "esr_ohm"
# A change of ln(reading) over the whole test below this is rounding, not decay.
_FLAT = 1e-9


@dataclass(frozen=True)
class Part:
    """`peak` names the temperature that the part reaches when the lamp is on."""

    name: str
    criterion: Criterion
    peak: str

    def margin(self, log_start: float) -> float:
        """How far ln(reading) has to go from `log_start` to the threshold."""
        return self.criterion.sign * (np.log(self.criterion.threshold) - log_start)


@dataclass(frozen=True)
class Path:
    """ln(reading) moves from `log_start` towards the threshold by `rate` a cycle. `dark_by` is when the light died."""

    lamp: str
    group: str
    count: int
    cycles: Floats
    values: Floats
    log_start: float
    rate: float
    dark_by: float | None = None

    def life(self, part: Part) -> tuple[float, float]:
        """Cycles last working and first failed; the second is infinite for a lamp that shows no decay."""
        last = float(self.cycles.max(initial=0))
        crossing = part.margin(self.log_start) / self.rate if self.rate > 0 else np.inf
        if self.dark_by is not None and crossing > last:
            return last, min(self.dark_by, crossing)
        return (crossing, crossing) if np.isfinite(crossing) else (last, np.inf)


def choose_parts(dataset: Dataset, options: CyclingOptions) -> list[Part]:
    readings, quantity = dataset.readings, options.quantity or "maintenance"
    measured = [name for name in dataset.quantities if readings[name].notna().any()]
    if not measured:
        raise DataError("There are no readings yet. Enter each lamp's readings with its count of switching cycles.")
    if "cycles" not in readings:
        raise DataError(
            'The readings do not count switching cycles. Add a "cycles" column, or choose a method that works in hours.'
        )
    parts = []
    if quantity in LUMEN_COLUMNS:
        if set(measured) & set(LUMEN_COLUMNS):
            parts.append(Part("light", _lumen(options), options.peak_temperature or "junction_c"))
        if ESR in measured:
            parts.append(Part("capacitor", Criterion(ESR, options.esr_threshold_ohm, "rising"), "capacitor_c"))
    elif quantity in measured:
        criterion = _other(readings, quantity, options)
        name, peak = ("capacitor", "capacitor_c") if quantity == ESR else (quantity, "junction_c")
        parts.append(Part(name, criterion, options.peak_temperature or peak))
    if not parts:
        wanted = "flux, maintenance or ESR" if quantity in LUMEN_COLUMNS else f'"{quantity}"'
        raise DataError(f"There are no readings of {wanted}. Choose a quantity from: {', '.join(measured)}.")
    return parts


def _lumen(options: CyclingOptions) -> Criterion:
    threshold = DEFAULT_MAINTENANCE if options.threshold is None else options.threshold
    if not 0 < threshold < 1:
        raise OptionError({"threshold": f"{threshold:g} is not a fraction of the initial flux. Write 0.7 for L70."})
    if options.direction == "rising":
        raise OptionError({"direction": "A lamp fails when its flux falls, not when it rises."})
    return Criterion("maintenance", threshold, "falling")


def _other(readings: pd.DataFrame, quantity: str, options: CyclingOptions) -> Criterion:
    threshold = options.threshold
    if quantity == ESR:
        return Criterion(ESR, options.esr_threshold_ohm if threshold is None else _positive(threshold), "rising")
    if threshold is None:
        raise OptionError({"threshold": f'Give the value of "{quantity}", in its own unit, at which a lamp fails.'})
    first = readings.dropna(subset=[quantity]).sort_values("cycles").groupby("lamp")[quantity].first().median()
    return Criterion(
        quantity, _positive(threshold), options.direction or ("falling" if threshold < first else "rising")
    )


def _positive(threshold: float) -> float:
    if threshold <= 0:
        raise OptionError({"threshold": f"An exponential path never reaches {threshold:g}. Give a value above 0."})
    return threshold


def read_paths(dataset: Dataset, part: Part) -> tuple[list[Path], list[str]]:
    """The lamps' paths, and the names of the lamps that have too few readings for one."""
    names = list(LUMEN_COLUMNS) if part.criterion.is_lumen else [part.criterion.quantity]
    rows = dataset.readings.reindex(columns=["lamp", "group", "hours", "cycles", "count", *names])
    lamps = rows.drop_duplicates("lamp").fillna({"count": 1})[["lamp", "group", "count"]]
    rows = rows.dropna(subset=names, how="all")
    rows["cycles"] = rows["cycles"].mask(rows["cycles"].isna() & (rows["hours"] == 0), 0)
    if uncounted := list(rows.loc[rows["cycles"].isna(), "lamp"].unique()):
        raise DataError(f"Some readings of {lamp_list(uncounted)} have no count of cycles. Enter it, or exclude them.")
    means = rows.groupby(["lamp", "cycles"])[names].mean()
    cycles, table = means.index.get_level_values("cycles").to_numpy(dtype=float), means.to_numpy(dtype=float)
    places = means.groupby(level="lamp").indices
    paths, unread = [], []
    for lamp, group, count in lamps.itertuples(index=False):
        own = places.get(lamp, [])
        path = _path(part, lamp, group, int(count), cycles[own], table[own]) if len(own) else None
        if path:
            paths.append(path)
        else:
            unread.append(lamp)
    return paths, unread


def _path(part: Part, lamp: str, group: str, count: int, cycles: Floats, table: Floats) -> Path | None:
    values, dark_by = table[:, 0], None
    if part.criterion.is_lumen:
        values = _maintenance(lamp, cycles, table)
        lit = int(np.flatnonzero(values > 0).max(initial=-1)) + 1
        dark_by = float(cycles[lit]) if lit < len(values) else None
        cycles, values = cycles[:lit], values[:lit]
    if (values <= 0).any():
        at = int((values <= 0).argmax())
        raise DataError(
            f"Lamp {lamp} has {part.criterion.quantity} {values[at]:g} at {cycles[at]:g} cycles. An exponential path "
            "needs readings above 0. Correct or exclude that reading."
        )
    if len(cycles) < 2:
        return Path(lamp, group, count, cycles, values, np.nan, np.nan, dark_by) if dark_by else None
    logs, offsets = np.log(values), cycles - cycles.mean()
    slope = float(offsets @ (logs - logs.mean()) / (offsets @ offsets))
    log_start = float(logs.mean() - slope * cycles.mean())
    if part.margin(log_start) <= 0:
        raise DataError(
            f"The path of lamp {lamp} starts at {np.exp(log_start):.3g}, which already meets the failure criterion "
            f"{part.criterion.label}. Check the readings, the threshold and the direction."
        )
    rate = part.criterion.sign * slope if abs(slope) * np.ptp(cycles) > _FLAT else 0.0
    return Path(lamp, group, count, cycles, values, log_start, rate, dark_by)


def _maintenance(lamp: str, cycles: Floats, table: Floats) -> Floats:
    first = table[0] if cycles[0] == 0 else np.full(3, np.nan)
    if (first == 0).any():
        raise DataError(f"Lamp {lamp} gave no light at 0 cycles. Correct that reading, or exclude the lamp's readings.")
    by_column = table / np.where(np.isnan(first), [1, 100, np.nan], first)
    values = by_column[np.arange(len(table)), np.isnan(by_column).argmin(axis=1)]
    if np.isnan(values).any():
        raise DataError(
            f"There is no reading of flux at 0 cycles for lamp {lamp}, so the change since new is unknown. Enter the "
            "initial reading, or give maintenance in place of flux."
        )
    return values
