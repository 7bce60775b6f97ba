"""Writes that set up a study and span several records. Each is all or nothing."""

from collections import Counter
from collections.abc import Sequence

from django.core.exceptions import ValidationError

from labtests import records
from labtests.models import FailureCriterion, Group, Lamp, Product, Quantity, Stage, Study
from labtests.models.change import Action
from labtests.tables.columns import CONDITIONS, STAGE_SETTINGS, STRESSES
from labtests.tables.findings import listed

STAGE_FIELDS = ("duration_h", *STRESSES, *STAGE_SETTINGS, "chamber", "name")


def create_study(study: Study, *, maintenance: float, by: records.Actor) -> Study:
    """Save a new study, whose lamps fail when their flux falls to the fraction `maintenance` of its first value."""
    with records.locked():
        records.save(study, by=by)
        flux = Quantity.objects.get(name="flux_lm")
        records.save(FailureCriterion(study=study, quantity=flux, threshold=maintenance), by=by)
    return study


def save_profile(group: Group, stages: Sequence[Stage], *, by: records.Actor) -> Group:
    """Save `group`, new or edited, and make its profile that of `stages`, which are unsaved and in order.

    A stored stage keeps its place and takes the values now at that place. So every step is a valid profile, and the
    history says what changed in the first stage, the second, and so on.
    """
    with records.locked(group.study):
        if group.pk is None:
            records.save(group, by=by)
        stored = list(group.stages.all())
        _check_run_stages_stay(group, stored, stages)
        for surplus in reversed(stored[len(stages) :]):
            records.delete(surplus, by=by)
        for place, wanted in enumerate(stages):
            stage = stored[place] if place < len(stored) else Stage(group=group)
            for name in STAGE_FIELDS:
                setattr(stage, name, getattr(wanted, name))
            records.save(stage, by=by)
        # Last, because a profile may start to loop only once its open stage has a duration.
        return records.save(group, by=by)


def _check_run_stages_stay(group: Group, stored: Sequence[Stage], wanted: Sequence[Stage]) -> None:
    """A stage that has been run may be corrected. Moved, it would hand its logged hours to another's stress."""
    if (last := group.last_order_run()) is None:
        return
    old, new = ([[getattr(stage, name) for name in CONDITIONS] for stage in each] for each in (stored, wanted))
    changed = [place for place, (was, now) in enumerate(zip(old, new, strict=False)) if was != now]
    for place in changed:
        moved = len(old) != len(new) or any(new[other] == old[place] or old[other] == new[place] for other in changed)
        if moved and stored[place].order <= last:
            raise ValidationError(
                f"Stage {place + 1} has been run, so it keeps its place. Move, add or remove only the stages still to "
                "come, and correct the values of one that has been run in a save of its own."
            )


def add_lamps(
    group: Group,
    serials: Sequence[str],
    *,
    by: records.Actor,
    product: Product | None = None,
    orientation: str = "",
    joined_at_h: float = 0.0,
) -> list[Lamp]:
    """Add a lamp to `group` for each serial. The history gets one line for the lot."""
    if not serials:
        return []
    study = group.study
    with records.editing(study):
        if not Group.objects.filter(pk=group.pk).exists():
            raise ValidationError(f'Somebody else has just deleted group "{group}".')
        check_serials(study, serials)
        alike = {"orientation": orientation, "joined_at_h": joined_at_h}
        lamps = [Lamp(study=study, group=group, serial=serial, product=product, **alike) for serial in serials]
        lamps[0].clean_fields(exclude=["study", "group", "product"])
        Lamp.objects.bulk_create(lamps)
        added = {"group": group.pk, "serials": list(serials), "product": product and product.pk}
        lot = {"record_id": None, "label": f"{len(lamps):,} lamps"} if len(lamps) > 1 else {}
        records.trace(lamps[0], Action.CREATED, by, new=added | alike, **lot)
        records.announce([study])
    return lamps


def check_serials(study: Study, serials: Sequence[str]) -> None:
    """Refuse, by name, the serials that `study` cannot take."""
    longest = Lamp._meta.get_field("serial").max_length or 0
    taken = set(study.lamps.values_list("serial", flat=True))
    faults = {
        f"Empty, or longer than {longest} characters": [f'"{s[:30]}"' for s in serials if not 0 < len(s) <= longest],
        "Given more than once": [serial for serial, count in Counter(serials).items() if count > 1],
        "Already in this study": [serial for serial in dict.fromkeys(serials) if serial in taken],
    }
    if problems := [f"{fault}: {abridged(named)}." for fault, named in faults.items() if named]:
        raise ValidationError({"serials": [*problems, "Remove or correct these serials."]})


def abridged(names: Sequence[str], most: int = 20) -> str:
    return listed(names, most)
