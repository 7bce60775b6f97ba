"""Telling whether a record is still as somebody saw it, so that an edit never undoes another unseen."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import models

from labtests import records
from labtests.models import Record

# These move with a study's readings and runs, which no edit of the record itself could undo.
_BOOKKEEPING = {"study": {"data_version", "data_changed_at"}, "headline": {"run"}}


def version_of(record: models.Model) -> str:
    """A digest of what is stored. Give it a record as the database returned it."""
    ignored = _BOOKKEEPING.get(str(record._meta.model_name), set())
    values = {
        field.name: field.value_from_object(record)
        for field in record._meta.concrete_fields
        if not (field.primary_key or field.name in ignored or isinstance(field, models.BinaryField))
    }
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:32]


def as_stored(record: models.Model) -> "models.QuerySet[models.Model]":
    """Its row, without any file that it holds."""
    return without_files(type(record)).filter(pk=record.pk)


def without_files(model: type[models.Model]) -> "models.QuerySet[models.Model]":
    files = [field.name for field in model._meta.concrete_fields if isinstance(field, models.BinaryField)]
    return model._default_manager.defer(*files)


@contextmanager
def held(record: models.Model) -> Iterator[None]:
    """A transaction during which nobody else writes to `record`. Studies are locked first, as in every write."""
    studies = record.dependent_studies() if isinstance(record, Record) else [getattr(record, "study", None)]
    with records.locked(*filter(None, studies)):
        list(as_stored(record).order_by().select_for_update(no_key=True).values_list("pk"))
        yield
