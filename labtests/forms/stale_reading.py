"""Noticing that a reading changed while its page was open, and laying the two versions side by side."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core import signing
from django.http import QueryDict

from labtests.corrections import Writing, last_writings
from labtests.forms.readings import CORRECTABLE, CorrectionForm
from labtests.models import Instrument, MeasurementPoint

_SALT = "reading as seen"


@dataclass(frozen=True)
class Clash:
    """`rows` are a label, what the page showed, what is on record, and what this user's save would leave."""

    writing: Writing
    rows: list[tuple[str, ...]]
    # The user's own edits on top of the record, so that saving again does not undo the other's.
    merged: dict[str, Any]


def stamp_of(reading: MeasurementPoint) -> str:
    """Goes with each form of the reading's page, as `seen`."""
    return signing.dumps(_state(reading), salt=_SALT)


def clash_of(reading: MeasurementPoint, sent: QueryDict) -> Clash | None:
    """None if `sent` comes from a page that showed the reading as it is."""
    now = _state(reading)
    try:
        seen = signing.loads(sent.get("seen", ""), salt=_SALT)
        if seen == now:
            return None
    except signing.BadSignature:  # what the page showed is unknown, so the user has to look again
        seen = now
    form = CorrectionForm(reading, sent)
    form.initial = _initial(seen)
    edited = set(form.changed_data) if sent.get("action") == "correct" else set()
    before, stored = _texts(reading, seen), _texts(reading, now)
    mine = {name: sent.get(name, "") if name in edited else stored[name] for name in CORRECTABLE}
    rows = [
        (str(form[name].label), *(_shown(name, texts[name]) for texts in (before, stored, mine)))
        for name in CORRECTABLE
        if name == "value" or not before[name] == stored[name] == mine[name]
    ]
    if seen["excluded"] != now["excluded"]:
        rows.append(("Excluded", *("yes" if state["excluded"] else "no" for state in (seen, now, now))))
    merged = mine | {"reason": sent.get("reason", "")}
    return Clash(last_writings([reading])[reading.pk], rows, merged)


def _state(reading: MeasurementPoint) -> dict[str, Any]:
    state = {name: reading.serializable_value(name) for name in (*CORRECTABLE, "excluded")}
    return state | {"measured_at": reading.measured_at and reading.measured_at.isoformat()}


def _initial(state: dict[str, Any]) -> dict[str, Any]:
    return state | {"measured_at": state["measured_at"] and datetime.fromisoformat(state["measured_at"])}


def _texts(reading: MeasurementPoint, state: dict[str, Any]) -> dict[str, str]:
    """`state` as the correction form's boxes hold it."""
    form = CorrectionForm(reading)
    form.initial = _initial(state)
    values = {name: form[name].value() for name in CORRECTABLE}
    return {name: "" if value is None else str(value) for name, value in values.items()}


def _shown(name: str, text: str) -> str:
    if name == "instrument" and text:
        names = {str(pk): label for pk, label in Instrument.objects.values_list("pk", "name")}
        return names.get(text, "a deleted instrument")
    return text or "empty"
