"""Outright failures, in a study that also follows its lamps' decay."""

import numpy as np

from analysis.engine.bounds import Bounds
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import NoEstimateError, fit_life
from analysis.engine.intervals import bounds_for
from analysis.methods.auto.degradation import Finding
from analysis.methods.auto.limits import OUTRIGHT, Limit
from analysis.methods.auto.options import AutoOptions
from analysis.methods.clocks import StudyClock
from analysis.methods.display import counted
from analysis.methods.estimates import Estimates
from analysis.methods.profiles import StressModel, stages_begun
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

# Fewer deaths say nothing useful about a shape, or about a stress effect of their own.
DEATHS_FOR_SHAPE, DEATHS_FOR_STRESS = 3, 10


def outright_limit(dataset: Dataset, decay: Finding, options: AutoOptions) -> Limit | None:
    """None if no lamp died. Lamps that did not die count as survivors up to their last check."""
    lamps, model = decay.weighing.everyone, decay.weighing.model
    died = np.array([lamp.died for lamp in lamps])
    if decay.lives is None or not died.any():
        return None
    stages = stages_begun(dataset, lamps)
    if lacking := [stage for stage in stages if not set(model.use) <= set(stage.stresses)]:
        raise DataError(f"The use condition names a stress that {lacking[0].place} does not record. Enter it.")
    hours = np.array([lamp.ended if lamp.ended and lamp.died else (lamp.last_h,) * 2 for lamp in lamps])
    clock = StudyClock.of(dataset, stages, model).at([lamp.group for lamp in lamps], hours)
    stress = clock.spent[:, 1] @ clock.levels / hours[:, 1:]
    own_stress = (
        died.sum() >= DEATHS_FOR_STRESS
        and decay.weighing.panel.compared.all()
        and np.linalg.matrix_rank(stress[died] - stress[died][0], tol=1e-9) == len(model.names) > 0
    )
    slopes, covariates = decay.lives.best[1:-2] * (not own_stress), stress if own_stress else stress[:, :0]
    last_ok, failed_by = clock.age(slopes).T
    asked = "weibull" if options.distribution == "best" else options.distribution
    name: str = asked if died.sum() >= DEATHS_FOR_SHAPE else "exponential"
    name, bounds = _fitted(name, last_ok, np.where(died, failed_by, np.inf), covariates, options)

    basis = f"{counted(int(died.sum()), 'lamp')} of {len(lamps):,} died"
    if name == "exponential":
        basis += ", taken to fail at a constant rate"
    if model.names and not own_stress:
        basis += "; stress is taken to hasten death as it does decay"
        weights = clock.spent[:, 1].sum(axis=0) * clock.speeds(slopes)
        errors = (decay.lives.draws[:, 1:-2] - slopes) @ (weights @ clock.levels / weights.sum())
        errors = np.resize(errors[np.isfinite(errors)], options.resamples)
        bounds = bounds.shifted(np.column_stack([errors, np.zeros(len(errors))]))
    on = model if own_stress else StressModel(model.use)
    found = Estimates(bounds, on, options.model_copy(update={"distribution": name}))
    location, sigma = bounds.parameters[[0, -1]]
    return Limit(OUTRIGHT, None, name, location, sigma, found.life(), found.cdf(), f"{basis}.")


def _fitted(name: str, last_ok: Floats, failed_by: Floats, stress: Floats, options: AutoOptions) -> tuple[str, Bounds]:
    try:
        fit = fit_life(DISTRIBUTIONS[name], last_ok, failed_by, covariates=stress)
    except NoEstimateError:
        if name != "exponential":  # as when all died between the same two checks
            return _fitted("exponential", last_ok, failed_by, stress, options)
        raise DataError("The outright failures give no finite estimate. Record when each lamp last worked.") from None
    return name, bounds_for(
        "auto",
        DISTRIBUTIONS[name],
        fit,
        last_ok,
        failed_by,
        covariates=stress,
        resamples=options.resamples,
        seed=options.seed,
    )
