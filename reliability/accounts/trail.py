"""Accounts in the audit trail. A line never holds a password or a key, nor a hash of one."""

from typing import Any

from django.db import models

from labtests.models import Change
from labtests.models.change import Action
from labtests.records import Actor

USER_FIELDS = ("username", "first_name", "last_name", "email", "role", "is_active")


def trace(record: models.Model, action: Action, by: Actor, **fields: Any) -> None:
    described = {"record_type": record._meta.model_name, "record_id": record.pk, "label": str(record)}
    Change.objects.create(user_id=by.pk if by else None, action=action, **described | fields)


def trace_new_user(user: models.Model, by: Actor, **more: Any) -> None:
    trace(user, Action.CREATED, by, new={name: getattr(user, name) for name in USER_FIELDS} | more)


def trace_password(user: models.Model, by: Actor) -> None:
    trace(user, Action.CHANGED, by, old={"password": "hidden"}, new={"password": "replaced"})
