"""Readings, which can also be added many at a time."""

from collections import defaultdict
from typing import Any

from django.db import transaction
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from labtests import records
from labtests.api.base import RecordViewSet
from labtests.api.filters import MeasurementFilters
from labtests.api.serializers import MeasurementSerializer
from labtests.models import MeasurementPoint, Study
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


class MeasurementViewSet(RecordViewSet):
    """Readings: each is one raw value of one quantity of one lamp."""

    queryset = MeasurementPoint.objects.select_related("lamp", "quantity", "entered_by")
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
