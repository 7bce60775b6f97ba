"""Writing a study's log."""

from datetime import datetime

from django.utils import timezone

from labtests import records
from labtests.models import Group, Stage, Study
from labtests.models.event import StudyEvent
from labtests.running.order import replay


def log_event(
    study: Study,
    kind: str,
    *,
    by: records.Actor,
    at: datetime | None = None,
    group: Group | None = None,
    stage: Stage | None = None,
    cause: str = "",
    note: str = "",
    hours_before: float = 0.0,
    automatic: bool = False,
) -> StudyEvent:
    event = StudyEvent(
        study=study,
        kind=kind,
        at=at or timezone.now(),
        group=stage.group if stage else group,
        stage=stage,
        cause=cause,
        note=note,
        hours_before=hours_before,
        automatic=automatic,
        logged_by_id=by.pk if by else None,
    )
    with records.locked(study):
        records.save(event, by=by)
        study.status = replay(list(study.events.all())).status or study.status
        study.save(update_fields=["status"])
    return event
