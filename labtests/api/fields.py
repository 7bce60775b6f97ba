"""Fields that refuse what the framework's own would quietly convert."""

from datetime import datetime
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from labtests.models import Quantity

LARGEST_ID = 2**63 - 1


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool):
            self.fail("invalid")
        return super().to_internal_value(data)


class Text(serializers.CharField):
    """A whole number may stand for text, as a serial often does. A fraction may not: 1.10 would become "1.1"."""

    def to_internal_value(self, data: Any) -> str:
        if isinstance(data, float):
            self.fail("invalid")
        return super().to_internal_value(data)


class Instant(serializers.DateTimeField):
    """A time without an offset could be either of two, in the hour in which the clocks go back."""

    def enforce_timezone(self, value: datetime) -> datetime:
        if timezone.is_naive(value):
            raise serializers.ValidationError("Give the time with its offset, such as 2026-03-04T08:00+01:00.")
        return super().enforce_timezone(value)


@extend_schema_field(int)
class Reference(serializers.PrimaryKeyRelatedField):
    """The id of another record. A list of any length costs one query."""

    queryset: QuerySet[Any]

    def to_internal_value(self, data: Any) -> Any:
        key = _as_id(data)
        if key is None:
            raise serializers.ValidationError("Give the record's id, a whole number.")
        if key not in self._named_in_request:
            raise serializers.ValidationError(f"No {self.queryset.model._meta.verbose_name} has the id {key}.")
        return self._named_in_request[key]

    @cached_property
    def _named_in_request(self) -> dict[int, Any]:
        body = self.root.initial_data
        items = body if isinstance(body, list) else [body]
        keys = {_as_id(item.get(self.field_name)) for item in items if isinstance(item, dict)}
        return self.queryset.in_bulk(keys - {None})


class QuantityName(serializers.SlugRelatedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(slug_field="name", queryset=Quantity.objects.all(), help_text="Such as flux_lm.", **options)

    def to_internal_value(self, data: Any) -> Quantity:
        if not isinstance(data, str) or data not in self._by_name:
            known = ", ".join(self._by_name)
            raise serializers.ValidationError(f"Give the name of a quantity: {known}. Add others at quantities/.")
        return self._by_name[data]

    @cached_property
    def _by_name(self) -> dict[str, Quantity]:
        return {quantity.name: quantity for quantity in Quantity.objects.all()}


def _as_id(data: Any) -> int | None:
    if isinstance(data, str) and data.isascii() and data.isdigit() and len(data) < 20:
        data = int(data)
    return data if type(data) is int and 0 <= data <= LARGEST_ID else None
