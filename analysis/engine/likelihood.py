"""The one log-location-scale likelihood, for a batch of samples at once.

Its parameters are (1/sigma, coefficients/sigma). A row's z is linear in them, so the likelihood is concave.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.engine.distributions import Family, Flags, Floats

# A long sample is summed in parts whose working arrays stay in the processor's cache.
_ROWS_AT_ONCE = 8000


@dataclass(frozen=True)
class Likelihood:
    """Arrays are (sample, row), and `rows` is (sample, parameter, row), with z = parameters · rows.

    A row stands at its time of failure, its time of censoring, or the end of the interval in which it failed.
    `bracketed` marks the last kind; `width` is that interval's length in log time, infinite if it starts at 0.
    """

    family: Family
    rows: Floats
    count: Floats
    exact: Flags
    bracketed: Flags
    width: Floats

    def of(self, samples: Flags) -> "Likelihood":
        arrays = (self.rows, self.count, self.exact, self.bracketed, self.width)
        return Likelihood(self.family, *(array[samples] for array in arrays))  # type: ignore[arg-type]

    def __call__(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood of log life, its gradient, and the information (minus its Hessian)."""
        if self.count.shape[1] > _ROWS_AT_ONCE:
            total, gradient, information = map(sum, zip(*(part(parameters) for part in self._parts), strict=True))
            return np.asarray(total), np.asarray(gradient), np.asarray(information)
        precision = parameters[:, 0]
        z = (parameters[:, None, :] @ self.rows)[:, 0]
        value, slope, curvature = self.family.terms(z, self.exact)
        by_width = self._fill_brackets(z, precision, value, slope, curvature) if self.bracketed.any() else None

        failures = self._exact_failures
        total = (self.count * value).sum(axis=1) + failures * np.log(precision)
        gradient = (self.rows @ (self.count * slope)[:, :, None])[:, :, 0]
        information = (self.rows * (self.count * -curvature)[:, None, :]) @ self.rows.transpose(0, 2, 1)
        gradient[:, 0] += failures / precision
        information[:, 0, 0] += failures / precision**2
        if by_width is not None:
            first, mixed, second = self.count * by_width
            cross = (self.rows @ mixed[:, :, None])[:, :, 0]
            gradient[:, 0] += first.sum(axis=1)
            information[:, 0, :] -= cross
            information[:, :, 0] -= cross
            information[:, 0, 0] -= second.sum(axis=1)
        return total, gradient, information

    @cached_property
    def _exact_failures(self) -> Floats:
        return (self.count * self.exact).sum(axis=1)

    @cached_property
    def _parts(self) -> list["Likelihood"]:
        arrays = (self.rows, self.count, self.exact, self.bracketed, self.width)
        cuts = range(_ROWS_AT_ONCE, self.count.shape[1], _ROWS_AT_ONCE)
        return [
            Likelihood(self.family, *part) for part in zip(*(np.split(each, cuts, -1) for each in arrays), strict=True)
        ]

    def _fill_brackets(self, z: Floats, precision: Floats, value: Floats, slope: Floats, curvature: Floats) -> Floats:
        """Writes the terms of bracketed rows in place, and returns the derivatives that act through their width."""
        family, where = self.family, self.bracketed
        closed = np.isfinite(self.width[where])
        width = np.where(closed, self.width[where], 0)
        end = z[where]
        start = end - width * precision[np.nonzero(where)[0]]
        survived = np.where(closed, family.log_survival(start), 0)
        log_probability = survived + np.log(-np.expm1(family.log_survival(end) - survived))
        at_end = np.exp(family.log_density(end) - log_probability)
        at_start = np.where(closed, np.exp(family.log_density(start) - log_probability), 0)
        bend_end = np.where(at_end > 0, at_end * family.slope(end), 0)
        bend_start = at_start * family.slope(start)

        shift = at_end - at_start
        value[where], slope[where], curvature[where] = log_probability, shift, bend_end - bend_start - shift**2
        by_width = np.zeros((3, *z.shape))
        by_width[:, where] = (
            width * at_start,
            width * (bend_start - shift * at_start),
            -(width**2) * (bend_start + at_start**2),
        )
        return by_width
