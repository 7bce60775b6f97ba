"""Each lamp's history: its readings of one quantity, and how its test ended."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from analysis.engine.distributions import Floats
from analysis.methods.baselines import (
    COLOUR_SHIFT,
    late_chromaticity,
    projected_back,
    quantity_readings,
    starts_at_zero,
)
from analysis.methods.criterion import LUMEN_COLUMNS, Criterion
from analysis.methods.display import counted, lamp_list
from analysis.methods.jumps import about_jumps
from analysis.methods.result import Caution
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

MIN_LAMPS = 3
MAX_LAMPS = 20_000


@dataclass(frozen=True)
class Trace:
    """`hours` are all after 0. `values`, `initial` and `threshold` are in the quantity's unit; lumens as a fraction.

    `sign` is -1 for a quantity that falls to its threshold, and 1 for one that rises.
    `ended` is when a lamp that died was last working and first failed; the second is infinite for a withdrawal.
    `baseline` says whence `initial` comes: "read", "zero" or "projected" (back from the first readings).
    """

    lamp: str
    group: str
    threshold: float
    sign: int = -1
    initial: float = 1.0
    hours: Floats = field(default_factory=lambda: np.empty(0))
    values: Floats = field(default_factory=lambda: np.empty(0))
    ended: tuple[float, float] | None = None
    baseline: str = "read"
    initial_flux_lm: float = np.nan

    @property
    def loss(self) -> Floats:
        """Progress towards failure at each reading: 0 when new, `limit` at the threshold."""
        return self.sign * (self.values - self.initial)

    @property
    def limit(self) -> float:
        return self.sign * (self.threshold - self.initial)

    def value_at(self, loss: Floats) -> Floats:
        return self.initial + self.sign * loss

    @property
    def has_ratios(self) -> bool:
        return bool(self.initial > 0 and self.threshold > 0 and (self.values > 0).all())

    @property
    def ratios(self) -> Floats:
        """Readings over the initial value. `require_ratios` refuses the lamps for which they mean nothing."""
        return self.values / self.initial

    @property
    def target(self) -> float:
        return self.threshold / self.initial

    @property
    def is_running(self) -> bool:
        """Still on test, and short of the threshold when last read."""
        return self.ended is None and len(self.hours) > 0 and bool(self.loss[-1] < self.limit)

    @property
    def died(self) -> bool:
        return self.ended is not None and bool(np.isfinite(self.ended[1]))

    @property
    def last_h(self) -> float:
        return float(max([0, *self.hours[-1:], *(time for time in self.ended or () if np.isfinite(time))]))


def read_traces(dataset: Dataset, criterion: Criterion) -> tuple[list[Trace], list[Caution]]:
    """The lamps that say something about life, and warnings that name all others."""
    cautions: list[Caution] = []
    traces = with_failures(traces_from_readings(dataset, criterion), dataset.failures, criterion)
    cautions += [*_about_baselines(dataset, traces, criterion), *about_jumps(traces)]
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


def require_ratios(traces: Sequence[Trace], criterion: Criterion, needer: str, way_out: str) -> None:
    """Refuses, on behalf of `needer` (such as "The exponential path"), a quantity that is not always above 0."""
    for trace in traces:
        if len(trace.hours) and not trace.has_ratios:
            hours, values = np.append(0, trace.hours), np.append(trace.initial, trace.values)
            first = int((values <= 0).argmax())
            found = f'Lamp {trace.lamp} has "{criterion.quantity}" {values[first]:g} at {hours[first]:g} h'
            if values[first] > 0:
                found = f"The threshold is {criterion.threshold:g}"
            raise DataError(
                f"{found}. {needer} works in ratios to the initial value, so it needs readings above 0 and a "
                f"threshold above 0. {way_out}"
            )


def traces_from_readings(dataset: Dataset, criterion: Criterion) -> list[Trace]:
    """A trace for every lamp in the readings, however few, with no regard to the table of failures."""
    names = list(LUMEN_COLUMNS) if criterion.is_lumen else [criterion.quantity]
    readings = dataset.readings.reindex(columns=["lamp", "group", "hours", "count", *names])
    if not criterion.is_lumen:
        readings[criterion.quantity] = quantity_readings(dataset.readings, criterion.quantity)
    measured = readings.dropna(subset=names, how="all")
    if measured["hours"].isna().any():
        raise DataError('This method works in hours under test, and some readings have none. Add an "hours" column.')
    if (measured["count"] > 1).any():
        raise DataError(
            "The readings are averages of groups, which hide the scatter between lamps. Give each lamp's own "
            "readings, or use the method tm21, which takes averages."
        )
    means = measured.groupby(["lamp", "hours"])[names].mean()
    hours, values = means.index.get_level_values("hours").to_numpy(dtype=float), means.to_numpy(dtype=float)
    rows = means.groupby(level="lamp").indices
    lamps = list(readings.drop_duplicates("lamp")[["lamp", "group"]].itertuples(index=False))
    owns = [rows.get(lamp, np.empty(0, dtype=int)) for lamp, _ in lamps]
    if criterion.is_lumen:
        traces = [
            _lumen_trace(lamp, group, hours[own], values[own], criterion)
            for (lamp, group), own in zip(lamps, owns, strict=True)
        ]
    else:
        zero = starts_at_zero(criterion.quantity, [hours[own] for own in owns], [values[own, 0] for own in owns])
        traces = [
            _trace(lamp, group, hours[own], values[own, 0], criterion, from_zero=zero)
            for (lamp, group), own in zip(lamps, owns, strict=True)
        ]
    if no_baseline := [trace.lamp for trace in traces if np.isnan(trace.loss).any()]:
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
        return Trace(lamp, group, criterion.threshold, hours=hours, values=ratios, initial_flux_lm=first[2])
    lit = int(dark.argmax())
    if not dark[lit:].all():
        raise DataError(
            f"Lamp {lamp} gave no light at {hours[lit]:g} h, but did later. Correct or exclude that reading."
        )
    ended = (float(hours[lit - 1]) if lit else 0.0, float(hours[lit]))
    return Trace(lamp, group, criterion.threshold, -1, 1, hours[:lit], ratios[:lit], ended, initial_flux_lm=first[2])


def _trace(lamp: str, group: str, hours: Floats, values: Floats, criterion: Criterion, *, from_zero: bool) -> Trace:
    later = hours > 0
    if hours[:1].tolist() == [0]:
        initial, baseline = float(values[0]), "read"
    else:
        initial, baseline = (0.0, "zero") if from_zero else (projected_back(hours, values), "projected")
    if criterion.sign * (criterion.threshold - initial) <= 0:
        raise DataError(
            f"Lamp {lamp} starts at {initial:g}, which already meets the failure criterion {criterion.label}. Check "
            "the threshold and the direction."
        )
    return Trace(lamp, group, criterion.threshold, criterion.sign, initial, hours[later], values[later], None, baseline)


def _about_baselines(dataset: Dataset, traces: Sequence[Trace], criterion: Criterion) -> Iterator[Caution]:
    if criterion.quantity == COLOUR_SHIFT:
        if late := late_chromaticity(dataset.readings):
            yield Caution(
                "no-initial-reading",
                f"There is no u′ and v′ at 0 h for {lamp_list(late)}, so the shift counts from the first reading that "
                "there is. Any shift before it is missed, which makes the life too long.",
            )
        return
    ways = {"zero": "taken as 0", "projected": "projected back from the first readings"}
    for baseline, way in ways.items():
        lamps = [trace.lamp for trace in traces if trace.baseline == baseline and len(trace.hours)]
        if lamps:
            yield Caution(
                "no-initial-reading",
                f'There is no reading of "{criterion.quantity}" at 0 h for {lamp_list(lamps)}, so the value when new '
                f"is {way}. Enter the initial readings if you have them.",
            )


def with_failures(traces: list[Trace], failures: pd.DataFrame, criterion: Criterion) -> list[Trace]:
    """A failure that names a lamp with readings ends that lamp's trace; any other stands for lamps of its own."""
    counts = failures["count"].fillna(1)
    if counts.sum() + len(traces) > MAX_LAMPS:
        raise DataError(f"This method follows lamps one by one, and takes at most {MAX_LAMPS:,}.")
    place = {trace.lamp: index for index, trace in enumerate(traces)}
    columns = (failures["lamp"], failures["group"], counts, failures["last_ok"], failures["failed_by"].fillna(np.inf))
    for lamp, group, count, last_ok, failed_by in zip(*columns, strict=True):
        if lamp not in place:
            unread = Trace(lamp or "(unnamed)", group, criterion.threshold, criterion.sign, ended=(last_ok, failed_by))
            traces += [unread if criterion.is_lumen else replace(unread, initial=np.nan)] * int(count)
            continue
        trace = traces[place[lamp]]
        if np.isinf(failed_by) and (trace.hours > last_ok).any():
            continue  # read again since it was seen working, so it was not withdrawn
        if trace.ended is None or failed_by <= trace.ended[1]:
            # Whatever is read from a dead lamp is not decay.
            alive = trace.hours <= failed_by if last_ok == failed_by else trace.hours < failed_by
            hours, values = trace.hours[alive], trace.values[alive]
            ended = (float(hours.max(initial=last_ok)), failed_by)
            traces[place[lamp]] = replace(trace, hours=hours, values=values, ended=ended)
    return traces
