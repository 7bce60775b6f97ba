"""What every resource shares: a body is checked strictly, and written through `labtests.records`."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.db import models
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from labtests import records
from labtests.api.conditional import Conditional
from labtests.api.fields import Number, Reference, Text
from labtests.api.parsing import StrictJSONParser
from labtests.models import Record
from labtests.models.base import ID_PATTERN

REASON = "Why, for the history. Required to change or delete a reading or a failure."


def refuse_unknown_fields(serializer: serializers.Serializer, body: Any) -> None:
    """A misspelt field must not be ignored. A read-only one may come back unchanged, as when a GET is edited."""
    if not isinstance(body, Mapping):
        return
    fields = serializer.fields
    writable = [name for name, field in fields.items() if not field.read_only]
    shown = serializer.to_representation(serializer.instance) if serializer.instance else {}
    problems = {}
    for name in body:
        if name not in fields:
            problems[name] = [f"There is no such field. Choose from: {', '.join(writable)}."]
        elif name not in writable and (name not in shown or shown[name] != body[name]):
            problems[name] = ["LumenLab sets this field. Leave it out."]
    if problems:
        raise serializers.ValidationError(problems)


# No docstring: the schema would show it as the description of every body that has none of its own.
class StrictSerializer(serializers.Serializer):
    def to_internal_value(self, data: Any) -> Any:
        refuse_unknown_fields(self, data)
        return super().to_internal_value(data)


class RecordSerializer(StrictSerializer, serializers.ModelSerializer):
    serializer_related_field = Reference
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.FloatField: Number,
        models.CharField: Text,
        models.TextField: Text,
    }

    reason = Text(write_only=True, required=False, allow_blank=True, help_text=REASON)

    def get_unique_together_constraints(self, model: type[models.Model]) -> Iterator[Any]:
        # The write functions check these under a lock. Here they would also make optional fields required.
        return iter(())

    def create(self, validated_data: dict[str, Any]) -> Record:
        model: Any = self.Meta.model
        return self.update(model(), validated_data)

    def update(self, instance: Record, validated_data: dict[str, Any]) -> Record:
        reason = validated_data.pop("reason", "")
        for name, value in validated_data.items():
            setattr(instance, name, value)
        return records.save(instance, by=self.context["request"].user, reason=reason)


class DeletionSerializer(StrictSerializer):
    reason = Text(default="", allow_blank=True)


class RecordViewSet(Conditional, viewsets.ModelViewSet):
    parser_classes = [StrictJSONParser, FormParser, MultiPartParser]
    lookup_value_regex = ID_PATTERN

    @extend_schema(parameters=[OpenApiParameter("reason", str, description=REASON)])
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        record = self.get_object()
        deletion = DeletionSerializer(data=request.data or request.query_params)
        deletion.is_valid(raise_exception=True)
        records.delete(record, by=request.user, reason=deletion.validated_data["reason"])
        return Response(status=204)
