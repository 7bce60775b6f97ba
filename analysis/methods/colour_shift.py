"""The time to a shift in colour, beside the time to a loss of light. After Hao et al., Applied Optics 58 (2019)."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from analysis.methods import decay
from analysis.methods.base import LARGEST, Method, Progress, no_progress
from analysis.methods.baselines import CHROMATICITY, COLOUR_SHIFT
from analysis.methods.blocks import MAX_READINGS_KEPT, MIN_READINGS_A_LAMP
from analysis.methods.criterion import DEFAULT_MAINTENANCE, LUMEN_COLUMNS, measured_quantities
from analysis.methods.decay_options import DecayOptions, PathName
from analysis.methods.display import lifetime
from analysis.methods.estimates import as_dicts
from analysis.methods.result import Caution, Result
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

USUAL_THRESHOLDS = (0.006, 0.007, 0.008)
# Warnings that turn on the threshold or the quantity. The others hold for every criterion, and are given once.
_OWN_DOUBTS = ("lack-of-fit", "time-extrapolation", "uncertain-lives", "never-crosses", "no-decay", "few-readings")


class ColourShiftOptions(DecayOptions):
    quantity: Literal["delta_uv"] = Field(
        "delta_uv", title="Quantity", description="Δu′v′ as given, or else from each lamp's first u′ and v′."
    )
    threshold: float | None = Field(
        None,
        ge=-LARGEST,
        le=LARGEST,
        title="Threshold",
        description="The Δu′v′ at which a lamp fails. If empty, the study's, or else 0.007.",
    )
    direction: Literal["rising"] = Field("rising", title="Direction", description="A colour shift grows from 0.")
    path: Literal["double-exponential", "linear", "power", "saturating"] = Field(
        "double-exponential", title="Path", description="The law fitted to each lamp's Δu′v′."
    )
    observed_crossings: bool = Field(
        False,
        title="Use observed crossings",
        description="A lamp seen to cross takes that time in place of its fitted one. Colour drifts so slowly that "
        "noise makes the first such crossing early.",
    )
    lumen_threshold: float = Field(
        DEFAULT_MAINTENANCE,
        gt=0,
        lt=1,
        title="Lumen threshold",
        description="For the lumen life shown beside the colour life: a fraction of the initial flux.",
    )
    lumen_path: PathName = Field("exponential", title="Lumen path", description="The path for that lumen life.")


def run(dataset: Dataset, options: ColourShiftOptions, progress: Progress) -> Result:
    measured = measured_quantities(dataset)
    if COLOUR_SHIFT not in measured:
        raise DataError("There are no readings of colour. Enter u_prime and v_prime, or delta_uv, at each readout.")
    result = decay.run(dataset, options, lambda done, step: progress(0.4 * done, step))
    tested, plain = replace(dataset, reference=None), options.model_copy(update={"forecast_at": None})

    lives, chosen = [], result.details["criterion"]["threshold"]
    for step, threshold in enumerate(sorted({*USUAL_THRESHOLDS, chosen})):
        progress(0.4 + 0.1 * step, "Finding the lives at the usual thresholds")
        found = result if threshold == chosen else _attempt(tested, plain, threshold=threshold)
        lives.append({"threshold": threshold, **_life_block(found)})
    details: dict[str, Any] = {"colour_lives": lives, "chromaticity": _chromaticity(dataset)}
    summary, cautions = result.summary, list(result.warnings)

    if set(measured) & set(LUMEN_COLUMNS):
        progress(0.8, "Finding the lumen life")
        criterion = {"quantity": "maintenance", "threshold": options.lumen_threshold, "direction": None}
        lumen = _attempt(tested, plain, **criterion, path=options.lumen_path, observed_crossings=True)
        block = {"threshold": options.lumen_threshold, "path": options.lumen_path, **_life_block(lumen)}
        if isinstance(lumen, DataError):
            cautions.append(Caution("lumen-not-fitted", f"There is no lumen life to set beside this one. {lumen}"))
        else:
            block["first"], sentence = _which_first(result, lumen)
            summary += f" {sentence}"
            if doubts := " ".join(each.message for each in lumen.warnings if each.code in _OWN_DOUBTS):
                cautions.append(Caution("lumen-uncertain", f"About the lumen life: {doubts}"))
        details["lumen_life"] = block
    details = result.details | {key: block for key, block in details.items() if block}
    return replace(result, method="colour-shift", summary=summary, warnings=cautions, details=details)


def _attempt(dataset: Dataset, options: DecayOptions, **changes: Any) -> Result | DataError:
    shared = {name: getattr(options, name) for name in DecayOptions.model_fields}
    try:
        return decay.run(dataset, DecayOptions(**shared | changes), no_progress, remaining=False)
    except DataError as error:
        return error


def _life_block(found: Result | DataError) -> dict[str, Any]:
    if isinstance(found, DataError):
        return {"reason": str(found)}
    return {
        "parameters": as_dicts(found.parameters),
        "life": as_dicts(found.life),
        "warnings": [each.code for each in found.warnings if each.code in _OWN_DOUBTS],
    }


def _which_first(colour: Result, lumen: Result) -> tuple[str, str]:
    """By median life: "colour" or "lumen", or "undecided" while the intervals overlap."""
    medians = {"colour": colour.life["B50"], "lumen": lumen.life["B50"]}
    first, second = sorted(medians, key=lambda name: medians[name].estimate or 0)
    subject = {"colour": "Colour shift", "lumen": "Loss of light"}[first]
    beside = (
        f"half of the lamps reach {lumen.details['criterion']['label']} by {lifetime(medians['lumen'].estimate or 0)}"
    )
    if (medians[first].upper or np.inf) < (medians[second].lower or 0):
        return first, f"{subject} comes first: {beside}."
    return "undecided", f"{subject} seems to come first, but the intervals overlap: {beside}."


def _chromaticity(dataset: Dataset) -> list[dict[str, Any]]:
    """Each lamp's u′ and v′ over time, for the lamps that have them from two readouts or more."""
    known = dataset.readings.reindex(columns=["lamp", "group", "hours", *CHROMATICITY]).dropna()
    means = known.groupby(["lamp", "group", "hours"], as_index=False).mean()
    most = max(MIN_READINGS_A_LAMP, MAX_READINGS_KEPT // max(means["lamp"].nunique(), 1))
    lamps = []
    for (lamp, group), own in means.groupby(["lamp", "group"]):
        if len(own) > 1:
            kept = own.iloc[np.linspace(0, len(own) - 1, min(len(own), most)).round().astype(int)]
            columns = {name: kept[name].round(6).tolist() for name in ("hours", *CHROMATICITY)}
            lamps.append({"lamp": lamp, "group": group, **columns})
    return lamps


METHOD = Method(
    name="colour-shift",
    title="Colour shift",
    description="Projects each lamp's Δu′v′ to the threshold, fits a life distribution to the crossing times, and sets "
    "it beside the lumen life.",
    assumptions=(
        "Each lamp stays at one stress, and its colour shift follows the chosen path beyond its last reading.",
        "The drift does not turn, though a real one may when another mechanism takes over.",
        *decay.METHOD.assumptions[1:],
    ),
    options=ColourShiftOptions,
    run=run,
)
