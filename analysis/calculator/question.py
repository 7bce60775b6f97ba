"""A question to the calculator, checked in the same way for the page and for REST."""

import math
from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from analysis.calculator.factors import Acceleration, accelerate
from analysis.calculator.inputs import CONSTANTS, CYCLE, MODELS, STAGE, USE
from labtests.api.base import StrictSerializer
from labtests.api.fields import Number, Reference, Text
from labtests.models import Group
from labtests.models.group import MAX_LOOPS
from labtests.tables.columns import STRESSES, TEMPERATURES, Column

MAX_STAGES = 1000


def _numbers(columns: Mapping[str, Column]) -> dict[str, serializers.Field]:
    def field(column: Column) -> Number:
        def plausible(value: float) -> None:
            if objection := column.objection(value) if math.isfinite(value) else "Give a finite number.":
                raise serializers.ValidationError(objection)

        messages: dict[str, Any] = {"invalid": "Give a number, with a point as its decimal mark."}
        return Number(required=False, help_text=column.title, validators=[plausible], error_messages=messages)

    return {name: field(column) for name, column in columns.items()}


class AccelerationStageSerializer(StrictSerializer):
    name = Text(required=False, allow_blank=True, max_length=100)

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | _numbers(STAGE)


class AccelerationQuerySerializer(StrictSerializer):
    """A model with its constants and use condition, and either one stage's values or a study's group."""

    model = serializers.ChoiceField(
        list(MODELS), error_messages=dict.fromkeys(("required", "invalid_choice"), f"Choose from: {', '.join(MODELS)}.")
    )
    loops = serializers.IntegerField(required=False, min_value=1, max_value=MAX_LOOPS)
    group = Reference(
        required=False, queryset=Group.objects.all(), help_text="Take the stages and loops of this group."
    )
    group_temperature = serializers.ChoiceField(
        TEMPERATURES, required=False, help_text="Which of the group's temperatures to take, if it records several."
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | _numbers(CONSTANTS | USE | STAGE)

    def answer(self) -> Acceleration:
        """Raises the `ValidationError` of Django or of the REST framework."""
        self.is_valid(raise_exception=True)
        asked = self.validated_data
        stage = {name: asked[name] for name in STAGE if name in asked}
        if bool(stage) + ("stages" in asked) + ("group" in asked) != 1:
            message = "Describe the test in one way: the values of one stage, a list of stages, or a study's group."
            raise serializers.ValidationError({"stages": [message]})
        stages, loops = asked.get("stages", [stage]), asked.get("loops", 1)
        if group := asked.get("group"):
            stages, loops = _stages_of(group, asked), asked.get("loops", group.loops)
        elif "group_temperature" in asked:
            raise serializers.ValidationError({"group_temperature": ["This needs a group. Give one, or leave it out."]})
        return accelerate(
            asked["model"], {name: asked[name] for name in CONSTANTS | USE if name in asked}, stages, loops
        )


class AccelerationProfileSerializer(AccelerationQuerySerializer):
    """The query's fields, or with `stages` in place of one stage's values."""

    stages = serializers.ListField(
        child=AccelerationStageSerializer(), required=False, min_length=1, max_length=MAX_STAGES
    )


def _stages_of(group: Group, asked: Mapping[str, Any]) -> list[dict[str, Any]]:
    stages = list(group.stages.all())
    if not stages:
        raise serializers.ValidationError({"group": ["It has no stages yet. Add them on its study's Design tab."]})
    recorded = [name for name in TEMPERATURES if any(name in stage.stresses for stage in stages)]
    temperature = asked.get("group_temperature") or (recorded[0] if len(recorded) == 1 else None)
    if recorded and temperature not in recorded and "temperature_c" in MODELS[asked["model"]].stresses:
        choices = " and ".join(f"{STRESSES[name].label.lower()} ({name})" for name in recorded)
        message = f"The group records {choices}. Choose the one that the temperature in use refers to."
        raise serializers.ValidationError({"group_temperature": [message]})
    fields = {name: name for name in ("name", "duration_h", "rh_pct", *CYCLE)}
    if temperature:
        fields["temperature_c"] = temperature
    return [
        {key: getattr(stage, name) for key, name in fields.items() if getattr(stage, name) is not None}
        for stage in stages
    ]
