"""A screen is one pass/fail check of all running lamps, at one hour of their profile. It is saved all or nothing."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import TextChoices

from labtests import records
from labtests.design import abridged
from labtests.models import Change, Failure, Group, Lamp, Study
from labtests.models.change import Action
from labtests.readouts import ending_of
from labtests.running.as_run import as_run_by_now
from labtests.running.clocks import clocks_of
from labtests.tables.columns import JOINED
from labtests.tables.profiles import SLACK_H
from labtests.wording import counted

_OBSERVED = ["last_ok", "failed_by", "withdrawn", "mode", "subsystem"]


class Verdict(TextChoices):
    FAILED = "failed"
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class Finding:
    """A lamp, by id, that does not simply pass."""

    lamp: int
    outcome: str
    mode: str = ""
    subsystem: str = ""


@dataclass(frozen=True)
class Screened:
    profile_h: float
    passed: int
    failed: int
    withdrawn: int
    warnings: list[dict[str, str]]


class Screen:
    """The running lamps of a study, or of one of its groups, as they stand now."""

    def __init__(self, study: Study, group: Group | None = None) -> None:
        self.study = study
        lamps = study.lamps.filter(group=group) if group else study.lamps.all()
        everyone = list(lamps.select_related("failure", "group").order_by("group_id", "id"))
        self.lamps = [lamp for lamp in everyone if not ending_of(lamp)]
        running = {lamp.group_id for lamp in self.lamps}
        self.clocks = {key: clock for key, clock in clocks_of([study]).items() if key in running}
        self.profiles = {self.clocks[key].group.name: each for key, each in as_run_by_now(study, self.clocks).items()}
        lengths = {profile.loop_h for profile in self.profiles.values()}
        self.loop_h = lengths.pop() if len(lengths) == 1 else None

    @property
    def last_h(self) -> float | None:
        """The latest profile hour at which a running lamp passed."""
        passes = [lamp.joined_at_h + lamp.failure.last_ok for lamp in self.lamps if hasattr(lamp, "failure")]
        return round(max(passes), 6) if passes else None

    @property
    def next_h(self) -> float | None:
        """The next loop's end, or else one readout interval on. None rather than a guess."""
        if not self.lamps:
            return None
        since = max(self.last_h or 0, min(lamp.joined_at_h for lamp in self.lamps))
        if self.loop_h:
            return round((math.floor((since + SLACK_H) / self.loop_h) + 1) * self.loop_h, 6)
        return self.study.readout_interval_h and round(since + self.study.readout_interval_h, 6)

    def hour_of(self, loop: int | None, profile_h: float | None) -> float:
        if loop is not None and self.loop_h is None:
            raise ValidationError({"loop": "These lamps share no loop. Choose one group, or give the profile hour."})
        if loop is not None and self.loop_h:
            end_h = round(loop * self.loop_h, 6)
            if profile_h is not None and abs(profile_h - end_h) > SLACK_H:
                raise ValidationError({"loop": f"Loop {loop} ends at {end_h:.12g} h. Give the loop or the hour."})
            profile_h = end_h
        if profile_h is None:
            raise ValidationError({"profile_h": "Say when the check was made: give the loop or the profile hour."})
        if objection := JOINED.objection(profile_h):
            raise ValidationError({"profile_h": objection})
        return profile_h


def last_pass(lamp: Lamp) -> float:
    """In its own hours; 0 before its first check."""
    return lamp.failure.last_ok if hasattr(lamp, "failure") else 0.0


def save_screen(
    study: Study,
    findings: Sequence[Finding],
    *,
    by: records.Actor,
    loop: int | None = None,
    profile_h: float | None = None,
    group: Group | None = None,
    shown: Collection[int] | None = None,
) -> Screened:
    """Every running lamp that had joined passes, but for `findings`. `shown` are the lamps that the user saw."""
    with records.editing(study):
        screen = Screen(study, group)
        if not screen.lamps:
            raise ValidationError("No lamp here is running: all have failed or been withdrawn, or there are none.")
        at_h = screen.hour_of(loop, profile_h)
        due = _due(screen, at_h)
        _check_findings(study, findings, due, at_h)
        if shown is not None and (unseen := [lamp.serial for lamp in due if lamp.pk not in shown]):
            raise ValidationError(f"Added since this page was opened: {abridged(unseen)}. Check them and save again.")
        _write(study, due, {finding.lamp: finding for finding in findings}, at_h, by)
    failed = sum(finding.outcome == Verdict.FAILED for finding in findings)
    return Screened(at_h, len(due) - len(findings), failed, len(findings) - failed, _overruns(screen, at_h))


def _overruns(screen: Screen, at_h: float) -> list[dict[str, str]]:
    return [
        {
            "code": "past-last-loop",
            "message": f'Group "{name}" ends its {profile.loops} loops at {profile.loops * profile.loop_h:.12g} h, so '
            "its last stage counts as running on. If it is still looping, raise its loops on the Design tab.",
        }
        for name, profile in screen.profiles.items()
        if profile.loop_h and at_h > profile.loops * profile.loop_h + SLACK_H
    ]


def _due(screen: Screen, at_h: float) -> list[Lamp]:
    present = [lamp for lamp in screen.lamps if lamp.joined_at_h < at_h - SLACK_H]
    due = [lamp for lamp in present if lamp.joined_at_h + last_pass(lamp) < at_h - SLACK_H]
    later = [lamp.serial for lamp in present if lamp.joined_at_h + last_pass(lamp) > at_h + SLACK_H]
    way_out = "Choose a later check, or correct a lamp's record under Failures."
    if not present:
        cause = f"No running lamp had been under test by {at_h:.12g} h. Choose a later check."
    elif later:
        cause = f"Already seen working after {at_h:.12g} h, up to {screen.last_h:.12g} h: {abridged(later)}. {way_out}"
    elif not due:
        cause = f"The screen at {at_h:.12g} h is already on record. {way_out}"
    else:
        return due
    raise ValidationError({"profile_h": cause})


def _check_findings(study: Study, findings: Sequence[Finding], due: list[Lamp], at_h: float) -> None:
    open_ids, seen, causes = {lamp.pk for lamp in due}, set(), []
    lamps = {lamp.pk: lamp for lamp in study.lamps.select_related("failure")} if findings else {}
    for finding in findings:
        lamp = lamps.get(finding.lamp)
        if lamp is None:
            causes.append(f"Study {study} has no lamp with the id {finding.lamp}.")
        elif lamp.pk in seen:
            causes.append(f"Lamp {lamp} is given twice. Keep one.")
        elif lamp.joined_at_h >= at_h - SLACK_H:
            causes.append(f"Lamp {lamp} joined only at {lamp.joined_at_h:.12g} h. Leave it out, or correct the hour.")
        elif lamp.pk not in open_ids:
            known = f" It is on record as {lamp.failure.outcome}." if hasattr(lamp, "failure") else ""
            causes.append(f"Lamp {lamp} is not part of this screen.{known} Leave it out, or correct it under Failures.")
        elif finding.outcome != Verdict.FAILED and (finding.mode or finding.subsystem):
            causes.append(f"Lamp {lamp} was withdrawn while working, so it has no failure mode. Leave that out.")
        seen.add(finding.lamp)
    if causes:
        raise ValidationError({"findings": causes})


def _write(study: Study, due: list[Lamp], findings: dict[int, Finding], at_h: float, by: records.Actor) -> None:
    """The history gets a line for each finding, and one for the lamps that passed from and to the same hours."""
    before = {lamp.pk: _values(lamp.failure) for lamp in due if hasattr(lamp, "failure")}
    outcomes = [_observed(lamp, findings.get(lamp.pk), round(at_h - lamp.joined_at_h, 6)) for lamp in due]
    # One statement for new and stored records alike.
    rows = [Failure(lamp_id=failure.lamp_id, **_values(failure)) for failure in outcomes]
    Failure.objects.bulk_create(rows, update_conflicts=True, unique_fields=["lamp"], update_fields=_OBSERVED)
    lines: list[dict[str, Any]] = []
    passes: dict[tuple[float | None, float], list[str]] = defaultdict(list)
    for failure, row in zip(outcomes, rows, strict=True):
        old = before.get(failure.lamp_id, {})
        if failure.lamp_id in findings:
            new = {name: value for name, value in _values(failure).items() if value != old.get(name)}
            old = {name: old[name] for name in new if old}
            lines.append({"record_id": row.pk, "label": str(failure), "old": old, "new": new})
        else:
            passes[old.get("last_ok"), failure.last_ok].append(failure.lamp.serial)
    for (was_h, now_h), serials in passes.items():
        label = f"{counted(len(serials), 'lamp')} passed"
        old = {} if was_h is None else {"last_ok": was_h}
        lines.append({"label": label, "old": old, "new": {"last_ok": now_h, "serials": serials}})
    shared = {"user_id": by.pk if by else None, "study": study, "record_type": "failure"}
    reason = f"Screen at profile hour {at_h:.12g}."
    Change.objects.bulk_create(
        Change(action=Action.CHANGED if line["old"] else Action.CREATED, reason=reason, **shared, **line)
        for line in lines
    )
    records.announce([study])


def _observed(lamp: Lamp, finding: Finding | None, own_h: float) -> Failure:
    failure = lamp.failure if hasattr(lamp, "failure") else Failure(lamp=lamp, last_ok=0.0)
    if finding and finding.outcome == Verdict.FAILED:
        failure.failed_by = own_h
        failure.mode, failure.subsystem = finding.mode or failure.mode, finding.subsystem or failure.subsystem
    else:
        failure.last_ok, failure.withdrawn = own_h, finding is not None
    return failure


def _values(failure: Failure) -> dict[str, Any]:
    return {name: getattr(failure, name) for name in _OBSERVED}
