"""The lab's chambers as a plan sees them."""

import math
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

from django.db.models import Max, Q
from django.utils import timezone

from analysis.planning.design import Design
from analysis.planning.limits import ChamberSlot
from labtests.models import Chamber

Place = tuple[int, int]  # a group and one of its stages, from 0


def slots(ids: Iterable[int], within_h: float) -> list[dict[str, Any]]:
    """Each chamber counts as free once the last of its bookings that begin in the next `within_h` hours has ended."""
    now = timezone.now()
    soon = Q(bookings__starts_at__lt=now + timedelta(hours=within_h), bookings__ends_at__gt=now)
    chambers = Chamber.objects.filter(pk__in=ids).annotate(until=Max("bookings__ends_at", filter=soon))
    return [
        {name: getattr(chamber, name) for name in ("id", "name", "min_c", "max_c", "capacity")}
        | {"free_from_h": math.ceil((chamber.until - now) / timedelta(hours=1)) if chamber.until else 0}
        for chamber in chambers.order_by("name")
    ]


def place(design: Design, ids: Sequence[int]) -> dict[Place, int]:
    """A chamber for each stage that one of `ids` can hold: no two groups share one, and the soonest free goes first."""
    free = sorted(slots(ids, design.duration_h), key=lambda slot: (slot["free_from_h"], slot["max_c"] or math.inf))
    groups = sorted(enumerate(design.groups), key=lambda each: -max(stage.ambient_c for stage in each[1].stages))
    placed = {}
    for number, group in groups:
        taken = set()
        for order, stage in enumerate(group.stages):
            fitting = [slot for slot in free if ChamberSlot(**slot).takes(stage.ambient_c, group.lamps)]
            if slot := min(fitting, key=lambda slot: slot["id"] not in taken, default=None):
                placed[number, order] = slot["id"]
                taken.add(slot["id"])
        free = [slot for slot in free if slot["id"] not in taken]
    return placed
