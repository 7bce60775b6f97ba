"""Life distributions, each a location-scale family of log life: ln t = location + sigma · z."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
_Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Family:
    """The standard form z. `slope` and `curvature` are the first two derivatives of `log_density`."""

    log_density: _Function
    slope: _Function
    curvature: _Function
    log_survival: _Function
    quantile: _Function
    standard_deviation: float

    def probability(self, z: Any) -> Any:
        return -np.expm1(self.log_survival(z))

    def terms(self, z: Floats, failed: Flags) -> tuple[Any, Any, Any]:
        """The log-likelihood of a failure at z, or of survival to z, with its two derivatives."""
        log_density, log_survival, slope = self.log_density(z), self.log_survival(z), self.slope(z)
        hazard = np.exp(log_density - log_survival)
        return (
            np.where(failed, log_density, log_survival),
            np.where(failed, slope, -hazard),
            np.where(failed, self.curvature(z), -hazard * (hazard + slope)),
        )


class _ExtremeValue(Family):
    def terms(self, z: Floats, failed: Flags) -> tuple[Any, Any, Any]:
        # One exponential serves all three, and this is the inner loop of every Weibull fit.
        log_survival = -np.exp(z)
        return failed * z + log_survival, failed + log_survival, log_survival


EXTREME_VALUE = _ExtremeValue(
    log_density=lambda z: z - np.exp(z),
    slope=lambda z: -np.expm1(z),
    curvature=lambda z: -np.exp(z),
    log_survival=lambda z: -np.exp(z),
    quantile=lambda p: np.log(-np.log1p(-p)),
    standard_deviation=np.pi / np.sqrt(6),
)
NORMAL = Family(
    log_density=lambda z: -0.5 * (z * z + np.log(2 * np.pi)),
    slope=np.negative,
    curvature=lambda z: np.full_like(z, -1.0),
    log_survival=lambda z: special.log_ndtr(-z),
    quantile=special.ndtri,
    standard_deviation=1.0,
)
LOGISTIC = Family(
    log_density=lambda z: z - 2 * np.logaddexp(0, z),
    slope=lambda z: -np.tanh(z / 2),
    curvature=lambda z: -2 * special.expit(z) * special.expit(-z),
    log_survival=lambda z: -np.logaddexp(0, z),
    quantile=special.logit,
    standard_deviation=np.pi / np.sqrt(3),
)


@dataclass(frozen=True)
class Distribution:
    """`spread` names the reported parameter: "shape" is 1/sigma. `sigma` is set where the distribution fixes it."""

    label: str
    family: Family
    spread: str = "shape"
    sigma: float | None = None

    def reported(self, sigma: float) -> float:
        return 1 / sigma if self.spread == "shape" else sigma


DISTRIBUTIONS = {
    "weibull": Distribution("Weibull", EXTREME_VALUE),
    "lognormal": Distribution("Lognormal", NORMAL, spread="sigma"),
    "log-logistic": Distribution("Log-logistic", LOGISTIC),
    "exponential": Distribution("Exponential", EXTREME_VALUE, sigma=1.0),
}
