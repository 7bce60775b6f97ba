"""Whether the lamps' lives speak against the distribution that was fitted to them."""

import numpy as np

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import fit_lives

# Between distributions with as many parameters, this is twice the gain in log-likelihood.
CLEAR_AICC_GAP = 4
# Skewed either way in log life, so that between them they show a misfit in each tail.
_RIVALS = ("weibull", "lognormal")


def clearly_better(name: str, last_ok: Floats, failed_by: Floats, covariates: Floats) -> str | None:
    """The Weibull or the lognormal, if it fits these lives clearly better than the distribution `name`."""
    reached = {
        each: fit_lives(DISTRIBUTIONS[each], last_ok[None], failed_by[None], covariates=covariates).log_likelihood[0]
        for each in dict.fromkeys((name, *_RIVALS))
    }
    best = max(_RIVALS, key=lambda each: np.nan_to_num(reached[each], nan=-np.inf))
    return best if 2 * (reached[best] - reached[name]) > CLEAR_AICC_GAP else None
