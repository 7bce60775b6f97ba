"""How much work one user may have waiting."""

from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from analysis.models import PENDING
from labtests.records import Actor


def require_room(work: QuerySet[Any], by: Actor, most: int, called: str) -> None:
    """Call it in the transaction that adds to `work`: the user's row is held, so that two requests count in turn."""
    if by is None or by.pk is None:
        return
    list(get_user_model().objects.select_for_update(no_key=True).filter(pk=by.pk).values_list("pk"))
    if work.filter(requested_by_id=by.pk, state__in=PENDING).count() >= most:
        raise ValidationError(f"You have {most:,} {called} waiting already. Let one finish, or cancel one.")
