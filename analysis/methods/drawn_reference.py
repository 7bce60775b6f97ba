"""Drawn lives beside the lamps that were aged at the use condition."""

from functools import partial
from typing import Any, cast

from analysis.engine.paths import PATHS
from analysis.methods.criterion import Criterion
from analysis.methods.drawn import DrawnLives
from analysis.methods.estimates import Estimates
from analysis.methods.lamp_lives import lamp_lives
from analysis.methods.profiles import Stage
from analysis.methods.reference import COMPARED, compare_with_reference
from analysis.methods.result import Caution
from labtests.tables.dataset import Dataset


def drawn_reference(
    dataset: Dataset, predicted: DrawnLives, tested: Stage, criterion: Criterion, path: str, burn_in_h: float = 0
) -> tuple[dict[str, Any] | None, list[Caution]]:
    """The block `details.reference`, if there is one. Each reference lamp gets a `path` of its own, as in `decay`."""
    if not dataset.reference:
        return None, []
    if any(predicted.life()[name].estimate is None for name in COMPARED):
        message = "The reference group cannot check the prediction, since too few lamps are predicted to fail."
        return None, [Caution("reference-not-fitted", message)]
    law = PATHS[path]
    find_lives = partial(lamp_lives, path=law, burn_in_h=burn_in_h)
    # The comparison reads only `life()`, `model` and `options`, which both kinds of lives have.
    return compare_with_reference(
        dataset.reference, cast(Estimates, predicted), tested, criterion, find_lives, law.formula
    )
