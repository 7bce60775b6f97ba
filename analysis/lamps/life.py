"""What a study's headline result says of one lamp: the hours that it has left under test, or why it cannot say."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from analysis.methods.forecast_tables import course_ahead
from analysis.methods.table_cells import Stored
from analysis.models import AnalysisRun
from analysis.runs.headline import standing_of
from labtests.models import Lamp
from labtests.models.group import Kind
from labtests.readouts import ending_of

# Bounds closer than this share come from readings without noise, and would claim a certainty that nobody has.
_NO_WIDTH = 1e-3


class Outlook(StrEnum):
    ESTIMATED = "estimated"
    REACHED = "reached"
    ENDED = "ended"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class LampLife:
    """`remaining_h` counts hours at test stress from the lamp's reading at `at_h`. It is never a life in use.

    `way_gone` is the change from new at that reading, over the change at which the lamp fails.
    """

    outlook: Outlook
    explanation: str
    remaining_h: dict[str, float | None] | None = None
    at_h: float | None = None
    way_gone: float | None = None
    criterion: str | None = None
    confidence: float | None = None
    run: AnalysisRun | None = None
    stale: bool = False
    warnings: list[dict[str, str]] = field(default_factory=list)


def life_of(lamp: Lamp) -> LampLife:
    """Select the lamp's `study`, `group` and `failure`."""
    if ending := ending_of(lamp):
        return LampLife(Outlook.ENDED, f"Its test has ended: {ending.outcome}.")
    if lamp.group.kind == Kind.REFERENCE:
        why = "Reference lamps are kept out of the fit so that they can check it, and get no forecast of their own."
        return LampLife(Outlook.UNKNOWN, why)
    standing = standing_of(lamp.study)
    if (run := standing.ended) and run.result:
        life = life_in(run.result, lamp.serial)
    elif run:
        life = LampLife(Outlook.UNKNOWN, f"The study has no result. {run.error}".strip())
    else:
        why = "The first result is on its way." if standing.coming else "The study has no readings or failures yet."
        life = LampLife(Outlook.UNKNOWN, why)
    return replace(life, run=run, stale=bool(run) and standing.stale)


def life_in(result: Stored, serial: str) -> LampLife:
    details = result["details"]
    paths = details.get("paths") or {}
    if not paths or "criterion" not in details:
        why = (
            "The study's result does not follow each lamp's readings over the hours, so it gives the life of the "
            "lamps as a whole and none for a single lamp."
        )
        return LampLife(Outlook.UNKNOWN, why)
    label = details["criterion"]["label"]
    if not (path := _row(paths["lamps"], serial)):
        why = f"The result has no readings of this lamp after 0 h from which to follow it to {label}."
        return LampLife(Outlook.UNKNOWN, why, criterion=label)
    first, last = path["values"][0], path["values"][-1]
    way = paths["threshold"] - first
    known: dict[str, Any] = {"criterion": label, "at_h": path["hours"][-1]}
    known["way_gone"] = (last - first) / way if way else 1.0
    row = _row(details.get("remaining_life") or [], serial)
    if not row:
        beyond = (last - paths["threshold"]) * (-1 if details["criterion"]["direction"] == "falling" else 1) >= 0
        if beyond:
            return LampLife(Outlook.REACHED, f"It had reached {label} when last read.", criterion=label)
        why = (
            "The result does not follow this lamp any further. That is so for one that was read dark, and for one "
            "that has not been read since it was recorded as still working: its next reading brings the figure back."
        )
        return LampLife(Outlook.UNKNOWN, why, **known)
    known |= {"at_h": row["at"], "confidence": result["confidence"]}
    remaining = {name: row[name] for name in ("estimate", "lower", "upper")}
    if remaining["lower"] is None:
        why = (
            f"No bound can be put on its hours to {label}: its path may never get there, its readings are too few to "
            "tell from noise, or a stage to come has a stress whose effect is not known yet."
        )
        return LampLife(Outlook.UNKNOWN, why, **known)
    explanation = (
        f"Hours under test from its reading at {row['at']:,.10g} h until {label}, {course_ahead(result)}. This is not "
        "its life at the use condition, and it does not allow for sudden death or for any other limit."
    )
    if remaining["estimate"] == 0:
        explanation = f"Its fitted path is already past {label}, though its last reading is not. {explanation}"
    if remaining["upper"] and remaining["lower"] > (1 - _NO_WIDTH) * remaining["upper"]:
        remaining |= {"lower": None, "upper": None}
        explanation += " There is no interval: the readings lie exactly on their paths, as measured ones never do."
    return LampLife(Outlook.ESTIMATED, explanation, remaining, warnings=result["warnings"], **known)


def _row(rows: list[dict[str, Any]], serial: str) -> dict[str, Any] | None:
    return next((row for row in rows if row["lamp"] == serial), None)
