"""The prediction beside the lamps that were aged at the use condition."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from analysis.methods.blocks import plot_points
from analysis.methods.cautions import about_lamps, about_paths
from analysis.methods.criterion import Criterion
from analysis.methods.display import condition
from analysis.methods.estimates import Estimates, as_dicts
from analysis.methods.lamp_lives import LampLife, PathFit, no_decay_error
from analysis.methods.life_fit import fit_with_pivots, life_times
from analysis.methods.path_cautions import about_projections
from analysis.methods.profiles import Stage, StressModel, stages_begun
from analysis.methods.result import Caution
from analysis.methods.traces import MIN_LAMPS, Trace, read_traces
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

COMPARED = ("B63.2", "B10", "B1")
_DOUBTS = {
    "lack-of-fit",
    "time-extrapolation",
    "few-readings",
    "no-decay",
    "never-crosses",
    "no-readings",
    "dead-on-arrival",
}

FindLives = Callable[[Sequence[Trace]], tuple[list[LampLife], list[PathFit]]]


def compare_with_reference(
    reference: Dataset, predicted: Estimates, tested: Stage, criterion: Criterion, find_lives: FindLives, formula: str
) -> tuple[dict[str, Any] | None, list[Caution]]:
    """The block `details.reference`, or None with a warning while the reference lamps give no lifetime.

    Without a use condition, the prediction holds at the stresses of the stage `tested`.
    """
    try:
        traces, cautions = read_traces(reference, criterion)
        lives, fits = find_lives(traces)
        if (failed := sum(np.isfinite(life.failed_by) for life in lives)) < MIN_LAMPS:
            raise no_decay_error(traces, criterion, failed)
        _, pivots = fit_with_pivots(lives, np.empty((len(lives), 0)), predicted.options, lambda done: None)
        found = Estimates(pivots, StressModel({}), predicted.options)
    except DataError as error:
        return None, [Caution("reference-not-fitted", f"The reference group cannot check the prediction yet. {error}")]
    if fits:
        cautions += [*about_paths(fits, formula), *about_lamps(traces, criterion, [])]
        cautions += about_projections(lives, None, criterion)
    ours, theirs = predicted.life(), found.life()
    block = {
        "lamps": len(lives),
        "parameters": as_dicts(found.parameters()),
        "life": {name: compared(ours[name].estimate, theirs[name].estimate) for name in COMPARED},
        "cdf": found.cdf(),
        "points": plot_points(*life_times(lives)),
    }
    warnings = about_conditions(stages_begun(reference, traces), predicted.model.use or tested.stresses)
    if doubts := " ".join(caution.message for caution in cautions if caution.code in _DOUBTS):
        warnings.append(Caution("reference-uncertain", f"About the reference group: {doubts}"))
    return block, warnings


def about_conditions(stages: Sequence[Stage], wanted: dict[str, float]) -> list[Caution]:
    other = {
        name: value for stage in stages for name, value in stage.stresses.items() if wanted.get(name, value) != value
    }
    if not other:
        return []
    message = (
        f"The reference lamps ran at {condition(other)}, but the prediction is for {condition(wanted)}, so the error "
        "against them is no fair test."
    )
    return [Caution("reference-not-at-use", message)]


def compared(predicted: Any, reference: Any) -> dict[str, float]:
    return {"predicted": predicted, "reference": reference, "error_pct": 100 * (predicted / reference - 1)}
