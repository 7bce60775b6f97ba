"""What a lamp read when new, where the table does not say."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.engine.distributions import Floats

COLOUR_SHIFT = "delta_uv"
CHROMATICITY = ["u_prime", "v_prime"]
_CHANGE_WORDS = {"delta", "change", "shift", "drift", "drop", "loss", "decrease", "increase", "rise"}
_FIRST_READINGS = 4


def quantity_readings(readings: pd.DataFrame, quantity: str) -> pd.Series:
    """One quantity, row by row. Where Δu′v′ is not given, it is measured from the lamp's first u′ and v′."""
    given = readings.reindex(columns=[quantity])[quantity]
    if quantity != COLOUR_SHIFT or not set(CHROMATICITY) <= set(readings.columns):
        return given
    known = readings.dropna(subset=CHROMATICITY)
    means = known.groupby(["lamp", "hours"])[CHROMATICITY].transform("mean")
    first = means.loc[known["hours"].sort_values().index].groupby(known["lamp"]).transform("first")
    moved = means - first
    return given.fillna((moved**2).sum(axis=1) ** 0.5)


def starts_at_zero(quantity: str, hours: Sequence[Floats], values: Sequence[Floats]) -> bool:
    """Whether a quantity is a change since new, by its 0 h readings, else its name, else its first readings."""
    if quantity == COLOUR_SHIFT:
        return True
    if new := [own[0] for times, own in zip(hours, values, strict=True) if times[:1].tolist() == [0]]:
        return not any(new)
    if _CHANGE_WORDS & set(re.split(r"[^a-z]+", quantity.lower())):
        return True
    ends = [
        (np.polyfit(times[:_FIRST_READINGS], own[:_FIRST_READINGS], 1)[1], own[0])
        for times, own in zip(hours, values, strict=True)
        if len(own) > 1
    ]
    return bool(ends) and bool(np.less(*np.abs(np.median(ends, axis=0)) * [2, 1]))


def projected_back(hours: Floats, values: Floats) -> float:
    """The value at 0 h on a line through the first readings, on a log scale if all are positive. NaN from just one."""
    hours, values = hours[:_FIRST_READINGS], values[:_FIRST_READINGS]
    if len(values) < 2:
        return np.nan
    if (values > 0).all():
        return float(np.exp(np.polyfit(hours, np.log(values), 1)[1]))
    return float(np.polyfit(hours, values, 1)[1])


def late_chromaticity(readings: pd.DataFrame) -> list[str]:
    """The lamps whose Δu′v′ is measured from a u′ and v′ read after 0 h."""
    known = readings.reindex(columns=["lamp", "hours", COLOUR_SHIFT, *CHROMATICITY]).dropna(subset=CHROMATICITY)
    derived, new = known.loc[known[COLOUR_SHIFT].isna(), "lamp"], known.loc[known["hours"] == 0, "lamp"]
    return sorted(set(derived) - set(new))
