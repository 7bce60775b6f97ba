"""Warnings that any method may give."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.stresses import ARRHENIUS, TRANSFORMS
from analysis.methods.criterion import Criterion
from analysis.methods.display import counted, lamp_list, percent, significant, stress_values
from analysis.methods.estimates import Estimates
from analysis.methods.lamp_lives import PathFit, residual_sd
from analysis.methods.result import Caution
from analysis.methods.traces import Trace

USEFUL_LAMPS = 10
# IES TM-21 projects to at most six times the test's duration.
MAX_PROJECTION = 6
MAX_STRESS_SPANS = 3
PLAUSIBLE_ACTIVATION_EV = (0.1, 1.5)
# Far below what any photometer resolves.
NOISELESS_SD = 1e-5
MISFIT_P = 0.005
MISFIT_SHARE_OF_CHANGE = 0.02
# In a step test a bend passes for the effect of stress: one of 1 % of the change can treble the life in use.
STEPPED_MISFIT_SHARE = 0.005
MIN_SHARE_FITTED = 0.95


def about_paths(fits: Sequence[PathFit], formula: str, *, stepped: bool = False) -> Iterator[Caution]:
    least_share = STEPPED_MISFIT_SHARE if stepped else MISFIT_SHARE_OF_CHANGE
    scatter = residual_sd(fits)
    if not fits:
        return
    if scatter is None:
        yield Caution(
            "few-readings",
            "Each path has no more readings than parameters, so neither the noise of the readings nor the shape of the "
            "paths can be checked. Treat the lifetime as provisional until the next readout.",
        )
    elif scatter < NOISELESS_SD:
        yield Caution(
            "noiseless-data",
            "The readings lie exactly on the fitted paths, as reconstructed or simulated values do. Real readings "
            "would give wider intervals.",
        )
    elif _misfits([fit for fit in fits if len(fit.measured) > fit.parameters], least_share):
        way_out = "Look at the decay curves."
        if stepped:
            way_out = "Even a slight bend passes for an effect of stress. Use the method auto, which tries bent paths."
        yield Caution(
            "lack-of-fit",
            f"The readings bend away from the path {formula} in the same way from lamp to lamp, so the path does not "
            f"fit. Projected lives may be far out, and the intervals do not allow for that. {way_out}",
        )


def _misfits(fits: Sequence[PathFit], least_share: float) -> bool:
    """Whether the lamps share a bend. Each gives one value, since its residuals are not independent of each other."""
    if len(fits) < 3:
        return False
    bends = np.array([_bends(fit.residuals) for fit in fits])
    size, error = np.abs(bends.mean(axis=0)), bends.std(axis=0, ddof=1) / np.sqrt(len(fits))
    certain = size > special.stdtrit(len(fits) - 1, 1 - MISFIT_P / 2) * error
    return bool(np.any(certain & (size > least_share * np.mean([abs(fit.fitted[-1]) for fit in fits]))))


def _bends(residuals: Floats) -> list[float]:
    """The mean residual, the last, and the mean over each third."""
    thirds = [part.mean() if len(part) else 0 for part in np.array_split(residuals, 3)]
    return [residuals.mean(), residuals[-1], *thirds]


def about_lamps(traces: Sequence[Trace], criterion: Criterion, no_decay: Sequence[str]) -> Iterator[Caution]:
    if len(traces) < USEFUL_LAMPS:
        yield Caution(
            "few-lamps",
            f"With only {counted(len(traces), 'lamp')} the intervals are wide, and the life distribution cannot be "
            f"checked. Test {USEFUL_LAMPS} or more.",
        )
    if no_decay:
        yield Caution(
            "no-decay",
            f"No decay stands out from the noise for {lamp_list(no_decay)}. Such lamps count as still working when "
            "last read (censored), which errs towards a shorter life.",
        )
    covered = [_share_covered(trace) for trace in traces if len(trace.hours)]
    if covered and (share := max(float(np.median(covered)), 0)) < 1 / MAX_PROJECTION:
        yield Caution(
            "time-extrapolation",
            f"The typical lamp has gone only {100 * share:.0f} % of the way to {criterion.label}, so its path is "
            f"projected more than {MAX_PROJECTION} times as far as it was watched. Go on testing.",
        )


def _share_covered(trace: Trace) -> float:
    return float(np.log(trace.ratios[-1]) / np.log(trace.target) if trace.has_ratios else trace.loss[-1] / trace.limit)


def about_distribution(fitted: str, better: str | None) -> Iterator[Caution]:
    if better:
        yield Caution(
            "better-distribution",
            f"The lamps' lives fit the {DISTRIBUTIONS[better].label} distribution clearly better than the "
            f"{DISTRIBUTIONS[fitted].label}, and the intervals do not allow for that. Compare the two results.",
        )


def about_model(estimates: Estimates, levels: Sequence[dict[str, float]]) -> Iterator[Caution]:
    model, pivots = estimates.model, estimates.pivots
    low, high = PLAUSIBLE_ACTIVATION_EV
    for name, slope, tested in zip(model.names, pivots.parameters[1:-1], model.covariates(levels).T, strict=True):
        if name in model.fixed:
            continue
        if (spans := max(tested.min(), -tested.max()) / np.ptp(tested)) > MAX_STRESS_SPANS:
            wanted = stress_values({name: model.value(name, model.use)})
            yield Caution(
                "stress-extrapolation",
                f"The use condition ({wanted}) lies {significant(spans, 2)} times as "
                "far from the test as the tested levels lie apart, so small errors are magnified. Add a level nearer "
                "to use.",
            )
        if TRANSFORMS[name] is ARRHENIUS and not low <= slope <= high:
            meaning = "says that heat lengthens life" if slope < 0 else f"is outside the usual {low} to {high} eV"
            yield Caution(
                "unphysical-activation-energy",
                f"The activation energy, {slope:.2f} eV, {meaning}. Check the temperatures and the data before "
                "trusting this lifetime.",
            )
        elif TRANSFORMS[name] is not ARRHENIUS and slope > 0:
            yield Caution(
                "unphysical-exponent",
                f"The fit says that more {name} lengthens life. Check the stresses before trusting this lifetime.",
            )
    if pivots.share_fitted < MIN_SHARE_FITTED:
        effect = "the intervals are rough" if pivots.usable else "there are no intervals"
        yield Caution(
            "unstable-interval",
            f"Only {percent(round(pivots.share_fitted, 2))} of the simulated repeats of this test gave an estimate, so "
            f"{effect}. More lamps or more readouts would help.",
        )
