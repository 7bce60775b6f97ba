"""Each lamp's history: its readings as ratios to the first, and how its test ended."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from analysis.engine.distributions import Floats
from analysis.methods.criterion import LUMEN_COLUMNS, Criterion
from analysis.methods.display import counted, lamp_list
from analysis.methods.result import Caution
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

MIN_LAMPS = 3
MAX_LAMPS = 20_000


@dataclass(frozen=True)
class Trace:
    """`hours` are all after 0, and `target` is the ratio at which this lamp fails.

    `ended` is when a lamp that died was last working and first failed; the second is infinite for a withdrawal.
    """

    lamp: str
    group: str
    target: float
    initial: float = 1.0
    hours: Floats = field(default_factory=lambda: np.empty(0))
    ratios: Floats = field(default_factory=lambda: np.empty(0))
    ended: tuple[float, float] | None = None

    @property
    def died(self) -> bool:
        return self.ended is not None and bool(np.isfinite(self.ended[1]))

    @property
    def last_h(self) -> float:
        return float(max([0, *self.hours[-1:], *(time for time in self.ended or () if np.isfinite(time))]))


def read_traces(dataset: Dataset, criterion: Criterion) -> tuple[list[Trace], list[Caution]]:
    """The lamps that say something about life, and warnings that name all others."""
    cautions: list[Caution] = []
    traces = _with_failures(_from_readings(dataset, criterion), dataset.failures, criterion)
    if dead := [trace.lamp for trace in traces if trace.ended == (0, 0)]:
        cautions.append(
            Caution("dead-on-arrival", f"Dead at 0 h, and so counted apart from the lifetime: {lamp_list(dead)}.")
        )
    if unread := [trace.lamp for trace in traces if trace.last_h == 0 and not trace.died]:
        cautions.append(Caution("no-readings", f"Left out for want of a reading after 0 h: {lamp_list(unread)}."))
    traces = [trace for trace in traces if trace.last_h > 0 and trace.ended != (0, 0)]
    if len(dataset.readings) and (died := [trace.lamp for trace in traces if trace.died]):
        cautions.append(
            Caution(
                "outright-failures",
                f"{counted(len(died), 'lamp')} died outright ({lamp_list(died)}). Deaths count as failures, and are "
                "taken to speed up with stress as decay does.",
            )
        )
    products = {name for table in (dataset.readings, dataset.failures) for name in table.get("product", ()) if name}
    if len(products) > 1:
        names = ", ".join(sorted(products))
        cautions.append(Caution("mixed-products", f"Several products are pooled in one lifetime: {names}."))
    if not traces:
        raise DataError("No lamp has a reading after 0 h yet. A lifetime needs at least one later readout.")
    if len(traces) < MIN_LAMPS:
        raise DataError(
            f"Too few lamps: only {counted(len(traces), 'lamp')} read after 0 h. The scatter between lamps "
            f"needs at least {MIN_LAMPS}, and 10 or more give a useful interval."
        )
    return traces, cautions


def _from_readings(dataset: Dataset, criterion: Criterion) -> list[Trace]:
    names = list(LUMEN_COLUMNS) if criterion.is_lumen else [criterion.quantity]
    readings = dataset.readings.reindex(columns=["lamp", "group", "hours", "count", *names])
    measured = readings.dropna(subset=names, how="all")
    if measured["hours"].isna().any():
        raise DataError('This method works in hours under test, and some readings have none. Add an "hours" column.')
    if (measured["count"] > 1).any():
        raise DataError(
            "The readings are averages of groups, which hide the scatter between lamps. Give each lamp's own readings."
        )
    means = measured.groupby(["lamp", "hours"])[names].mean()
    hours, values = means.index.get_level_values("hours").to_numpy(dtype=float), means.to_numpy(dtype=float)
    rows = means.groupby(level="lamp").indices
    traces, no_baseline = [], []
    for lamp, group in readings.drop_duplicates("lamp")[["lamp", "group"]].itertuples(index=False):
        own = rows.get(lamp, np.empty(0, dtype=int))
        trace = (_lumen_trace if criterion.is_lumen else _trace)(lamp, group, hours[own], values[own], criterion)
        if np.isnan(trace.ratios).any():
            no_baseline.append(lamp)
        traces.append(trace)
    if no_baseline:
        what = "flux" if criterion.is_lumen else f'"{criterion.quantity}"'
        way_out = ", or give maintenance in place of flux" if criterion.is_lumen else ""
        raise DataError(
            f"There is no reading of {what} at 0 h for {lamp_list(no_baseline)}, so the change since new is unknown. "
            f"Enter the initial readings{way_out}."
        )
    return traces


def _lumen_trace(lamp: str, group: str, hours: Floats, values: Floats, criterion: Criterion) -> Trace:
    first = values[0] if hours[:1].tolist() == [0] else np.full(3, np.nan)
    if (first == 0).any():
        if np.nanmax(values) > 0:
            raise DataError(f"Lamp {lamp} gave no light at 0 h, but did later. Correct its initial reading.")
        return Trace(lamp, group, criterion.threshold, ended=(0, 0))
    later = hours > 0
    by_column = values[later] / np.where(np.isnan(first), [1, 100, np.nan], first)
    hours, ratios = hours[later], by_column[np.arange(later.sum()), np.isnan(by_column).argmin(axis=1)]
    dark = ratios == 0
    if not dark.any():
        return Trace(lamp, group, criterion.threshold, 1, hours, ratios)
    lit = int(dark.argmax())
    if not dark[lit:].all():
        raise DataError(
            f"Lamp {lamp} gave no light at {hours[lit]:g} h, but did later. Correct or exclude that reading."
        )
    ended = (float(hours[lit - 1]) if lit else 0.0, float(hours[lit]))
    return Trace(lamp, group, criterion.threshold, 1, hours[:lit], ratios[:lit], ended)


def _trace(lamp: str, group: str, hours: Floats, table: Floats, criterion: Criterion) -> Trace:
    values, later = table[:, 0], hours > 0
    if (values <= 0).any():
        first = int((values <= 0).argmax())
        raise DataError(
            f'Lamp {lamp} has "{criterion.quantity}" {values[first]:g} at {hours[first]:g} h. An exponential path '
            "needs readings above 0, so it cannot describe this quantity."
        )
    initial = float(values[0]) if hours[:1].tolist() == [0] else np.nan
    if criterion.sign * (criterion.threshold - initial) <= 0:
        raise DataError(
            f"Lamp {lamp} starts at {initial:g}, which already meets the failure criterion {criterion.label}. Check "
            "the threshold and the direction."
        )
    return Trace(lamp, group, criterion.threshold / initial, initial, hours[later], values[later] / initial)


def _with_failures(traces: list[Trace], failures: pd.DataFrame, criterion: Criterion) -> list[Trace]:
    """A failure that names a lamp with readings ends that lamp's trace; any other stands for lamps of its own."""
    counts = failures["count"].fillna(1)
    if counts.sum() + len(traces) > MAX_LAMPS:
        raise DataError(f"This method follows lamps one by one, and takes at most {MAX_LAMPS:,}.")
    place = {trace.lamp: index for index, trace in enumerate(traces)}
    columns = (failures["lamp"], failures["group"], counts, failures["last_ok"], failures["failed_by"].fillna(np.inf))
    for lamp, group, count, last_ok, failed_by in zip(*columns, strict=True):
        if lamp not in place:
            target = criterion.threshold if criterion.is_lumen else np.nan
            traces += [Trace(lamp or "(unnamed)", group, target, ended=(last_ok, failed_by))] * int(count)
            continue
        trace = traces[place[lamp]]
        if trace.ended is None or failed_by <= trace.ended[1]:
            # Whatever is read from a dead lamp is not decay.
            alive = trace.hours <= failed_by if last_ok == failed_by else trace.hours < failed_by
            hours, ratios = trace.hours[alive], trace.ratios[alive]
            ended = (float(hours.max(initial=last_ok)), failed_by)
            traces[place[lamp]] = replace(trace, hours=hours, ratios=ratios, ended=ended)
    return traces
