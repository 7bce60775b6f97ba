"""The fields of each resource, listed by name so that a new column never becomes public by accident."""

from typing import Any

from rest_framework import serializers

from labtests import models, records
from labtests.api.base import RecordSerializer, StrictSerializer
from labtests.api.calibration_flags import CalibrationFlagField
from labtests.api.fields import Number, QuantityName, Reference
from labtests.api.templates import FromTemplate
from labtests.models.study import CLOSED, Origin
from labtests.running.log import change_status
from labtests.tables.columns import STAGE_SETTINGS, STRESSES, Column

EQUIPMENT = ["id", "name", "serial", "calibrated_on", "calibration_due", "notes", "reason"]


def origin_field(source: str) -> serializers.ChoiceField:
    return serializers.ChoiceField(Origin.choices, source=source, read_only=True, help_text="Of the study's data.")


class ProductSerializer(RecordSerializer):
    class Meta:
        model = models.Product
        fields = [
            *("id", "maker", "model"),
            *("rated_power_w", "rated_flux_lm", "rated_cct_k", "rated_voltage_v", "rated_current_ma", "led_count"),
            *("claim_hours", "claim_maintenance_pct", "claim_failed_pct", "notes", "reason"),
        ]


class ChamberSerializer(RecordSerializer):
    class Meta:
        model = models.Chamber
        fields = [*EQUIPMENT, "min_c", "max_c", "min_rh_pct", "max_rh_pct", "capacity"]
        fields += ["tolerance_c", "tolerance_rh_pct", "settling_min", "log_gap_min"]


class InstrumentSerializer(RecordSerializer):
    class Meta:
        model = models.Instrument
        fields = [*EQUIPMENT, "kind", "measuring_range"]


class QuantitySerializer(RecordSerializer):
    class Meta:
        model = models.Quantity
        fields = ["id", "name", "label", "unit", "minimum", "maximum", "built_in", "reason"]


def _limits(column: Column) -> dict[str, Any]:
    return {"min_value": column.minimum, "max_value": column.maximum}


class UseConditionSerializer(StrictSerializer):
    """The stresses in service, at which life is wanted. A write replaces them all."""

    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            name: Number(required=False, help_text=column.title, **_limits(column)) for name, column in STRESSES.items()
        }


class StudySerializer(FromTemplate):
    use = UseConditionSerializer(required=False)

    class Meta:
        model = models.Study
        fields = [
            *("id", "code", "title", "product", "subsystem", "status", "locked", "description", "origin", "source"),
            *("readout_interval_h", "use", "created_at", *FromTemplate.FIELDS, "reason"),
        ]
        extra_kwargs = {"status": {"help_text": "A change is logged as an event at now. Reopening needs a `reason`."}}

    def update(self, instance: Any, validated_data: dict[str, Any]) -> models.Record:
        if instance.pk is None:
            return super().update(instance, validated_data)
        status = validated_data.pop("status", instance.status)
        logged = {"by": self.context["request"].user, "reason": validated_data.get("reason", "")}
        with records.locked(instance):
            # The other fields are written while the study is open: after it is reopened, before it is completed.
            if status not in CLOSED:
                change_status(instance, status, **logged)
            super().update(instance, validated_data)
            change_status(instance, status, **logged)
        return instance


class CriterionSerializer(RecordSerializer):
    quantity = QuantityName()

    class Meta:
        model = models.FailureCriterion
        fields = ["id", "study", "quantity", "direction", "threshold", "reason"]


class GroupSerializer(RecordSerializer):
    class Meta:
        model = models.Group
        fields = ["id", "study", "name", "kind", "loops", "reason"]


class StageSerializer(RecordSerializer):
    study = serializers.IntegerField(source="group.study_id", read_only=True)

    class Meta:
        model = models.Stage
        fields = [
            "id",
            "study",
            "group",
            "order",
            "name",
            "chamber",
            "duration_h",
            *STRESSES,
            *STAGE_SETTINGS,
            "reason",
        ]


class LampSerializer(RecordSerializer):
    study = Reference(queryset=models.Study.objects.all(), required=False, help_text="Always the group's study.")

    class Meta:
        model = models.Lamp
        fields = ["id", "study", "group", "serial", "product", "position", "orientation", "joined_at_h", "reason"]

    def validate_study(self, study: models.Study) -> models.Study:
        if isinstance(self.instance, models.Lamp) and study.pk != self.instance.study_id:
            raise serializers.ValidationError("A lamp cannot move to another study.")
        return study


class MeasurementSerializer(RecordSerializer):
    study = serializers.IntegerField(source="lamp.study_id", read_only=True)
    lamp = Reference(queryset=models.Lamp.objects.select_related("study"))
    serial = serializers.CharField(source="lamp.serial", read_only=True)
    origin = origin_field("lamp.study.origin")
    quantity = QuantityName()
    entered_by = serializers.CharField(source="entered_by.get_username", read_only=True, allow_null=True)
    calibration_flag = CalibrationFlagField()

    class Meta:
        model = models.MeasurementPoint
        fields = [
            *("id", "study", "lamp", "serial", "quantity", "hours", "cycles", "replicate", "value"),
            *("warm_up_min", "measured_at", "instrument", "calibration_flag", "excluded", "exclusion_reason"),
            *("entered_at", "entered_by", "source_import", "origin", "reason"),
        ]


class FailureSerializer(RecordSerializer):
    study = serializers.IntegerField(source="lamp.study_id", read_only=True)
    serial = serializers.CharField(source="lamp.serial", read_only=True)
    origin = origin_field("lamp.study.origin")

    class Meta:
        model = models.Failure
        fields = [
            *("id", "study", "lamp", "serial", "last_ok", "failed_by", "withdrawn"),
            *("mode", "subsystem", "notes", "source_import", "origin", "reason"),
        ]


class ChangeSerializer(serializers.ModelSerializer):
    user = serializers.CharField(source="user.get_username", read_only=True, allow_null=True)

    class Meta:
        model = models.Change
        fields = ["id", "at", "user", "study", "action", "record_type", "record_id", "label", "old", "new", "reason"]
