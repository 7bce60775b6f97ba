"""One distribution fitted to one choice of failures, under constant or changing stress; or why it cannot be."""

from dataclasses import dataclass

import numpy as np

from analysis.engine.bounds import Bounds
from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.exposure import fit_exposure
from analysis.engine.exposure_bounds import exposure_bounds
from analysis.engine.fit import Fit, NoEstimateError, fit_life
from analysis.engine.intervals import bounds_for
from analysis.engine.pivots import Report
from analysis.methods.estimates import Estimates, with_temperature_errors
from analysis.methods.life.design import Design, Rows
from analysis.methods.life.options import FailureOptions
from labtests.tables.errors import DataError

# About 5e21 h, and a Weibull shape of 10,000 or 0.01: beyond these, a fit has run away.
_MAX_LOG_LIFE = 50
_SIGMA_RANGE = (1e-4, 100)


@dataclass(frozen=True)
class Fitted:
    """`options.distribution` is the one that was fitted, never "best"."""

    design: Design
    rows: Rows
    options: FailureOptions
    fit: Fit

    @property
    def free_parameters(self) -> int:
        return 1 + self.design.free_terms + (known_sigma(self.options) is None)

    @property
    def aicc(self) -> float | None:
        """Akaike's criterion corrected for small samples, of which the size is the number of lamps."""
        size, spare = self.free_parameters, self.rows.lamps - self.free_parameters - 1
        return 2 * size - 2 * self.fit.log_likelihood + 2 * size * (size + 1) / spare if spare > 0 else None

    def estimates(self, report: Report) -> Estimates:
        design, lamps = self.design, np.bincount(self.rows.profile, self.rows.count, len(self.design.profiles))
        at_level = [max(int(count), 1) for profile, count in zip(design.profiles, lamps, strict=True) for _ in profile]
        bounds = with_temperature_errors(self._bounds(report), design.model, design.levels, at_level, self.options)
        return Estimates(bounds, design.model, self.options)

    def _bounds(self, report: Report) -> Bounds:
        design, rows, options = self.design, self.rows, self.options
        if design.stepped:
            distribution = DISTRIBUTIONS[options.distribution]
            return exposure_bounds(options.interval, distribution, self.fit, design.stepped_test(rows))
        return bounds_for(
            options.interval,
            DISTRIBUTIONS[options.distribution],
            self.fit,
            rows.last_ok,
            rows.failed_by,
            count=rows.count,
            covariates=design.covariates(rows),
            sigma=options.fixed_sigma,
            fixed=design.fixed,
            resamples=options.resamples,
            seed=options.seed,
            report=report,
        )


def known_sigma(options: FailureOptions) -> float | None:
    return 1.0 if options.distribution == "exponential" else options.fixed_sigma


def fit_rows(design: Design, rows: Rows, options: FailureOptions) -> Fitted:
    """Raises a DataError that says why no estimate exists, and what would help."""
    distribution = DISTRIBUTIONS[options.distribution]
    try:
        fit = _maximum(design, rows, options)
    except NoEstimateError as error:
        raise DataError(why_not(error.reason, design, rows, options)) from None
    extremes = fit.parameters[0] + fit.sigma * distribution.family.quantile(np.array([0.01, 0.99]))
    if not (np.abs(extremes).max() < _MAX_LOG_LIFE and _SIGMA_RANGE[0] < fit.sigma < _SIGMA_RANGE[1]):
        raise DataError(why_not("run-away", design, rows, options))
    return Fitted(design, rows, options, fit)


def _maximum(design: Design, rows: Rows, options: FailureOptions) -> Fit:
    distribution, sigma = DISTRIBUTIONS[options.distribution], options.fixed_sigma
    if design.stepped:
        return fit_exposure(distribution, design.stepped_test(rows), sigma=sigma, fixed=design.fixed)
    covariates = design.covariates(rows)
    return fit_life(
        distribution,
        rows.last_ok,
        rows.failed_by,
        count=rows.count,
        covariates=covariates,
        sigma=sigma,
        fixed=design.fixed,
    )


def why_not(reason: str, design: Design, rows: Rows, options: FailureOptions) -> str:
    spread = "sigma" if options.distribution == "lognormal" else "shape"
    offers = [] if known_sigma(options) else [f'a fixed {spread} (option "{spread}" of the method life)']
    if design.model.has_free_temperature:
        offers.append('a fixed activation energy (option "activation_energy_ev")')
    if reason == "no-failures":
        if design.free_terms > design.model.has_free_temperature:
            offers.append("a use condition that names no other stress than temperature")
        return f"No lamp has failed, so life cannot be estimated. For a lower bound on it, give {' and '.join(offers)}."
    failed = np.isfinite(rows.failed_by)
    if reason == "run-away":
        cause = "the best fit gives lives or a scatter beyond any meaning"
    elif not rows.last_ok.any():
        return (
            "No finite estimate exists: every lamp had failed by its first check, so life could be as short as you "
            "like. Check the lamps sooner, or lower the stress."
        )
    elif design.stepped and reason == "confounded":
        offer = f"Give {offers[-1]}, add" if design.model.has_free_temperature else "Add"
        return (
            "No estimate exists: at every check all lamps had seen the same mix of stresses, so the test cannot show "
            f"what each stress does. {offer} a group with another profile, or leave out the use condition for the "
            "life in test hours."
        )
    elif design.stepped and design.free_terms:
        cause = "the failures are too few, or fall in too few stages, to show how stress shortens life"
    elif reason == "confounded" or (design.free_terms and len(set(rows.profile[failed])) <= design.free_terms):
        cause = "lamps have failed at too few stress levels to show how stress shortens life"
    else:
        cause = "the failures are too few, or too close together, to show how life varies between lamps"
    offer = f"Give {' or '.join(offers)} from experience, or go" if offers else "Go"
    return f"No finite estimate exists: {cause}. {offer} on testing until more lamps fail."
