"""Submitting a result, and deciding on it. Each step holds the study's lock, so its data cannot change meanwhile."""

from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from analysis.models import AnalysisRun, Approval, ApprovalState, SignOff, State
from analysis.runs.conditions import equipment_cautions
from labtests import records
from labtests.models.change import Action

MAX_TEXT = 5000
_CURRENT = Q(replaced_by=None, run__data_version=F("study__data_version"))
IN_FORCE = Q(state=ApprovalState.APPROVED) & _CURRENT
SUPERSEDED = Q(state=ApprovalState.APPROVED) & ~_CURRENT


def approvals() -> QuerySet[Approval]:
    """With their people, and all of their run that a list shows."""
    related = Approval.objects.select_related("run__study", "study", "submitted_by", "decided_by")
    return related.defer("run__result", "run__preview")


def latest_approved() -> QuerySet[Approval]:
    """At most one a study. Newer data may have superseded it."""
    return approvals().filter(state=ApprovalState.APPROVED, replaced_by=None)


def runs_that_are(runs: QuerySet[AnalysisRun], sign_off: str) -> QuerySet[AnalysisRun]:
    """Filter by `AnalysisRun.sign_off`."""
    latest = Approval.objects.exclude(Exists(Approval.objects.filter(run=OuterRef("run"), pk__gt=OuterRef("pk"))))
    if sign_off == SignOff.PROVISIONAL:
        others = latest.exclude(state=ApprovalState.WITHDRAWN)
        return runs.filter(state=State.SUCCEEDED).exclude(pk__in=others.values("run"))
    wanted = {SignOff.APPROVED.value: IN_FORCE, SignOff.SUPERSEDED.value: SUPERSEDED}.get(sign_off, Q(state=sign_off))
    return runs.filter(pk__in=latest.filter(wanted).values("run"))


def submit(run: AnalysisRun, *, by: records.Actor, note: str = "") -> Approval:
    user = _holding(by, "analysis.add_approval")
    with records.locked(run.study):
        run = AnalysisRun.objects.select_related("study").defer("result", "preview").get(pk=run.pk)
        if obstacle := obstacle_to_submitting(run) or _missing_warning(run):
            raise ValidationError({"run": obstacle})
        approval = Approval.objects.create(
            run=run, study=run.study, requested_by=run.requested_by, submitted_by_id=user, note=_text("note", note)
        )
        new = {"state": approval.state, "input_sha256": run.input_id}
        records.trace(approval, Action.CREATED, by, new=new, reason=approval.note)
    return approval


def obstacle_to_submitting(run: AnalysisRun) -> str:
    if run.state != State.SUCCEEDED:
        return f"{run} has no result to sign off: its state is {run.state}."
    if run.sign_off not in (SignOff.PROVISIONAL, SignOff.REJECTED):
        return f"{run} is already {run.sign_off}."
    if run.stale:
        return f"The study's data has changed since run {run.pk}. Submit a run of the present data."
    return ""


def decide(approval: Approval, *, approve: bool, comment: str, by: records.Actor) -> Approval:
    user = _holding(by, "analysis.change_approval")
    with records.locked(approval.study):
        approval = _still_waiting(approval)
        if had_a_hand_in(approval, user):
            raise PermissionDenied("You asked for this run or submitted it, so another manager has to decide on it.")
        if not (comment := _text("comment", comment)):
            raise ValidationError({"comment": "Give a comment. It is kept with the decision."})
        if approve and approval.run.stale:
            raise ValidationError(
                "The study's data has changed since this run was submitted, so it cannot be approved. "
                "Reject it, and have a run of the present data submitted."
            )
        if approve and (missing := _missing_warning(approval.run)):
            raise ValidationError(missing)
        if approve and (earlier := latest_approved().filter(study=approval.study).first()):
            Approval.objects.filter(pk=earlier.pk).update(replaced_by=approval)
            change = {"old": {"state": ApprovalState.APPROVED}, "new": {"state": SignOff.SUPERSEDED}}
            records.trace(earlier, Action.CHANGED, by, reason=f"{approval.run} was approved in its place.", **change)
        state = ApprovalState.APPROVED if approve else ApprovalState.REJECTED
        return _close(approval, state, by, decided_by_id=user, comment=comment)


def withdraw(approval: Approval, *, by: records.Actor, comment: str = "") -> Approval:
    user = _holding(by, "analysis.add_approval")
    with records.locked(approval.study):
        approval = _still_waiting(approval)
        if approval.submitted_by_id != user:
            raise PermissionDenied(f"Only {approval.submitted_by}, who submitted this run, can withdraw it.")
        return _close(approval, ApprovalState.WITHDRAWN, by, comment=_text("comment", comment))


def had_a_hand_in(approval: Approval, user_id: int | None) -> bool:
    """Also by an earlier submission of the run, or by asking for a run that it repeats."""
    people = {each.submitted_by_id for each in approval.run.approvals.all()} | {approval.requested_by_id}
    run = approval.run
    while run.repeat_of_id:
        run = AnalysisRun.objects.only("repeat_of", "requested_by").get(pk=run.repeat_of_id)
        people.add(run.requested_by_id)
    return user_id in people


def _missing_warning(run: AnalysisRun) -> str:
    """A warning can arise with no change of data, as when a chamber's calibration runs out with the lamps in it."""
    unsaid = [each.message for each in equipment_cautions(run.study) if each.code not in run.digest["warnings"]]
    return f"{run} lacks a warning that holds now, so a new run has to take its place: {unsaid[0]}" if unsaid else ""


def _holding(by: Any, permission: str) -> int:
    if by is None or not by.has_perm(permission):
        raise PermissionDenied("An engineer submits a run, and a manager decides on it.")
    return by.pk


def _still_waiting(approval: Approval) -> Approval:
    stored = approvals().get(pk=approval.pk)
    if stored.state != ApprovalState.SUBMITTED:
        who = stored.decided_by or stored.submitted_by
        raise ValidationError(f"This submission was already {stored.state} by {who}. Nothing was saved.")
    return stored


def _close(approval: Approval, state: ApprovalState, by: records.Actor, **fields: Any) -> Approval:
    Approval.objects.filter(pk=approval.pk).update(state=state, decided_at=timezone.now(), **fields)
    change = {"old": {"state": approval.state}, "new": {"state": state}}
    records.trace(approval, Action.CHANGED, by, reason=fields["comment"], **change)
    return approvals().get(pk=approval.pk)


def _text(name: str, text: str) -> str:
    if len(text := text.replace("\0", "").strip()) > MAX_TEXT:
        raise ValidationError({name: f"Keep the {name} to {MAX_TEXT:,} characters."})
    return text
