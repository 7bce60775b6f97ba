from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from labtests.workers import hold_up


@extend_schema_field(serializers.CharField(allow_null=True))
class HoldUpField(serializers.Field):
    """For a single run, job or import, not for lists: it asks the queue."""

    def __init__(self) -> None:
        text = "Why nothing takes up this pending work: no worker is running, or the queue is down."
        super().__init__(source="*", read_only=True, allow_null=True, help_text=text)

    def to_representation(self, work: Any) -> str | None:
        return hold_up(work) or None
