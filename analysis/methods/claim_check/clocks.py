"""Whether a sample's hours count the time switched off, and so at which of its hours a check is due."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.methods.base import OptionError
from analysis.methods.claim_check.options import ClaimOptions
from analysis.methods.result import Caution

# Lit and elapsed hours differ by a fifth, so this much rounding in a count of cycles cannot confuse them.
_SLACK = 0.04


@dataclass(frozen=True)
class Hours:
    """`kind` is "lit" or "elapsed", `lit_share` the lit part of one of these hours, and `basis` how that is known."""

    kind: str
    lit_share: float
    basis: str


def switchings(stages: pd.DataFrame) -> set[tuple[float, float] | None]:
    """The minutes on and off of each stage; None for one that records no time off."""
    times = stages.reindex(columns=["on_min", "off_min"]).itertuples(index=False)
    return {(on, off) if on > 0 and off > 0 else None for on, off in times}


def counted_kind(readings: pd.DataFrame, on_min: float, off_min: float) -> str | None:
    """What the hours are by the cycles beside them: "lit", "elapsed", "neither", or None without cycles."""
    both = readings.reindex(columns=["hours", "cycles"]).query("hours > 0 and cycles > 0")
    if both.empty:
        return None
    cycle_min = 60 * (both["hours"] / both["cycles"]).median()
    spans = {"elapsed": on_min + off_min, "lit": on_min}
    return next((kind for kind, span in spans.items() if np.isclose(cycle_min, span, rtol=_SLACK)), "neither")


def hours_of(
    readings: pd.DataFrame, switching: tuple[float, float] | None, recorded: bool, options: ClaimOptions
) -> tuple[Hours, list[Caution]]:
    """`switching` is the minutes on and off; `recorded` says that they come from the stages."""
    if switching is None:
        return Hours("lit", 1, "no time off is recorded"), []
    on_min, off_min = switching
    shares = {"lit": 1, "elapsed": on_min / (on_min + off_min)}
    cycle = f"{on_min:g} min on and {off_min:g} min off"
    counted, given, cautions = counted_kind(readings, *switching), options.hours_are, []
    if counted == "neither":
        message = f"The cycles recorded do not fit the hours at {cycle}. The check goes by the hours; correct either."
        cautions.append(Caution("cycles-disagree", message))
    elif counted:
        if given not in (None, counted):
            cause = (
                f"At {cycle}, the cycles recorded show the hours to be {counted}. Leave this empty, or correct them."
            )
            raise OptionError({"hours_are": cause})
        return Hours(counted, shares[counted], "by the cycles recorded"), []
    if given:
        return Hours(given, shares[given], "as stated in the options"), cautions
    if not recorded:
        cause = f'Nothing shows whether the hours count the time off ({cycle}). Choose "elapsed" if they do, or "lit".'
        raise OptionError({"hours_are": cause})
    message = (
        f"The hours are taken to include the time off ({cycle}), as a study's log counts them. If they count only the "
        'time lit, set hours_are to "lit".'
    )
    return Hours("elapsed", shares["elapsed"], "as the stages count them"), [
        *cautions,
        Caution("hours-elapsed", message),
    ]
