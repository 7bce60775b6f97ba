"""The distribution of life over lamps that follows from the spread of their paths, and from outright deaths."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.mixed.draws import CHUNK, even_points
from analysis.engine.mixed.model import Model, Paths

# Made-up lamps behind each quantile that has no closed form: for the estimate, and for each of its many draws.
_LAMPS_FOR_ONE, _LAMPS_FOR_MANY = 131_072, 2048


@dataclass(frozen=True)
class Population:
    """Lamps like those tested, of which `initial` and `limit` give each one's value when new and loss at failure."""

    model: Model
    initial: Floats
    limit: Floats

    @property
    def has_lognormal_decay(self) -> bool:
        law = self.model.law
        share = self.limit / self.initial if law.in_ratios else self.limit
        return not (law.has_asymptote or law.has_level) and bool(np.ptp(share) <= 1e-9 * share[0])

    def log_ages(self, fixed: Floats, covariance: Floats, deaths: Floats | None, probabilities: Floats) -> Floats:
        """The log age by which each share of lamps has failed, (draw, probability); infinite if it never has.

        `deaths` is (draw, 2): log scale and shape of the Weibull age at which a lamp would die outright.
        """
        if self.has_lognormal_decay and deaths is None:
            effects = np.zeros((len(fixed), len(probabilities), self.model.effects))
            effects[..., 0] = -np.sqrt(covariance[:, 0, :1]) * special.ndtri(probabilities)
            return Paths.of(self.model, fixed[:, None], effects, self.initial[0]).log_age_at(self.limit[0])
        count, size = _LAMPS_FOR_ONE if len(fixed) == 1 else _LAMPS_FOR_MANY, self.model.effects
        points = even_points(count, size + 2)
        lamps = np.argsort(self.limit, kind="stable")[(points[:, -1] * len(self.limit)).astype(int)]
        roots = np.linalg.cholesky(covariance)
        if self.model.has_lamp_level and not self.model.law.has_level:
            roots[:, -1] = 0  # An error in the 0 h reading does not change when a lamp fails.
        normal, found = special.ndtri(points[:, :size]), np.empty((len(fixed), len(probabilities)))
        for start in range(0, len(fixed), step := max(CHUNK // (4 * count), 1)):
            rows = slice(start, start + step)
            paths = Paths.of(self.model, fixed[rows, None], normal @ roots[rows].swapaxes(1, 2), self.initial[lamps])
            ages = paths.log_age_at(self.limit[lamps])
            if deaths is not None:
                ages = np.minimum(ages, deaths[rows, :1] + np.log(-np.log1p(-points[:, size])) / deaths[rows, 1:])
            found[rows] = np.sort(ages, axis=1)[:, (probabilities * count).astype(int)]
        return found
