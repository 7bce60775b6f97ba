"""The later work that an undo would destroy, or leave with a wrong meaning."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db.models import F, Q, QuerySet
from django.db.models.deletion import get_candidate_relations_to_delete
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.text import capfirst

from labtests.imports.journal import Journal
from labtests.models import Change, Failure, Group, Import, Lamp, MeasurementPoint, Record, Stage
from labtests.models.change import Action
from labtests.tables.profiles import SLACK_H

_OF_THE_STUDY = (MeasurementPoint, Failure, Lamp, Stage, Group)


def obstacles(source: Import, journal: Journal) -> Iterator[str]:
    yield from _later_imports(source)
    changes = changes_of(source, journal)
    for model in _OF_THE_STUDY:
        created = created_by(source, journal, model)
        for record in edited_since(created, journal):
            yield f"{_named(record)} has been changed since. Change it back, or delete it, first."
        for users in users_of(created):
            if users.model in _OF_THE_STUDY:
                users = users.exclude(pk__in=created_by(source, journal, users.model).values("pk"))
            if (count := users.count()) > 0:
                others = f" and {count - 1:,} more" * (count > 1)
                what = f"the {model._meta.verbose_name_plural} that it added"
                yield f"{_named(users.first())}{others} came later, on top of {what}. Remove that later work first."
    for kind in set(changes.values_list("record_type", flat=True)):
        altered: Any = apps.get_model("labtests", kind)
        own = changes.filter(record_type=kind)
        for record, names in edited_since(altered.objects.filter(pk__in=own.values("record_id")), journal).items():
            if any(names & set(change.new) for change in own.filter(record_id=record.pk)):
                yield f"{_named(record)} has been changed again since. Change it back first."
    yield from _ageing_in_its_stages(source, journal)


def created_by(source: Import, journal: Journal, model: Any) -> QuerySet[Any]:
    if model in (MeasurementPoint, Failure):
        return model.objects.filter(source_import=source)
    return model.objects.filter(pk__in=journal.created.get(model._meta.model_name, []))


def changes_of(source: Import, journal: Journal) -> QuerySet[Change]:
    """What the import changed in records that were there before it."""
    return source.study.changes.filter(action=Action.CHANGED, pk__gt=journal.after_change, pk__lte=journal.last_change)


def edited_since(candidates: QuerySet[Any], journal: Journal) -> dict[Record, set[str]]:
    """Those that are no longer as the import left them, with the fields that differ. An edit taken back is none."""
    later = Change.objects.filter(
        action=Action.CHANGED,
        pk__gt=journal.last_change,
        record_type=candidates.model._meta.model_name,
        record_id__in=candidates.values("pk"),
    )
    then: dict[Any, dict[str, Any]] = {}
    now: dict[Any, dict[str, Any]] = {}
    for key, old, new in later.order_by("id").values_list("record_id", "old", "new").iterator():
        then[key], now[key] = old | then.get(key, {}), now.get(key, {}) | new
    differing = {key: names for key in then if (names := {n for n in then[key] if then[key][n] != now[key].get(n)})}
    return {record: differing[key] for key, record in candidates.model.objects.in_bulk(differing).items()}


def users_of(used: QuerySet[Any]) -> Iterator[QuerySet[Any]]:
    """The rows that refer to any of `used`, for each kind of reference that any app has."""
    relation: Any
    for relation in get_candidate_relations_to_delete(used.model._meta):
        model, name = relation.related_model, relation.field.name
        if owner := model._meta.auto_created:  # the link table of a many-to-many field
            links = model._base_manager.filter(**{f"{name}__in": used.values("pk")})
            yield owner._base_manager.filter(pk__in=links.values(owner._meta.model_name))
        else:
            yield model._base_manager.filter(**{f"{name}__in": used.values("pk")})


def _later_imports(source: Import) -> Iterator[str]:
    """A later file that repeats this one's readings skipped them, so they are its readings too."""
    later = source.study.imports.filter(pk__gt=source.pk, undone_at=None).defer("content")
    for other in later.exclude(sha256=source.sha256, options=source.options):
        if source.pk in other.journal.get("rests_on", []):
            when = f"{timezone.localtime(other.imported_at):%Y-%m-%d %H:%M}"
            yield f"The import of {other} on {when} holds some of the same data. Undo that one first."


def _ageing_in_its_stages(source: Import, journal: Journal) -> Iterator[str]:
    """Without the stages that the import set, later observations would silently count as at another stress."""
    changed = dict(changes_of(source, journal).filter(record_type="stage").values_list("record_id", "new"))
    created = set(journal.created.get("stage", []))
    groups = Group.objects.filter(stages__in=[*created, *changed]).exclude(pk__in=journal.created.get("group", []))
    for group in groups.distinct():
        start_h, stages = 0.0, list(group.stages.all())
        for stage in stages:
            if stage.pk in created or set(changed.get(stage.pk, ())) - {"duration_h"}:
                break
            start_h += stage.duration_h or 0
        if stages[-1].pk not in created and any(
            stage.pk in created or "duration_h" in changed.get(stage.pk, ()) for stage in stages[:-1]
        ):
            yield f"{_named(stages[-1])} follows a stage that it set. Remove that later stage first."
        if observed := _observed_after(source, journal, group, start_h):
            yield f"{_named(observed)} came later, and lies in a stage that this import set. Remove it first."


def _observed_after(source: Import, journal: Journal, group: Group, start_h: float) -> Record | None:
    beyond = Q(lamp__group=group, profile_h__gt=start_h + SLACK_H) & ~Q(source_import=source)
    joined = F("lamp__joined_at_h")
    readings = MeasurementPoint.objects.annotate(profile_h=joined + F("hours")).filter(beyond)
    failures = Failure.objects.annotate(profile_h=joined + Coalesce("failed_by", "last_ok")).filter(beyond)
    traced = source.study.changes.filter(pk__gt=journal.last_change, record_type="failure").values("record_id")
    return (
        readings.filter(entered_at__gt=source.imported_at).first()
        or failures.filter(Q(source_import__gt=source.pk) | Q(pk__in=traced)).first()
    )


def _named(record: Any) -> str:
    return f'{capfirst(record._meta.verbose_name)} "{record}"'
