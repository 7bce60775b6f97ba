"""The distribution of life over lamps that follows from the spread of their paths, and from outright deaths."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.mixed.draws import CHUNK, even_points
from analysis.engine.mixed.model import Model, Paths

# Made-up lamps behind each quantile that has no closed form: for the estimate, and for each of its many draws.
_LAMPS_FOR_ONE, _LAMPS_FOR_MANY = 131_072, 2048
# One or two deaths say nothing of the Weibull shape. The prior puts 90 % between 0.32 and 3.2.
_LOG_SHAPE_SD = 0.7
_LOG_SHAPES = np.linspace(-2.5, 3.5, 241)


@dataclass(frozen=True)
class Deaths:
    """Weibull laws of the age at which a lamp dies outright, one for each draw."""

    log_scale: Floats
    shape: Floats

    def log_ages(self, rows: slice, shares: Floats) -> Floats:
        return self.log_scale[rows, None] + np.log(-np.log1p(-shares)) / self.shape[rows, None]


def fit_deaths(last_ok: Floats, failed_by: Floats, count: int, rng: np.random.Generator) -> tuple[Deaths, Deaths]:
    """The estimate and `count` draws, from every lamp's ages. A death counts at the middle of its interval."""
    died = np.isfinite(failed_by)
    logs, lamps = np.unique(np.log(np.where(died, (last_ok + failed_by) / 2, last_ok)), return_counts=True)
    deaths, shapes = died.sum(), np.exp(_LOG_SHAPES)
    log_exposure = special.logsumexp(shapes[:, None] * logs, b=lamps, axis=1)
    log_ages = np.log((last_ok[died] + failed_by[died]) / 2).sum()
    # The hazard's factor is integrated out under a prior that is flat in its log. Given the shape it is gamma.
    posterior = deaths * (_LOG_SHAPES - log_exposure) + shapes * log_ages - (_LOG_SHAPES / _LOG_SHAPE_SD) ** 2 / 2
    best, drawn = posterior.argmax(keepdims=True), rng.choice(len(shapes), count, p=special.softmax(posterior))
    return (
        Deaths((log_exposure[best] - np.log(deaths)) / shapes[best], shapes[best]),
        Deaths((log_exposure[drawn] - np.log(rng.gamma(deaths, size=count))) / shapes[drawn], shapes[drawn]),
    )


@dataclass(frozen=True)
class Population:
    """Lamps like those tested, of which `initial` and `limit` give each one's value when new and loss at failure."""

    model: Model
    initial: Floats
    limit: Floats

    def is_lognormal(self, deaths: Deaths | None) -> bool:
        law = self.model.law
        share = self.limit / self.initial if law.in_ratios else self.limit
        return not (deaths or law.has_asymptote or law.has_level) and bool(np.ptp(share) <= 1e-9 * share[0])

    def log_ages(self, fixed: Floats, covariance: Floats, deaths: Deaths | None, probabilities: Floats) -> Floats:
        """The log age by which each share of lamps has failed, (draw, probability); infinite if it never has."""
        if self.is_lognormal(deaths):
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
            if deaths:
                ages = np.minimum(ages, deaths.log_ages(rows, points[:, size]))
            found[rows] = np.sort(ages, axis=1)[:, (probabilities * count).astype(int)]
        return found
