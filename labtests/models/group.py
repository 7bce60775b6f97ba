from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Max, Q

from labtests.models.base import Record
from labtests.models.limits import LARGEST, in_order, one_of, optional_number, within_limits
from labtests.models.study import Study
from labtests.tables.columns import STAGE_SETTINGS, STRESSES, Column

DURATION = Column("duration_h", "Duration", "h", 0.001, LARGEST)
MAX_LOOPS = 10_000
# Stages times loops: analyses and clocks write a profile out, stage by stage.
MAX_STAGES_RUN = 100_000
_LOG_FIRST = "If that is not so, correct the study's log first."


class Kind(models.TextChoices):
    ACCELERATED = "accelerated"
    REFERENCE = "reference", "Reference at use conditions"


def _limit_stages_run(stages: int, loops: int) -> None:
    if stages * loops > MAX_STAGES_RUN:
        raise ValidationError(
            f"{loops:,} loops of {stages:,} stages are more than the {MAX_STAGES_RUN:,} stages that a group can run. "
            "Give it fewer loops, or describe a short cycle as one stage with its extremes or its on and off minutes."
        )


class Group(Record):
    """Lamps that share one stress profile."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="groups")
    name = models.CharField(max_length=100)
    kind = models.CharField(
        max_length=20,
        choices=Kind,
        default=Kind.ACCELERATED,
        help_text="A reference group stays out of the fit, and tests its prediction.",
    )
    loops = models.PositiveIntegerField(
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_LOOPS)],
        help_text="How many times the stages run, first to last.",
    )

    fixed_fields = frozenset({"study"})

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "name"],
                name="group_unique",
                violation_error_message="The study already has a group with this name.",
            ),
            one_of("kind", Kind),
            models.CheckConstraint(name="group_loops_limits", condition=Q(loops__range=(1, MAX_LOOPS))),
        ]

    def __str__(self) -> str:
        return self.name

    def owning_study(self) -> Study:
        return self.study

    def clean(self) -> None:
        if self.pk and (self.loops or 1) > 1 and Group.objects.filter(pk=self.pk, loops__lt=self.loops).exists():
            _limit_stages_run(self.stages.count(), self.loops)
        if self.pk and (self.loops or 1) > 1 and self.stages.filter(duration_h=None).exists():
            raise ValidationError({"loops": "A profile can loop only when each of its stages has a duration."})
        if self.pk and (self.loops or 1) > 1 and self.events.exclude(stage=None).exists():
            raise ValidationError({"loops": "The log has changes of stage for this group, so it cannot start to loop."})

    def last_order_run(self) -> int | None:
        """The log counts stages by their order, so those up to this one have to keep their places."""
        if (changed := self.events.aggregate(last=Max("stage__order"))["last"]) is not None:
            return changed
        starts = self.study.events.filter(Q(group=None) | Q(group=self), kind="started", automatic=False)
        first = self.stages.first() if self.loops == 1 and starts.exists() else None
        return first.order if first else None


class Stage(Record):
    """One step of a group's profile. The last stage of a profile that does not loop runs on until the test ends."""

    group = models.ForeignKey(Group, models.CASCADE, related_name="stages")
    order = models.PositiveSmallIntegerField(blank=True, help_text="Left empty, the stage goes last.")
    name = models.CharField(max_length=100, blank=True)
    chamber = models.ForeignKey("Chamber", models.PROTECT, null=True, blank=True, related_name="stages")
    duration_h = optional_number(DURATION, help_text="The last stage may stay open.")
    ambient_c = optional_number(STRESSES["ambient_c"])
    junction_c = optional_number(STRESSES["junction_c"])
    case_c = optional_number(STRESSES["case_c"])
    capacitor_c = optional_number(STRESSES["capacitor_c"])
    rh_pct = optional_number(STRESSES["rh_pct"])
    current_ma = optional_number(STRESSES["current_ma"])
    voltage_v = optional_number(STRESSES["voltage_v"])
    on_min = optional_number(STAGE_SETTINGS["on_min"])
    off_min = optional_number(STAGE_SETTINGS["off_min"])
    cycle_min_c = optional_number(STAGE_SETTINGS["cycle_min_c"])
    cycle_max_c = optional_number(STAGE_SETTINGS["cycle_max_c"])
    cycles_per_day = optional_number(STAGE_SETTINGS["cycles_per_day"])

    descriptive_fields = frozenset({"name", "chamber"})
    fixed_fields = frozenset({"group"})

    class Meta:
        ordering = ["group_id", "order"]
        constraints = [
            models.UniqueConstraint(
                fields=["group", "order"],
                name="stage_unique",
                violation_error_message="The group already has a stage at this place in its order.",
            ),
            *within_limits([DURATION, *STRESSES.values(), *STAGE_SETTINGS.values()]),
            in_order("cycle_min_c", "cycle_max_c", "The thermal cycle's coldest point is above its hottest."),
        ]

    def __str__(self) -> str:
        return f"{self.group}, {self.name or f'stage {self.order}'}"

    @property
    def stresses(self) -> dict[str, float]:
        return {name: value for name in STRESSES if (value := getattr(self, name)) is not None}

    def owning_study(self) -> Study:
        return self.group.study

    def fill_in(self) -> None:
        if self.order is None:
            self.order = (self.group.stages.exclude(pk=self.pk).aggregate(last=Max("order"))["last"] or 0) + 1
        # Checked here and not in clean(): a form validates all of a profile's stages before it saves the first.
        self._check_open_end()
        self._check_place()

    def check_deletion(self) -> None:
        if (last := self.group.last_order_run()) is not None and self.order <= last:
            raise ValidationError(f'"{self}" has been run, so it cannot be deleted. {_LOG_FIRST}')

    def _check_place(self) -> None:
        if (last := self.group.last_order_run()) is None:
            return
        stored = self.group.stages.filter(pk=self.pk).values_list("order", flat=True).first()
        if stored != self.order and min(self.order, self.order if stored is None else stored) <= last:
            raise ValidationError(
                {"order": f"The stages up to {last} have been run, and keep their order. {_LOG_FIRST}"}
            )

    def _check_open_end(self) -> None:
        others = self.group.stages.exclude(pk=self.pk)
        if self.pk is None and self.group.loops > 1:
            _limit_stages_run(others.count() + 1, self.group.loops)
        if self.duration_h is None and (self.group.loops > 1 or others.filter(order__gt=self.order).exists()):
            raise ValidationError({"duration_h": "Another stage follows this one, so it needs a duration."})
        if open_stage := others.filter(order__lt=self.order, duration_h=None).first():
            raise ValidationError(f"Stage {open_stage.order} is still open. Give it a duration before another follows.")
