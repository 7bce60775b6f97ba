"""The constant-stress and the step-stress groups fitted apart, beside the joint fit, as Huang et al. compare them."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from analysis.engine.process import ProcessModel
from analysis.methods.estimates import as_dicts
from analysis.methods.process.fitting import Fitted, fit_process
from analysis.methods.process.refusals import require_lamps
from analysis.methods.result import Caution
from labtests.tables.errors import DataError

_DIFFER_P = 0.05


def compare_designs(joint: Fitted, stepped: Collection[str]) -> tuple[dict[str, Any] | None, list[Caution]]:
    """The block `details.designs`, if some groups with readings are `stepped` and some are not."""
    if len({trace.group in stepped for trace in joint.read}) < 2:
        return None, []
    fits, cautions = {}, []
    for design, steps in (("constant-stress", False), ("step-stress", True)):
        try:
            fits[design] = _fit_apart(
                joint, {trace.group for trace in joint.traces if (trace.group in stepped) == steps}
            )
        except DataError as error:
            cautions.append(Caution("design-not-fitted", f"The {design} groups give no estimate on their own. {error}"))
    p = _agreement_p(joint, list(fits.values())) if len(fits) == 2 else None
    if p is not None and p < _DIFFER_P:
        message = (
            f"The constant-stress and the step-stress groups disagree (p = {p:.2g}). Either the model does not fit, or "
            "stepping the stress changes how the lamps age. Compare their estimates before trusting the joint one."
        )
        cautions.append(Caution("designs-differ", message))
    rows = [
        {
            "design": design,
            "lamps": len(fit.traces),
            "borrows_acceleration": not fit.model.tells_stresses_apart,
            "parameters": as_dicts(fit.parameters()),
            "life": as_dicts(fit.lives.life()),
            "log_likelihood": fit.log_likelihood,
        }
        for design, fit in (*fits.items(), ("joint", joint))
    ]
    return {"fits": rows, "agreement_p": p}, cautions


def _fit_apart(joint: Fitted, groups: Collection[str]) -> Fitted:
    own = np.array([trace.group in groups for trace in joint.read])
    require_lamps(int(own.sum()))
    model = ProcessModel(joint.model.form, joint.model.data.only(own), joint.model.clock[own])
    traces = [trace for trace in joint.traces if trace.group in groups]
    return fit_process(joint.study, traces, model, None if model.tells_stresses_apart else joint)


def _agreement_p(joint: Fitted, fits: list[Fitted]) -> float:
    """Likelihood ratio test of one set of parameters against one for each design."""
    free = [len(fit.model.limits if fit.model.tells_stresses_apart else fit.model.names) for fit in fits]
    gain = sum(fit.log_likelihood for fit in fits) - joint.log_likelihood
    return float(special.chdtrc(max(sum(free) - len(joint.model.limits), 1), max(2 * gain, 0)))
