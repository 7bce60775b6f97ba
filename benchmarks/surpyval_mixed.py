"""SurPyval's mixed-effects fit on an accelerated clock, which the speed of ours is measured against."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from surpyval.degradation import DegradationAnalysis

from analysis.engine.stresses import inverse_kt


def surpyval_fit(readings: pd.DataFrame, path: str = "linear", use_c: float = 25) -> Callable[[], Any]:
    """The call to time. `readings` has `lamp`, `hours`, `ambient_c` and `maintenance`, as luminosity.csv does.

    SurPyval has no stretched path. The linear one is the target, being quicker than its exponential and power.
    """
    hours, lamps = readings["hours"].to_numpy(dtype=float), readings["lamp"].to_numpy()
    maintenance = readings["maintenance"].to_numpy()
    stress = inverse_kt(readings["ambient_c"].to_numpy())[:, None]
    return lambda: DegradationAnalysis.fit(
        hours,
        maintenance,
        lamps,
        threshold=0.7,
        path=path,
        population_method="reml",
        Z=stress,
        acceleration="clock",
        stress_ref=[float(inverse_kt(use_c))],
    )
