"""A booking changes no table, but one that reaches into the past can change what a result should warn of."""

from typing import Any

from analysis.runs.conditions import equipment_cautions
from analysis.runs.headline import standing_of
from labtests import records
from labtests.models.booking import Booking


def after_booking(record: Booking, **kwargs: Any) -> None:
    """Receives `record_written`, with the study's row locked."""
    for study in record.dependent_studies():
        standing = standing_of(study)
        if standing.ended and standing.ended.result and not standing.stale:
            said = {each["code"] for each in standing.ended.result["warnings"]}
            now = {each.code for each in equipment_cautions(study)}
            if any(code.startswith("calibration-") for code in said ^ now):
                records.announce([study])
