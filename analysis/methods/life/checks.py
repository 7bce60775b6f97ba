"""Whether the model describes the lives: each stress level, the residuals, and likelihood-ratio tests."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.fit import Fit, NoEstimateError, fit_life
from analysis.methods.blocks import counted_points
from analysis.methods.display import counted, stress_values
from analysis.methods.life.design import Rows
from analysis.methods.life.fitting import Fitted, known_sigma
from analysis.methods.result import Caution

USEFUL_FAILURES = 5
DIFFERS_P = 0.05
MAX_RESIDUALS = 1000
# More levels than this are measurements of each lamp's stress, not settings that lamps share.
MAX_LEVELS = 40


def level_blocks(fitted: Fitted) -> list[dict[str, Any]]:
    """The block `details.stages`. Lives that have no one shared stress are moved to the use condition."""
    design, rows, parameters = fitted.design, fitted.rows, fitted.fit.parameters
    if design.stepped or len(design.profiles) > MAX_LEVELS:
        moved = design.in_use(rows, parameters[1:-1])
        return [_level(fitted, "All lamps, moved to use", design.model.use, moved, parameters[0])]
    locations = parameters[0] + design.model.covariates(design.levels) @ parameters[1:-1]
    return [
        _level(fitted, stress_values(level) or "Test condition", level, rows.where(rows.profile == index), location)
        for index, (level, location) in enumerate(zip(design.levels, locations, strict=True))
    ]


def _level(fitted: Fitted, label: str, stresses: dict[str, float], rows: Rows, location: float) -> dict[str, Any]:
    distribution = DISTRIBUTIONS[fitted.options.distribution]
    return {
        "label": label,
        "stresses": stresses,
        "lamps": rows.lamps,
        "failures": rows.failures,
        distribution.spread: distribution.reported(fitted.fit.sigma),
        "scale": np.exp(location),
        "points": counted_points(rows.last_ok, rows.failed_by, rows.count),
    }


def residual_block(fitted: Fitted) -> dict[str, Any] | None:
    """Standardised residuals, (ln t - location) / sigma. Without stresses they repeat the probability plot."""
    design, fit = fitted.design, fitted.fit
    if not design.model.names:
        return None
    moved = design.in_use(fitted.rows, fit.parameters[1:-1])
    points = counted_points(moved.last_ok, moved.failed_by, moved.count)
    kept = np.unique(np.linspace(0, len(moved.count) - 1, MAX_RESIDUALS).round().astype(int))
    shown, tested = moved.where(kept), fitted.rows.where(kept)

    def standardised(times: Any) -> Any:
        with np.errstate(divide="ignore"):
            return ((np.log(times) - fit.parameters[0]) / fit.sigma).round(4)

    # Under changing stress a lamp's scale is that at the mean rate at which it has aged.
    seen = [np.where(np.isfinite(rows.failed_by), rows.failed_by, rows.last_ok) for rows in (tested, shown)]
    return {
        "scale": np.exp(fit.parameters[0]) * seen[0] / seen[1],
        "lower": standardised(shown.last_ok),
        "upper": standardised(shown.failed_by),
        "count": shown.count.astype(int),
        "thinned": len(kept) < len(moved.count),
        "points": {"residual": standardised(points["time"]), "probability": points["probability"]},
    }


def ratio_tests(fitted: Fitted) -> dict[str, dict[str, float] | None]:
    """A shape for each level against a common one, and a free scale for each level against the stress law."""
    design, rows = fitted.design, fitted.rows
    tests: dict[str, dict[str, float] | None] = {"common_shape": None, "stress_law": None}
    if design.stepped or not 1 < len(design.profiles) <= MAX_LEVELS:
        return tests
    apart = {}
    for index in range(len(design.profiles)):
        own = rows.where(rows.profile == index)
        if own.failures > 1 and known_sigma(fitted.options) is None:
            with suppress(NoEstimateError):  # A level with no estimate of its own has no shape to compare.
                apart[index] = _fit(fitted, own).log_likelihood
    with suppress(NoEstimateError):
        if len(apart) > 1:
            gain = sum(apart.values()) - _by_level(fitted, rows.where(np.isin(rows.profile, list(apart))))
            tests["common_shape"] = _test(gain, len(apart) - 1)
    # With a free scale, a level without failures has a likelihood of 1, and so drops out of the sum.
    failing = np.unique(rows.profile[np.isfinite(rows.failed_by)])
    with suppress(NoEstimateError):
        if (spare := len(design.profiles) - 1 - design.free_terms) > 0:
            gain = _by_level(fitted, rows.where(np.isin(rows.profile, failing))) - fitted.fit.log_likelihood
            tests["stress_law"] = _test(gain, spare)
    return tests


def _fit(fitted: Fitted, rows: Rows, covariates: Any = None) -> Fit:
    distribution, sigma = DISTRIBUTIONS[fitted.options.distribution], fitted.options.fixed_sigma
    return fit_life(distribution, rows.last_ok, rows.failed_by, count=rows.count, covariates=covariates, sigma=sigma)


def _by_level(fitted: Fitted, rows: Rows) -> float:
    return _fit(fitted, rows, (rows.profile[:, None] == np.unique(rows.profile)[1:]).astype(float)).log_likelihood


def _test(gain: float, degrees: int) -> dict[str, float]:
    statistic = max(2 * gain, 0)
    return {"statistic": statistic, "degrees_of_freedom": degrees, "p": float(special.chdtrc(degrees, statistic))}


def about_fit(fitted: Fitted, tests: dict[str, dict[str, float] | None]) -> Iterator[Caution]:
    if fitted.rows.failures < USEFUL_FAILURES:
        yield Caution(
            "few-failures",
            f"This rests on only {counted(fitted.rows.failures, 'failure')}, so the distribution cannot be checked "
            "and the next failure may move the life a long way. Go by the interval, not the estimate.",
        )
    if (test := tests["common_shape"]) and test["p"] < DIFFERS_P:
        yield Caution(
            "shapes-differ",
            f"The stress levels' shapes differ by more than chance (p = {test['p']:.2g}). Lamps may fail in another "
            "way at high stress, which makes the step to the use condition unsafe. Fit each mode by itself.",
        )
    if (test := tests["stress_law"]) and test["p"] < DIFFERS_P:
        yield Caution(
            "stress-law-misfit",
            f"The stress levels' lives stray from the life-stress model by more than chance (p = {test['p']:.2g}). "
            "Look at the residuals, and try another model or leave out the harshest level.",
        )
