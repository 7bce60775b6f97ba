"""Today's lines about results that wait for a manager."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from analysis.models import ApprovalState
from analysis.runs.signoff import approvals
from labtests.today.items import Item, Kind


def waiting_for_approval(now: datetime) -> Iterator[Item]:
    for approval in approvals().filter(state=ApprovalState.SUBMITTED):
        changed = "; the data has changed since" if approval.run.stale else ""
        yield Item(
            key=f"approval-{approval.pk}",
            kind=Kind.APPROVAL,
            title=f"{approval.run} is waiting for approval",
            detail=f"Submitted by {approval.submitted_by}{changed}",
            action="Review",
            url=reverse("run-detail", args=[approval.run_id]),
            study=approval.study,
            at=approval.submitted_at,
            permission="analysis.change_approval",
        )
