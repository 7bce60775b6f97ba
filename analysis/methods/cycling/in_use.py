"""One part's life at the use condition: of its mean path, or with the scatter between lamps where that is known."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import stdtrit

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import NoEstimateError, fit_life
from analysis.engine.intervals import bounds_for
from analysis.engine.pivots import Report
from analysis.methods.cycling.options import CyclingOptions
from analysis.methods.cycling.wear import Condition, Level, Wear, terms_at
from analysis.methods.estimates import estimate_of
from analysis.methods.result import B_LIVES, Estimate
from labtests.tables.errors import DataError

SHARES = np.unique([0.001, 0.002, 0.005, 0.02, 0.035, *np.arange(1, 20) / 20, 0.97, 0.99, 0.999, *B_LIVES.values()])
COEFFICIENTS = ("n", "a")
# Lamps beyond one a condition, below which their scatter is not worth estimating.
_SPARE_LAMPS = 2
_MAX_LOG_CYCLES = 50
# Brings -1/T to the size of ln ΔT for the fit.
_TERM_SCALES = np.array([1, 1e4])


@dataclass(frozen=True)
class InUse:
    """`cycles` is the life of the mean path, and `curve` has estimate, lower and upper cycles at each of `SHARES`.

    Without `cycles`, `obstacle` says why the part cannot be carried to use, or is empty where it shows no decay.
    """

    wear: Wear
    cycles: float | None = None
    obstacle: str = ""
    parameters: dict[str, Estimate] = field(default_factory=dict)
    curve: Floats | None = None
    interval_method: str = ""

    @property
    def life(self) -> dict[str, Estimate]:
        return b_lives(self.curve, self.cycles)

    @property
    def median(self) -> float:
        return self.life["B50"].estimate or np.inf


def b_lives(curve: Floats | None, mean_path: float | None) -> dict[str, Estimate]:
    if curve is None:
        return {name: Estimate(mean_path if name == "B50" else None) for name in B_LIVES}
    return {name: estimate_of(curve[np.searchsorted(SHARES, share)]) for name, share in B_LIVES.items()}


def carry(
    wear: Wear, use: dict[str, float], tested: Condition | None, options: CyclingOptions, report: Report
) -> InUse:
    """`tested` is the tested condition that `use` is, if any."""
    factor, terms = wear.factor, terms_at(wear.part, use)
    found = InUse(wear, parameters=_least_squares(wear, options.confidence))
    own = wear.at(tested) if tested else None
    if own and not own.life:
        died = any(path.dark_by for path in own.paths)
        return replace(found, obstacle="its lamps went dark before they showed any decay" if died else "")
    if factor and terms is not None and factor.reaches(terms):
        nearest = own or wear.modelled[int(np.abs(wear.terms[:, 1] - terms[1]).argmin())]
        log_cycles = np.log(nearest.margin) - factor.log_rate - (terms - factor.centre) @ factor.slopes
        if abs(log_cycles) > _MAX_LOG_CYCLES:
            raise DataError(
                f"The life of the {wear.part.name} at the use condition comes out beyond any meaning: the tested "
                "conditions are too alike, or too far from it. Check the temperatures."
            )
        covariates = ((terms - wear.terms) * _TERM_SCALES)[:, factor.free]
        found = replace(found, cycles=float(np.exp(log_cycles)))
        return _with_scatter(found, wear.modelled, nearest, covariates, options, report)
    if own:
        return _with_scatter(replace(found, cycles=own.life), [own], own, np.empty((1, 0)), options, report)
    decays = any(level.life for level in wear.levels)
    return replace(found, obstacle=_obstacle(wear, terms) if decays else "")


def _obstacle(wear: Wear, terms: Floats | None) -> str:
    needs = f"ambient_c and a {wear.part.peak} above it"
    if terms is None:
        return f"the use condition needs {needs}"
    if any(level.terms is None for level in wear.levels):
        return f"not every tested condition records {needs}"
    return "that takes decay at three conditions, which differ in both peak temperature and swing"


def _least_squares(wear: Wear, confidence: float) -> dict[str, Estimate]:
    if not (factor := wear.factor):
        return {}
    left = factor.degrees_of_freedom
    reach = factor.errors * (stdtrit(left, (1 + confidence) / 2) if left else np.nan)
    return {
        COEFFICIENTS[at]: estimate_of(factor.slopes[at] + np.array([0, -reach[at], reach[at]])) for at in factor.free
    }


def _with_scatter(
    found: InUse, levels: list[Level], nearest: Level, covariates: Floats, options: CyclingOptions, report: Report
) -> InUse:
    part, sizes = found.wear.part, [len(level.paths) for level in levels]
    if sum(sizes) - len(levels) < _SPARE_LAMPS or any(path.count > 1 for level in levels for path in level.paths):
        return found
    # The factor acts on rates. With every condition's start moved to the same value, it acts on lives alike.
    last_ok, failed_by = np.array(
        [np.multiply(path.life(part), nearest.margin / level.margin) for level in levels for path in level.paths]
    ).T
    each_lamp, distribution = np.repeat(covariates, sizes, axis=0), DISTRIBUTIONS[options.distribution]
    try:
        fit = fit_life(distribution, last_ok, failed_by, covariates=each_lamp)
    except NoEstimateError:  # as with copies of one lamp; the result then warns that the scatter is unknown
        return found
    bounds = bounds_for(
        options.interval,
        distribution,
        fit,
        last_ok,
        failed_by,
        covariates=each_lamp,
        resamples=options.resamples,
        seed=options.seed,
        report=report,
    )
    at_use = np.zeros((len(SHARES), len(fit.parameters)))
    at_use[:, 0], at_use[:, -1] = 1, distribution.family.quantile(SHARES)
    logs = bounds.linear(at_use, options.confidence)
    parameters = dict(found.parameters)
    if covariates.size:
        slopes = bounds.linear(np.eye(len(fit.parameters))[1:-1], options.confidence)
        for name, row in zip(found.parameters, slopes, strict=True):
            parameters[name] = estimate_of(row * _TERM_SCALES[COEFFICIENTS.index(name)])
    sigma = bounds.sigma(options.confidence)
    parameters[distribution.spread] = estimate_of(1 / sigma[[0, 2, 1]] if distribution.spread == "shape" else sigma)
    curve = np.exp(np.where(np.abs(logs) < _MAX_LOG_CYCLES, logs, np.nan))
    return replace(found, parameters=parameters, curve=curve, interval_method=bounds.description)
