"""Taking an import out of its study again, all or nothing. The file stays on record, marked as undone."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import pandas as pd
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from labtests import records
from labtests.audit.channels import Channel, through
from labtests.imports import bulk
from labtests.imports.batch import Report, silently
from labtests.imports.corrections import correct_values
from labtests.imports.journal import Journal
from labtests.imports.obstacles import changes_of, created_by, edited_since, obstacles, users_of
from labtests.models import Failure, Group, Import, Lamp, MeasurementPoint, Product, Quantity, Stage
from labtests.models.change import Action
from labtests.records import Actor

MAX_OBSTACLES_TOLD = 10


def check_request(source: Import, reason: str) -> None:
    records.require_open(source.study)
    if not reason.strip():
        raise ValidationError({"reason": "Say why this import is being undone."})
    if Import.objects.filter(pk=source.pk).exclude(undone_at=None).exists():
        raise ValidationError(f"The import of {source} has already been undone.")
    if not source.journal:
        raise ValidationError(f"There is no record of what the import of {source} changed, so it cannot be undone.")


@contextmanager
def undoing(source: Import, by: Actor, reason: str, report: Report = silently) -> Iterator[None]:
    """Undo `source`, and hold the transaction open."""
    with through(Channel.IMPORT), records.locked(source.study):
        check_request(source, reason)
        journal = Journal(**source.journal)
        report(0.05, "Looking for later work")
        if found := list(islice(obstacles(source, journal), MAX_OBSTACLES_TOLD)):
            raise ValidationError([f"The import of {source} cannot be undone, as later work rests on it.", *found])
        why = f"Undid the import of {source}: {reason.strip()}"
        report(0.2, "Removing its readings")
        for model in (MeasurementPoint, Failure, Lamp):
            _remove_all(created_by(source, journal, model), source, by, why)
        report(0.8, "Restoring what it changed")
        for design in (Stage, Group):
            for record in created_by(source, journal, design).order_by("-id"):
                records.delete(record, by=by, reason=why)
        _restore(source, journal, by, why)
        for shared in (Product, Quantity):
            _remove_unused(created_by(source, journal, shared), journal, by, why)
        source.undone_at, source.undone_by_id, source.undo_reason = (
            timezone.now(),
            by.pk if by else None,
            reason.strip(),
        )
        source.save(update_fields=["undone_at", "undone_by", "undo_reason"])
        records.trace(source, Action.CHANGED, by, old={"undone": False}, new={"undone": True}, reason=reason.strip())
        yield


def _remove_all(doomed: QuerySet[Any], source: Import, by: Actor, why: str) -> None:
    """One line of history for the lot, as when they came. Their values stay on record in the import's file."""
    if (first := doomed.first()) is None:
        return
    count = doomed.count()
    if count == 1:
        records.delete(first, by=by, reason=why)
        return
    label = f"{count:,} {first._meta.verbose_name_plural}"
    records.trace(first, Action.DELETED, by, record_id=None, label=label, old={"count": count}, reason=why)
    if doomed.model is MeasurementPoint:
        bulk.delete(MeasurementPoint, "source_import_id", source.pk)
    else:
        doomed.delete()
    records.announce([source.study])


def _restore(source: Import, journal: Journal, by: Actor, why: str) -> None:
    """Play the import's own lines of history backwards. What has since been deleted stays deleted."""
    changes = changes_of(source, journal).order_by("-id")
    replaced = changes.filter(record_type="measurementpoint", old__has_key="value")
    for change in changes.exclude(pk__in=replaced.values("pk")):
        model: Any = apps.get_model("labtests", change.record_type)
        if record := model.objects.filter(pk=change.record_id).first():
            for name, value in change.old.items():
                setattr(record, model._meta.get_field(name).attname, value)
            records.save(record, by=by, reason=why)
    remaining = replaced.filter(Exists(MeasurementPoint.objects.filter(pk=OuterRef("record_id"))))
    before = journal.last_change + 1
    while chunk := list(
        remaining.filter(pk__lt=before).values_list("id", "record_id", "label", "old", "new")[: bulk.CHUNK_ROWS]
    ):
        before = chunk[-1][0]
        back = [(key, label, new["value"], old["value"]) for _, key, label, old, new in chunk]
        correct_values(source.study, pd.DataFrame(back, columns=["record_id", "label", "old", "new"]), by, why)


def _remove_unused(created: QuerySet[Any], journal: Journal, by: Actor, why: str) -> None:
    """Products and quantities are the whole lab's: one that has since been used or described stays."""
    edited = {record.pk for record in edited_since(created, journal)}
    for record in created.exclude(pk__in=edited):
        if not any(users.exists() for users in users_of(created.filter(pk=record.pk))):
            with suppress(ValidationError), transaction.atomic():  # another study has just taken it up
                records.delete(record, by=by, reason=why)
