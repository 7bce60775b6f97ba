"""A lower bound on life where nothing has failed and the shape is known."""

import numpy as np
from scipy import optimize

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.methods.life.design import Design, Rows
from analysis.methods.life.fitting import known_sigma, why_not
from analysis.methods.life.options import FailureOptions
from labtests.tables.errors import DataError

INTERVAL_METHOD = "exact bound for a test without failures"


def least_location(design: Design, rows: Rows, options: FailureOptions) -> float:
    """The log scale in use at which all lamps survive with the chance that one tail of the interval leaves."""
    sigma = known_sigma(options)
    if not rows.lamps:
        raise DataError("No lamp was seen working after 0 h, so nothing bounds this life. Check the lamps sooner.")
    if sigma is None or design.free_terms:
        raise DataError(why_not("no-failures", design, rows, options))
    family = DISTRIBUTIONS[options.distribution].family
    logs = np.log(design.in_use(rows, np.array([design.model.fixed[name] for name in design.model.names])).last_ok)
    z = (logs - logs.max()) / sigma

    def excess(shift: float) -> float:
        return float(rows.count @ family.log_survival(z - shift) - np.log((1 - options.confidence) / 2))

    return float(logs.max() + sigma * optimize.brentq(excess, -20, 60, xtol=1e-13))
