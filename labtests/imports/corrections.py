"""Changing many readings' values at once."""

import json

import pandas as pd
from django.db import connection
from django.utils import timezone

from labtests import records
from labtests.imports import bulk
from labtests.models import Change, MeasurementPoint, Study
from labtests.models.change import Action


def correct_values(study: Study, corrections: pd.DataFrame, by: records.Actor, reason: str) -> None:
    """Each row has a reading's `record_id` and `label`, and its `old` and `new` value. Call it inside `locked`.

    A reading keeps its identity, and gets the same line of history as if it were corrected by hand.
    """
    if corrections.empty:
        return
    statement = f"UPDATE {MeasurementPoint._meta.db_table} SET value = %s WHERE id = %s"
    with connection.cursor() as cursor:
        cursor.executemany(statement, list(zip(corrections["new"], corrections["record_id"], strict=True)))
    line = Change(
        at=timezone.now(),
        user_id=by.pk if by else None,
        study=study,
        action=Action.CHANGED,
        record_type="measurementpoint",
        reason=reason,
    )
    values = {side: [json.dumps({"value": value}) for value in corrections[side]] for side in ("old", "new")}
    bulk.insert(line, corrections.assign(**values))
    records.announce([study])
