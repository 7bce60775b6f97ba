"""Readings, which can also be added many at a time."""

from collections import defaultdict
from typing import Any

from django.db import transaction
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from labtests import records
from labtests.api.base import RecordViewSet
from labtests.api.fields import Number
from labtests.api.filters import MeasurementFilters
from labtests.api.serializers import MeasurementSerializer
from labtests.corrections import last_writings
from labtests.models import MeasurementPoint, Study
from labtests.models.limits import finite
from labtests.readings import ReadingsRefused, add_readings

MAX_BATCH = 10_000
# What is wrong, by the reading's place in the request and then by field.
Problems = dict[int, Any]

ONE_OR_MANY = PolymorphicProxySerializer(
    "OneOrMoreMeasurements",
    serializers=[MeasurementSerializer, MeasurementSerializer(many=True)],
    resource_type_field_name=None,
    many=False,
)


class MeasurementCorrectionSerializer(MeasurementSerializer):
    expected_value = Number(
        write_only=True,
        required=False,
        validators=[finite],
        help_text="The value that you mean to replace. If another is on record, the answer is 409.",
    )

    class Meta(MeasurementSerializer.Meta):
        fields = [*MeasurementSerializer.Meta.fields, "expected_value"]


class MeasurementConflictSerializer(serializers.Serializer):
    detail = serializers.CharField()
    expected_value = serializers.FloatField()
    sent_value = serializers.FloatField(allow_null=True)
    stored_value = serializers.FloatField()
    stored_by = serializers.CharField(allow_null=True)
    stored_at = serializers.DateTimeField()


_CORRECTION = extend_schema(
    request=MeasurementCorrectionSerializer, responses={200: MeasurementSerializer, 409: MeasurementConflictSerializer}
)


@extend_schema_view(update=_CORRECTION, partial_update=_CORRECTION)
class MeasurementViewSet(RecordViewSet):
    """Readings: each is one raw value of one quantity of one lamp."""

    queryset = MeasurementPoint.objects.select_related("lamp__study", "quantity", "entered_by")
    serializer_class = MeasurementSerializer
    filterset_class = MeasurementFilters

    @extend_schema(request=ONE_OR_MANY, responses={201: ONE_OR_MANY})
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Add one reading, or a list. A list is saved whole or not at all; its errors are keyed by index, from 0."""
        body: Any = request.data
        many = isinstance(body, list)
        if many and not 0 < len(body) <= MAX_BATCH:
            raise ValidationError({"non_field_errors": [f"Send 1 to {MAX_BATCH} readings, or import a file."]})
        serializer = self.get_serializer(data=body)
        readings = {}
        problems: Problems = {}
        for index, item in enumerate(body if many else [body]):
            try:
                fields = serializer.run_validation({} if item is None else item)
            except ValidationError as error:
                problems[index] = error.detail
                continue
            if fields.pop("reason", ""):
                problems[index] = {"reason": ["A new reading takes no reason. Leave it out."]}
            readings[index] = MeasurementPoint(**fields)
        if problems := problems or _add(readings, request.user):
            raise ValidationError({str(index): problems[index] for index in sorted(problems)} if many else problems[0])
        for reading in readings.values():
            reading.entered_by = request.user  # type: ignore[assignment]  # spares a query a reading
        shown = [serializer.to_representation(reading) for reading in readings.values()]
        return Response(shown if many else shown[0], status=201)

    def update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        with records.locked(*self.get_object().dependent_studies()):
            reading = self.get_object()  # again, now that nobody else can write
            correction = MeasurementCorrectionSerializer(
                reading, request.data, partial=kwargs.get("partial", False), context=self.get_serializer_context()
            )
            correction.is_valid(raise_exception=True)
            expected = correction.validated_data.pop("expected_value", reading.value)
            if expected != reading.value:
                return _conflict(reading, expected, correction.validated_data.get("value"))
            correction.save()
            return Response(correction.data)


def _conflict(reading: MeasurementPoint, expected: float, sent: float | None) -> Response:
    writing = last_writings([reading], of="value")[reading.pk]
    conflict = {
        "detail": f"Nothing was saved: {reading.value!r} is on record, {writing}, where you expected {expected!r}. "
        "To replace it, send it as expected_value.",
        "expected_value": expected,
        "sent_value": sent,
        "stored_value": reading.value,
        "stored_by": writing.by,
        "stored_at": writing.at,
    }
    return Response(MeasurementConflictSerializer(conflict).data, status=409)


def _add(readings: dict[int, MeasurementPoint], by: records.Actor) -> Problems:
    by_study: dict[Study, list[int]] = defaultdict(list)
    for index, reading in readings.items():
        by_study[reading.lamp.study].append(index)
    problems: Problems = {}
    with records.locked(*by_study):
        for study, indices in by_study.items():
            try:
                add_readings(study, [readings[index] for index in indices], by=by)
            except ReadingsRefused as error:
                for refusal in error.refusals:
                    problems.setdefault(indices[refusal.index], {})[refusal.field] = [refusal.message]
        if problems:
            transaction.set_rollback(True)
    return problems
