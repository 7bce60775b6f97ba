"""What the standardised increments say about the model. If it holds, they are independent and standard normal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.process import ProcessForm
from analysis.methods.cautions import MISFIT_P
from analysis.methods.display import counted, significant
from analysis.methods.process.fitting import Fitted
from analysis.methods.result import Caution

_DOUBT_P = 0.01
# Ten lamps often hide a difference in drift that ruins B10, while allowing for one that is not there costs little.
_HINT_P = 0.2
_MOST_DRAWN = 3000
_LEAST_EFFECTIVE_DRAWS = 100


def check_increments(fitted: Fitted) -> tuple[dict[str, Any], dict[str, Any], list[Caution]]:
    """The blocks `increments` and `diagnostics`, and the warnings that follow from them."""
    model, data = fitted.model, fitted.model.data
    ages = model.ages(fitted.best)
    z = np.where(data.seen, model.process(fitted.best).standardised(data, ages)[0], 0)
    speeds = np.diff(ages[0])[data.seen] / np.diff(data.hours)[data.seen]
    within = _centred(z, data.seen)
    tests = {
        **_neighbours(within, data.seen),
        "same_drift_p": _same_drift_p(z, within, data.seen),
        "path_shape_p": _trend_p(z, _centred(np.log(data.hours[:, 1:]), data.seen)),
        "same_scatter_p": _correlation_p(np.abs(z[data.seen]), np.log(speeds)),
    }
    lamp, step = np.nonzero(data.seen)
    kept = np.random.default_rng(0).permutation(len(lamp))[:_MOST_DRAWN]
    lamp, step = lamp[np.sort(kept)], step[np.sort(kept)]
    block = {
        "lamp": [fitted.read[index].lamp for index in lamp],
        "group": [fitted.read[index].group for index in lamp],
        "hours": data.hours[lamp, step + 1],
        "standardised": z[lamp, step].round(3),
        "thinned": len(kept) < data.seen.sum(),
    }
    counts = {"lamps": len(fitted.traces), "readings": int(data.seen.sum()), "effective_draws": fitted.effective_draws}
    return block, counts | tests, [*_about_tests(tests, model.form), *_about_fit(fitted)]


def _centred(values: Floats, seen: NDArray[np.bool_]) -> Floats:
    return np.where(seen, values - values.mean(axis=1, where=seen, keepdims=True), 0)


def _neighbours(within: Floats, seen: NDArray[np.bool_]) -> dict[str, float | None]:
    """The correlation of successive steps within a lamp, less the part that taking out its mean brings in."""
    steps = seen.sum(axis=1)
    within, steps = within[steps > 2], steps[steps > 2]
    if not within.any():
        return {"increment_correlation": None, "increment_correlation_p": None}
    pairs = (steps - 1).sum()
    correlation = (within[:, 1:] * within[:, :-1]).sum() / (within**2).sum() + (1 - 1 / steps).sum() / pairs
    return {"increment_correlation": correlation, "increment_correlation_p": special.ndtr(correlation * np.sqrt(pairs))}


def _same_drift_p(z: Floats, within: Floats, seen: NDArray[np.bool_]) -> float | None:
    """Analysis of variance between lamps."""
    between_df, within_df = len(z) - 1, seen.sum() - len(z)
    if not within_df:
        return None
    between = (((z - within)[seen] - z[seen].mean()) ** 2).sum() / between_df
    return float(special.fdtrc(between_df, within_df, between / max((within**2).sum() / within_df, 1e-30)))


def _trend_p(z: Floats, times: Floats) -> float | None:
    """A t test over lamps of whether their steps all grow, or all shrink, with time."""
    several = np.abs(times).max(axis=1) > 1e-9
    trends = (z * times).sum(axis=1)[several] / np.linalg.norm(times[several], axis=1)
    if len(trends) < 3 or np.abs(trends).max() < 1e-6:
        return None
    t = trends.mean() / max(trends.std(ddof=1), 1e-30) * np.sqrt(len(trends))
    return float(2 * special.stdtr(len(trends) - 1, -abs(t)))


def _correlation_p(sizes: Floats, speeds: Floats) -> float | None:
    if np.ptp(speeds) < 1e-6 or np.ptp(sizes) < 1e-9:
        return None
    r = np.corrcoef(sizes, speeds)[0, 1]
    return float(special.betainc((len(sizes) - 2) / 2, 0.5, max(1 - r**2, 0)))


def _about_tests(tests: dict[str, Any], form: ProcessForm) -> Iterator[Caution]:
    def failed(name: str, level: float) -> bool:
        return tests[name] is not None and tests[name] < level

    switch_on = "Switch on" if form.kind == "wiener" else "Use the method wiener with"
    if failed("path_shape_p", MISFIT_P):
        yield Caution(
            "lack-of-fit",
            f"The readings bend away from the mean path {form.law.formula} in the same way from lamp to lamp. "
            "Projected lives may be far out, and the intervals do not allow for that. Try another path.",
        )
    if failed("increment_correlation_p", _DOUBT_P) and not form.measurement_error:
        yield Caution(
            "measurement-error",
            f"A large step tends to be followed by a small one (correlation {tests['increment_correlation']:.2f}), "
            "which is the mark of error in the readings. The model takes that error for real ageing, which distorts "
            f"the spread of lives and can hide differences between lamps. {switch_on} measurement error and random "
            "drift.",
        )
    if failed("same_drift_p", _DOUBT_P):
        way_out = "Try the method mixed-effects." if form.random_drift else f"{switch_on} random drift."
        yield Caution(
            "lamps-differ",
            "Some lamps age steadily faster than others, by more than this process allows. The spread of lives is "
            f"then too narrow: B1 and B10 come out too long, and the intervals too tight. {way_out}",
        )
    elif failed("same_drift_p", _HINT_P) and not form.random_drift:
        yield Caution(
            "lamps-may-differ",
            f"Some lamps seem to age steadily faster than others (p = {tests['same_drift_p']:.2g}). That may be "
            f"chance, but if it is real, B1 and B10 are far too long. {switch_on} random drift, and compare.",
        )
    if failed("same_scatter_p", MISFIT_P):
        way_out = "Compare with the method wiener."
        if form.kind == "wiener":
            way_out = f"Compare with accelerated diffusion switched {'off' if form.accelerated else 'on'}."
        yield Caution(
            "scatter-differs",
            "The size of the steps does not change with stress as the model has it, which can bias the effect of "
            f"stress and so the life in use. {way_out}",
        )
    if tests["same_drift_p"] is None:
        yield Caution(
            "few-readings",
            "Each lamp has one reading after 0 h, so neither the path nor the kind of scatter can be checked. Treat "
            "the lifetime as provisional until the next readout.",
        )


def _about_fit(fitted: Fitted) -> Iterator[Caution]:
    model, data = fitted.model, fitted.model.data
    if model.form.kind == "gamma" and data.still.any():
        yield Caution(
            "readings-stand-still",
            f"No change was recorded at {counted(int(data.still.sum()), 'reading')}. A gamma process always moves, so "
            f"each counts as a step too small to record: under {significant(data.resolution / 2, 2)}.",
        )
    drift = model.process(fitted.best).drift
    if drift.law.bend == "fitted" and drift.ceiling[0] <= np.median([trace.limit for trace in fitted.read]):
        yield Caution(
            "path-levels-off",
            "The mean path levels off short of the threshold, so lamps fail only by straying from it. Such lives rest "
            "on the model far more than on the readings.",
        )
    if fitted.deaths is not None and not fitted.deaths.covariance[1, 1]:
        yield Caution(
            "deaths-at-constant-rate",
            "The deaths are too few or too alike to show whether they grow more frequent with age, so they are "
            "projected at a constant rate. They may decide B1 and B10.",
        )
    if fitted.effective_draws is not None and fitted.effective_draws < _LEAST_EFFECTIVE_DRAWS:
        yield Caution(
            "unstable-interval",
            f"The intervals are rough, since they rest on the equal of only {fitted.effective_draws:.0f} draws. Raise "
            "the resamples, or choose a simpler model.",
        )
