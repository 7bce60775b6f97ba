"""The prediction beside the failures of lamps that were aged at the use condition."""

from typing import Any

from analysis.methods.blocks import counted_points
from analysis.methods.display import counted
from analysis.methods.estimates import Estimates, as_dicts
from analysis.methods.life.checks import USEFUL_FAILURES
from analysis.methods.life.design import Design, stages_run
from analysis.methods.life.fitting import Fitted, fit_rows
from analysis.methods.life.lives import read_lives, selected
from analysis.methods.profiles import StressModel
from analysis.methods.reference import COMPARED, about_conditions, compared
from analysis.methods.result import Caution
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError


def reference_block(
    reference: Dataset, fitted: Fitted, predicted: Estimates
) -> tuple[dict[str, Any] | None, list[Caution]]:
    """The block `details.reference`, or None with a warning while the reference lamps give no lifetime."""
    try:
        lives, _, cautions = read_lives(reference)
        stages = stages_run(reference, lives)
        design = Design.of(stages, StressModel({}))
        rows = design.rows(selected(lives, fitted.options))
        if not rows.failures:
            raise DataError("None of its lamps has failed.")
        found = fit_rows(design, rows, fitted.options).estimates(lambda done: None)
    except DataError as error:
        return None, [Caution("reference-not-fitted", f"The reference group cannot check the prediction yet. {error}")]
    ours, theirs = predicted.life(), found.life()
    block = {
        "lamps": rows.lamps,
        "parameters": as_dicts(found.parameters()),
        "life": {name: compared(ours[name].estimate, theirs[name].estimate) for name in COMPARED},
        "cdf": found.cdf(),
        "points": counted_points(rows.last_ok, rows.failed_by, rows.count),
    }
    doubts = [caution.message for caution in cautions]
    if rows.failures < USEFUL_FAILURES:
        doubts.append(f"It has only {counted(rows.failures, 'failure')}.")
    warnings = about_conditions(stages, predicted.model.use or fitted.design.profiles[0][0].stresses)
    if doubts:
        warnings.append(Caution("reference-uncertain", f"About the reference group: {' '.join(doubts)}"))
    return block, warnings
