"""Whether a sample ran as a standard wants. These checks are for tests at their own conditions, never accelerated."""

import numpy as np
import pandas as pd

from analysis.methods.claim_check.clocks import switchings
from analysis.methods.claim_check.standards import Standard
from analysis.methods.display import condition
from labtests.tables.columns import STRESSES

# A logged value may wander by this share, or a temperature by this many kelvin, and still be one condition.
_STEADY_SHARE, _STEADY_K = 0.05, 5


def departure(stages: pd.DataFrame, standard: Standard) -> str | None:
    """How the stages differ from the standard's conditions, to follow "it ran"."""
    known = stages.reindex(columns=[*STRESSES, "cycles_per_day"])
    low, high = standard.ambient_c
    if len(outside := known["ambient_c"][(known["ambient_c"] < low) | (known["ambient_c"] > high)]):
        return f"at {condition({'ambient_c': outside.iloc[0]})}, outside {low:g} to {high:g} °C"
    if (wettest := known["rh_pct"].max()) > standard.most_rh_pct:
        return f"at {condition({'rh_pct': wettest})}, above {standard.most_rh_pct:g} %"
    if (known["cycles_per_day"] > 0).any():
        return "through thermal cycles"
    for name, column in STRESSES.items():
        slack = _STEADY_K if column.unit == "°C" else _STEADY_SHARE * known[name].max()
        if name not in ("ambient_c", "rh_pct") and known[name].max() - known[name].min() > slack:
            return f"at more than one {column.label.lower()}"
    cycles, wanted = switchings(stages) - {None}, standard.switching
    if wanted and any(cycle and not np.allclose(cycle, wanted) for cycle in cycles):
        return f"with other switching than {wanted[0]:g} min on and {wanted[1]:g} min off"
    return None
