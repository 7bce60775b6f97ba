"""All four distributions fitted to the same lives, in order of AICc."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.rivals import CLEAR_AICC_GAP
from analysis.methods.life.design import Design, Rows
from analysis.methods.life.fitting import Fitted, fit_rows, known_sigma
from analysis.methods.life.options import FailureOptions
from analysis.methods.result import B_LIVES, Caution
from labtests.tables.errors import DataError


def fit_and_rank(design: Design, rows: Rows, options: FailureOptions) -> tuple[Fitted, list[dict[str, Any]]]:
    """The fit that `options` ask for, and the block `details.ranking`. A fixed shape binds only its own fit."""
    fits: dict[str, Fitted] = {}
    refusals: dict[str, DataError] = {}
    for name in DISTRIBUTIONS:
        changes = {} if name == options.distribution else {"distribution": name, "shape": None, "sigma": None}
        try:
            fits[name] = fit_rows(design, rows, options.model_copy(update=changes))
        except DataError as error:
            refusals[name] = error
    order = sorted(fits, key=lambda name: np.inf if fits[name].aicc is None else fits[name].aicc or 0)
    chosen = options.distribution if options.distribution != "best" else next(iter(order), "weibull")
    if chosen in refusals:
        raise refusals[chosen]
    best = fits[order[0]].aicc
    if best is None and options.distribution == "best":
        raise DataError("There are too few lamps to rank distributions by AICc. Choose a distribution.")
    return fits[chosen], [
        *(_ranked(fits[name], best) for name in order),
        *({"distribution": name, "aicc": None, "reason": str(error)} for name, error in refusals.items()),
    ]


def about_ranking(fitted: Fitted, ranking: list[dict[str, Any]], asked: str) -> Iterator[Caution]:
    own = next(row for row in ranking if row["distribution"] == fitted.options.distribution)
    label, best = (DISTRIBUTIONS[row["distribution"]].label for row in (own, ranking[0]))
    if (own["delta_aicc"] or 0) > CLEAR_AICC_GAP:
        yield Caution(
            "better-distribution",
            f"The {best} distribution fits clearly better than the {label} (AICc lower by {own['delta_aicc']:.1f}). "
            "Compare their lives before relying on this one.",
        )
    if asked == "best":
        yield Caution(
            "distribution-chosen",
            f"The {label} distribution has the lowest AICc. The intervals take it as given, so see whether the "
            "runners-up give other lives.",
        )


def _ranked(fitted: Fitted, best: float | None) -> dict[str, Any]:
    family, fit, aicc = DISTRIBUTIONS[fitted.options.distribution].family, fitted.fit, fitted.aicc
    return {
        "distribution": fitted.options.distribution,
        "parameters": fitted.free_parameters,
        "spread_fixed": known_sigma(fitted.options) is not None,
        "log_likelihood": fit.log_likelihood,
        "aicc": aicc,
        "delta_aicc": None if aicc is None or best is None else aicc - best,
        "B10": np.exp(fit.parameters[0] + fit.sigma * family.quantile(B_LIVES["B10"])),
        "reason": None,
    }
