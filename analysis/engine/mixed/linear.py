"""The linear mixed model that stands in for the paths near the estimate (Lindstrom and Bates's LME step).

Variances are relative to that of a reading. A `spread` holds ln(1 + variance / resolution) for each lamp effect, then
for the readout offsets, then atanh of the correlation of the first two effects, as far as the model has these. The
resolution is the variance that noise alone gives an estimate of that effect. On this scale the deviance is nearly
quadratic, and for balanced data Jeffreys's prior is flat.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from analysis.engine.distributions import Floats
from analysis.engine.exposure_times import Indices

_SPREAD_LIMITS = (1e-6, 45.0)
_CORRELATION_LIMITS = (-2.7, 2.7)  # ±0.99


@dataclass(frozen=True)
class Solution:
    """For each of several spreads, along the first axis. `factor` is the Cholesky factor of the normal equations, whose
    columns are the offsets in units of their sd, the fixed effects and the response. `scale` undoes those units.
    """

    covariance: Floats
    offset_variance: Floats
    weights: Floats
    products: Floats
    scale: Floats
    factor: Floats
    log_determinant: Floats

    @property
    def squares(self) -> Floats:
        """The penalised sum of squares."""
        return self.factor[:, -1, -1] ** 2

    def coefficients(self) -> Floats:
        upper = self.factor[:, :-1, :-1].swapaxes(1, 2)
        return np.linalg.solve(upper, self.factor[:, -1, :-1, None])[..., 0] * self.scale[:, :-1]


@dataclass(frozen=True)
class Linear:
    """Each lamp's readings, rotated into the few that its effects can move (`between`) and the rest (`within`).

    `design` is the effects' own part of the first. So no later step touches a reading, and none subtracts large sums,
    which would fail on noiseless data.
    """

    design: Floats
    between: Floats
    within: Floats
    offsets: int
    readings: int
    resolution: Floats
    correlated: bool

    @classmethod
    def of(
        cls, effects: Floats, columns: Floats, seen: Floats, readout: Indices | None, correlated: bool, floor: float
    ) -> "Linear":
        """`effects` and `columns` (fixed effects, then response) are (lamp, reading, …), and 0 where not `seen`.

        `floor` is added to the sum of squares.
        """
        if readout is not None:  # The offset of the 0 h readout is in every loss, with the opposite sign.
            columns = np.concatenate([-seen[..., None], columns], axis=-1)
        basis, design = np.linalg.qr(effects)
        between = basis.swapaxes(1, 2) @ columns
        rest = (columns - basis @ between).reshape(-1, columns.shape[-1])
        within = rest.T @ rest
        within[-1, -1] += floor
        information = np.einsum("lki,lkj->ij", design, design) / len(design)
        resolution, offsets = np.linalg.inv(information + 1e-6 * np.diag(information.diagonal())).diagonal(), 0
        if readout is not None:
            counts = np.bincount(readout.ravel(), seen.ravel())
            own = np.zeros((len(design), len(counts), design.shape[1]))
            np.add.at(own, (np.arange(len(design))[:, None], readout), basis * seen[..., None])
            mixed = np.array([np.bincount(readout.ravel(), column * seen.ravel()) for column in rest.T])
            square = np.diag(counts) - np.tensordot(own, own, axes=([0, 2], [0, 2]))
            within = np.block([[square, mixed.T], [mixed, within]])
            between = np.concatenate([own.swapaxes(1, 2), between], axis=-1)
            resolution, offsets = np.append(resolution, 1 / counts.mean()), len(counts) + 1
        return cls(design, between, within, offsets, int(seen.sum()), resolution, correlated)

    @property
    def limits(self) -> Floats:
        return np.array([_SPREAD_LIMITS] * len(self.resolution) + [_CORRELATION_LIMITS] * self.correlated)

    def solve(self, spreads: Floats) -> Solution:
        """Raises `LinAlgError` if the fixed effects cannot be told apart."""
        size, columns = self.design.shape[1], self.within.shape[0]
        variances = self.resolution * np.expm1(spreads[:, : len(self.resolution)])
        covariance = variances[:, :size, None] * np.eye(size)
        if self.correlated:
            shared = np.tanh(spreads[:, -1]) * np.sqrt(variances[:, 0] * variances[:, 1])
            covariance[:, 0, 1] = covariance[:, 1, 0] = shared
        marginal = np.eye(size) + self.design @ covariance[:, None] @ self.design.swapaxes(1, 2)
        if size == 1:  # the usual model, and several times quicker than LAPACK on so small a matrix
            weights, log_determinant = 1 / marginal, np.log(marginal).sum(axis=(1, 2, 3))
        else:
            weights, log_determinant = np.linalg.inv(marginal).astype(float), np.linalg.slogdet(marginal)[1].sum(axis=1)
        weighted = (weights @ self.between).reshape(len(spreads), -1, columns)
        products = self.within + self.between.reshape(-1, columns).T @ weighted
        offset_variance = variances[:, -1] * bool(self.offsets)
        is_offset = np.arange(columns) < self.offsets
        scale = np.where(is_offset, np.sqrt(offset_variance)[:, None], 1)
        factor = np.linalg.cholesky(products * scale[:, :, None] * scale[:, None] + np.diag(is_offset)).astype(float)
        log_determinant += 2 * np.log(factor.diagonal(axis1=1, axis2=2)[:, : self.offsets]).sum(axis=1)
        return Solution(covariance, offset_variance, weights, products, scale, factor, log_determinant)

    def deviance(self, solution: Solution) -> Floats:
        """Minus twice the log-likelihood, at its best over the fixed effects and the residual variance."""
        return solution.log_determinant + self.readings * (1 + np.log(2 * np.pi * solution.squares / self.readings))

    @property
    def freedom(self) -> int:
        return self.readings - (self.within.shape[0] - 1 - self.offsets)

    def restricted_deviance(self, solution: Solution) -> Floats:
        """Up to a constant, with the fixed effects and the log residual variance integrated out."""
        fixed = 2 * np.log(solution.factor.diagonal(axis1=1, axis2=2)[:, self.offsets : -1]).sum(axis=1)
        return solution.log_determinant + fixed + self.freedom * np.log(solution.squares)

    def scores(self, solution: Solution) -> tuple[Floats, Floats]:
        """For one spread: the coefficients, and each lamp's effects times their inverse covariance."""
        coefficients = solution.coefficients()[0]
        left = self.between @ np.append(-coefficients, 1)
        return coefficients, (self.design.swapaxes(1, 2) @ (solution.weights[0] @ left[..., None]))[..., 0]

    def best_spread(self, start: Floats) -> Floats:
        lower, upper = self.limits.T
        options = {"gtol": 1e-6, "ftol": 1e-13, "maxiter": 60}
        bounds = optimize.Bounds(lower, upper)
        return optimize.minimize(
            self.objective, start.clip(lower, upper), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x

    def objective(self, spread: Floats) -> tuple[float, Floats]:
        """The deviance for each lamp, and its gradient."""
        solution, offsets = self.solve(spread[None]), self.offsets
        coefficients, scores = self.scores(solution)
        precision, pull = self.readings / solution.squares[0], self.design.swapaxes(1, 2) @ solution.weights[0]
        by_covariance = (pull @ self.design).sum(axis=0) - precision * scores.T @ scores
        by_offsets = []
        if offsets:
            products, variance = solution.products[0, :offsets], solution.offset_variance[0]
            shrunk = np.linalg.inv(np.eye(offsets) + variance * products[:, :offsets])
            shared = pull @ self.between[..., :offsets]
            by_covariance -= variance * np.tensordot(shared @ shrunk, shared, axes=([0, 2], [0, 2]))
            left = products @ np.append(-coefficients, 1)
            by_offsets = [np.sum(shrunk * products[:, :offsets]) - precision * left @ left]
        by_variance, by_correlation = np.append(by_covariance.diagonal(), by_offsets), []
        if self.correlated:
            covariance = solution.covariance[0]
            variances = covariance.diagonal()[:2]
            by_variance[:2] += by_covariance[0, 1] * covariance[0, 1] / variances
            by_correlation = [2 * by_covariance[0, 1] * np.sqrt(variances.prod()) / np.cosh(spread[-1]) ** 2]
        gradient = np.append(by_variance * self.resolution * np.exp(spread[: len(self.resolution)]), by_correlation)
        return float(self.deviance(solution)[0]) / len(scores), gradient / len(scores)
