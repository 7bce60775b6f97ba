"""Each test condition's average maintenance at its readouts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.engine.distributions import Floats
from analysis.methods.criterion import LUMEN_COLUMNS, Criterion
from analysis.methods.display import lamp_list
from analysis.methods.result import Caution
from analysis.methods.standard_rules import LEVELS, TOLERANCE
from analysis.methods.traces import Trace, traces_from_readings
from labtests.tables.columns import STRESSES, TEMPERATURES
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

# A stress other than temperature may wander by this share and still be one level.
SAME_LEVEL = 0.05
# LM-80 holds the case temperature and the current. Where those are on record, these only follow from them.
_FOLLOWS = {"ambient_c": "case_c", "junction_c": "case_c", "capacitor_c": "case_c", "voltage_v": "current_ma"}
# Nor does it hold the humidity, which has only to stay below this.
_DRY_PCT = 65


@dataclass(frozen=True)
class Averages:
    """One product in one group. `hours` are after 0. `changing` names the stresses that did not stay constant."""

    label: str
    group: str
    product: str
    stresses: dict[str, float]
    changing: list[str]
    units: int
    survivors: int
    hours: Floats
    maintenance: Floats
    cautions: list[Caution]

    @property
    def duration_h(self) -> float:
        return float(self.hours.max(initial=0))


def read_averages(dataset: Dataset, criterion: Criterion, *, survivors_only: bool) -> list[Averages]:
    """A reference group is a test condition like any other."""
    parts = [part for part in (dataset, dataset.reference) if part and set(part.quantities) & set(LUMEN_COLUMNS)]
    if not parts:
        raise DataError("There are no readings of flux or maintenance. Enter them at 0 h and at each later readout.")
    return [each for part in parts for each in _conditions(part, criterion, survivors_only)]


def _conditions(dataset: Dataset, criterion: Criterion, survivors_only: bool) -> Iterator[Averages]:
    readings, failures = dataset.readings, dataset.failures
    lit = readings.dropna(subset=[name for name in LUMEN_COLUMNS if name in readings], how="all")
    traces = traces_from_readings(replace(dataset, readings=lit.drop(columns="count", errors="ignore")), criterion)
    rows = lit.assign(count=lit.get("count", 1.0), product=lit.get("product", "")).fillna({"count": 1})
    products = dict(rows[["lamp", "product"]].drop_duplicates().sort_values("product").to_numpy())
    counts = rows.groupby("lamp")["count"].agg(["max", "last"])
    members = defaultdict(list)
    for trace in traces:
        members[trace.group, products[trace.lamp]].append(trace)
    failed = failures[failures["failed_by"].notna()]
    for (group, product), own in members.items():
        shared = sum(key[0] == group for key in members) > 1
        label = group if not shared else f"{product or 'No product'}, {group}"
        dead = failed[(failed["group"] == group) & (failed["product"].isin(["", product]) | (not shared))]
        yield _averaged(label, product, own, counts, dead, dataset.stages, survivors_only)


def _averaged(
    label: str,
    product: str,
    traces: Sequence[Trace],
    counts: pd.DataFrame,
    failed: pd.DataFrame,
    stages: pd.DataFrame,
    survivors_only: bool,
) -> Averages:
    lamps = np.array([trace.lamp for trace in traces])
    started, left = counts.loc[lamps].to_numpy(dtype=float).T
    hours, values = _by_readout(traces)
    # A failure among averaged units cannot say which of them it was.
    named = failed["lamp"].isin(counts.index[counts["max"] == 1])
    failed_by = failed[named].groupby("lamp")["failed_by"].min().reindex(lamps).to_numpy(dtype=float)
    values[hours >= failed_by[:, None]] = np.nan
    alive = np.isnan(failed_by) & ~np.array([trace.died for trace in traces])
    if (read := np.flatnonzero(~np.isnan(values[alive]).all(axis=0))).size:
        hours, values = hours[:, : read[-1] + 1], values[:, : read[-1] + 1]
        alive &= ~np.isnan(values[:, -1])
    units, survivors = int(started.sum()), int(left[alive].sum())
    unread = int(failed.loc[~named, "count"].fillna(1).sum())
    if started.max() > 1:  # an average's count includes the units that failed
        survivors = max(min(survivors, units - unread), 0)
    else:
        units += unread

    cautions = []
    if not alive.all():
        fate = "Left out of the average" if survivors_only else "Averaged only while read"
        message = f"{label}: {lamp_list(lamps[~alive].tolist())} failed or had no reading at the last readout."
        cautions.append(Caution("units-lost", f"{message} {fate}, and not counted as surviving."))
    taken = alive | (not survivors_only)
    weights = np.where(np.isnan(values), 0, (left * taken)[:, None])
    present = (weights[alive] > 0).sum(axis=0)
    # The average of a few units says more about which they are than about the hours.
    kept = (present > 0) & (2 * present >= alive.sum())
    if gappy := lamps[alive & np.isnan(values[:, kept]).any(axis=1)].tolist():
        message = f"{label}: {lamp_list(gappy)} missed a readout, whose average is then that of the other units."
        cautions.append(Caution("readings-missing", message))
    if (thin := ~kept & (present > 0)).any():
        times = ", ".join(f"{time:,.0f}" for time in np.nanmean(hours[:, thin], axis=0)[:5])
        message = f"{label}: readouts of under half of the surviving units are left out ({times} h)."
        cautions.append(Caution("readout-left-out", message))
    mean_h, mean = (np.nansum((each * weights)[:, kept], 0) / weights[:, kept].sum(0) for each in (hours, values))
    group = traces[0].group
    stresses, changing = _stresses(stages[stages["group"] == group], float(mean_h.max(initial=0)))
    return Averages(label, group, product, stresses, changing, units, survivors, mean_h.round(6), mean, cautions)


def _by_readout(traces: Sequence[Trace]) -> tuple[Floats, Floats]:
    """Hours and maintenance, a unit a row and a readout a column. Units of one readout may differ in their hours."""
    rows = pd.DataFrame(
        {
            "unit": np.repeat(np.arange(len(traces)), [len(trace.hours) for trace in traces]),
            "hours": np.concatenate([trace.hours for trace in traces]),
            "value": np.concatenate([trace.values for trace in traces]),
        }
    )
    readout, number, began_h, units = np.zeros(len(rows), dtype=int), -1, -np.inf, rows["unit"].to_numpy()
    seen: set[int] = set()
    for _, own in sorted(rows.groupby("hours").indices.items()):
        hour, now = float(rows["hours"].iloc[own[0]]), set(units[own].tolist())
        if hour - began_h > 2 * TOLERANCE.value or 2 * len(now & seen) > len(traces):
            number, began_h, seen = number + 1, hour, set()
        seen |= now
        readout[own] = number
    means = rows.assign(readout=readout).groupby(["unit", "readout"], as_index=False).mean()
    hours, values = np.full((2, len(traces), number + 1), np.nan)
    hours[means["unit"], means["readout"]], values[means["unit"], means["readout"]] = means["hours"], means["value"]
    return hours, values


def _stresses(stages: pd.DataFrame, duration_h: float) -> tuple[dict[str, float], list[str]]:
    """Stages that had not begun by the last readout do not count."""
    start_h = stages["duration_h"].fillna(0).cumsum().shift(fill_value=0)
    begun = stages[(start_h == 0) | (start_h.round(6) < round(duration_h, 6))]
    stresses, changing = {}, []
    for name in STRESSES:
        if name in begun and len(levels := begun[name].dropna()):
            stresses[name] = round(float(levels.mean()), 6)
            allowed = LEVELS.value["temperature_k"] if name in TEMPERATURES else SAME_LEVEL * stresses[name]
            is_dry = name == "rh_pct" and levels.max() <= _DRY_PCT
            if round(levels.max() - levels.min(), 6) > allowed and not is_dry:
                changing.append(name)
    return stresses, [name for name in changing if _FOLLOWS.get(name) not in stresses]
