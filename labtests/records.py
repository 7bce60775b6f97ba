"""Saving and deleting records. Pages, REST and imports all come through here, so each write is checked, traced and
announced in one transaction. A refusal is a `ValidationError`, and nothing is written."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import CASCADE, F, Field, ProtectedError, RestrictedError
from django.utils import timezone

from labtests import models
from labtests.models import Change, Quantity, Record, Study
from labtests.models.booking import Booking
from labtests.models.change import Action
from labtests.models.event import StudyEvent
from labtests.signals import record_written, study_changed

RecordT = TypeVar("RecordT", bound=Record)
# None is LumenLab itself, as when it loads the examples.
Actor = AbstractBaseUser | AnonymousUser | None
# A study's data and design: what its lock protects. Its log has rules of its own.
LOCKABLE = (
    *(Study, models.FailureCriterion, models.Group, models.Stage, models.Lamp),
    *(models.MeasurementPoint, models.Failure, models.Spectrum, models.Attachment, models.Import),
)


@contextmanager
def locked(*studies: Study) -> Iterator[None]:
    """A transaction during which nobody else writes to these studies."""
    with transaction.atomic():
        if keys := [study.pk for study in studies if study.pk]:
            list(Study.objects.select_for_update(no_key=True).filter(pk__in=keys).order_by("pk").values_list("pk"))
        yield


@contextmanager
def editing(study: Study) -> Iterator[None]:
    """As `locked`, for a change of data or design, which a completed study refuses."""
    with locked(study):
        require_open(study)
        yield


def require_open(study: Study | None) -> None:
    """Ask the database, as `study` may have been read before it was completed."""
    if study and study.pk and (status := Study.objects.filter(pk=study.pk, locked=True).values_list("status").first()):
        raise ValidationError(
            f"Study {study} is {status[0]}, so its data and design are locked. To change them, reopen it with a reason."
        )


def save(record: RecordT, *, by: Actor, reason: str = "") -> RecordT:
    """Create `record`, or store its edited fields. Changing an observation needs a `reason`."""
    studies = list(record.dependent_studies())
    try:
        with locked(*studies):
            record.fill_in()
            record.full_clean()
            changed = _create(record, by, reason) if record._state.adding else _update(record, by, reason)
            if changed - record.descriptive_fields:
                announce(studies)
    except IntegrityError as error:  # a record outside any study has no lock, so a twin can slip in after the check
        raise ValidationError("Somebody else has just saved a record that conflicts with this one.") from error
    return record


def delete(record: Record, *, by: Actor, reason: str = "") -> None:
    """Delete `record`, unless others rest on it. Deleting an observation needs a `reason`."""
    if isinstance(record, Quantity) and record.built_in:
        raise ValidationError(f"{record.name} is built in, and cannot be deleted.")
    _require_reason(record, reason, "deleted")
    studies = list(record.dependent_studies())
    with locked(*studies):
        stored = _stored(record)
        _require_unlocked(stored)
        stored.check_deletion()
        for doomed in (*_parts(stored), stored):
            trace(doomed, Action.DELETED, by, old=_values(doomed), reason=reason)
        try:
            stored.delete()
        except (ProtectedError, RestrictedError) as error:
            kinds = " and ".join(sorted({str(other._meta.verbose_name_plural) for other in error.args[1]}))
            raise ValidationError(f'"{record}" cannot be deleted while it has {kinds}.') from None
        record_written.send(type(record), record=stored, by=by, old={}, deleted=True)
        if not isinstance(record, Study | StudyEvent | Booking):  # the last two announce only when it matters
            announce(studies)


def announce(studies: Iterable[Study]) -> None:
    """Mark the results of these studies as stale. Call it inside `locked`."""
    for study in studies:
        Study.objects.filter(pk=study.pk).update(data_version=F("data_version") + 1, data_changed_at=timezone.now())
        study.refresh_from_db(fields=["data_version", "data_changed_at"])
        study_changed.send(Study, study=study)


def trace(record: Record, action: Action, by: Actor, **fields: Any) -> Change:
    """Add a line about `record` to the history; `fields` set or override those of the `Change`."""
    described = {"record_type": record._meta.model_name, "record_id": record.pk, "label": str(record)}
    return Change.objects.create(
        user_id=by.pk if by else None, study=record.owning_study(), action=action, **described | fields
    )


def _create(record: Record, by: Actor, reason: str) -> set[str]:
    _require_unlocked(record)
    record.save()
    values = _values(record)
    trace(record, Action.CREATED, by, new=values, reason=reason)
    record_written.send(type(record), record=record, by=by, old=None, deleted=False)
    return set() if isinstance(record, Study) else set(values)


def _update(record: Record, by: Actor, reason: str) -> set[str]:
    old, new = _values(_stored(record)), _values(record)
    changed = {field.name for field in _traced_fields(record) if field.editable and old[field.name] != new[field.name]}
    if not changed:
        return changed
    _require_unlocked(record)
    if moved := changed & record.fixed_fields:
        raise ValidationError(dict.fromkeys(moved, "This cannot change once the record is saved."))
    _require_reason(record, reason, "changed")
    record.save(update_fields=changed)
    old, new = ({name: values[name] for name in sorted(changed)} for values in (old, new))
    trace(record, Action.CHANGED, by, old=old, new=new, reason=reason)
    record_written.send(type(record), record=record, by=by, old=old, deleted=False)
    return changed


def _stored(record: RecordT) -> RecordT:
    stored = type(record)._default_manager.select_for_update().filter(pk=record.pk).first()
    if stored is None:
        raise ValidationError(f"Somebody else has just deleted this {record._meta.verbose_name}.")
    return stored


def _parts(record: Record) -> Iterator[Record]:
    """The records that go when `record` goes."""
    for relation in record._meta.related_objects:
        model = relation.related_model
        if relation.on_delete is CASCADE and isinstance(model, type) and issubclass(model, Record):
            for part in model._default_manager.filter(**{relation.field.name: record}):
                yield from _parts(part)
                yield part


def _require_unlocked(record: Record) -> None:
    if isinstance(record, LOCKABLE):
        require_open(record.owning_study())


def _require_reason(record: Record, reason: str, verb: str) -> None:
    if record.observed and not reason.strip():
        raise ValidationError({"reason": f"Say why this {record._meta.verbose_name} is being {verb}."})


def _traced_fields(record: Record) -> "list[Field[Any, Any]]":
    return [
        field
        for field in record._meta.concrete_fields
        if not field.primary_key and field.get_internal_type() != "BinaryField"
    ]


def _values(record: Record) -> dict[str, Any]:
    return {field.name: field.value_from_object(record) for field in _traced_fields(record)}
