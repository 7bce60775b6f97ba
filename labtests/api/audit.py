"""The audit trail, which can only be read."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import URLPattern, URLResolver
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_serializer
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.exports import AnyAccept
from labtests.api.fields import LARGEST_ID
from labtests.api.filters import ChangeFilters
from labtests.api.pagination import Pagination
from labtests.api.serializers import ChangeSerializer
from labtests.audit.download import download
from labtests.audit.lots import entered_by
from labtests.audit.wording import lines_of
from labtests.models import Change


class DifferenceSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {name: serializers.CharField(allow_blank=True) for name in ("label", "old", "new")}


@extend_schema_serializer(component_name="Change")
class WordedChangeSerializer(ChangeSerializer):
    differences = serializers.SerializerMethodField(help_text="`old` and `new` in words, with names for ids.")

    class Meta(ChangeSerializer.Meta):
        fields = [*ChangeSerializer.Meta.fields, "channel", "differences"]

    @extend_schema_field(DifferenceSerializer(many=True))
    def get_differences(self, change: Change) -> Any:
        if "differences" not in self.context:  # once for a whole page
            lines = lines_of(self.parent.instance if self.parent else [change])  # type: ignore[arg-type]
            self.context["differences"] = {line.change.pk: line.differences for line in lines}
        return [vars(difference) for difference in self.context["differences"][change.pk]]


class LotQuerySerializer(StrictSerializer):
    after = serializers.IntegerField(default=0, min_value=0, max_value=LARGEST_ID, help_text="A reading's id.")
    page_size = serializers.IntegerField(default=Pagination.page_size, min_value=1, max_value=Pagination.max_page_size)


class EnteredReadingSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    reading = serializers.CharField(source="label")
    first_value = serializers.FloatField()
    value = serializers.FloatField(allow_null=True, help_text="On record now. Null once the reading is deleted.")


class LotSerializer(serializers.Serializer):
    next = serializers.URLField(allow_null=True)
    results = EnteredReadingSerializer(many=True)


class ChangeViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """The audit trail: who changed a record, when, how, from what to what, and why. Admins also see accounts."""

    queryset = Change.objects.select_related("user")
    serializer_class = WordedChangeSerializer
    filterset_class = ChangeFilters
    lookup_value_regex = RecordViewSet.lookup_value_regex

    def get_queryset(self) -> Any:
        changes: Any = super().get_queryset()
        return changes if getattr(self, "swagger_fake_view", False) else changes.visible_to(self.request.user)

    @extend_schema(filters=True, responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False, content_negotiation_class=AnyAccept, pagination_class=None)
    def export(self, request: Request) -> HttpResponseBase:
        """Every line that passes the filters, as CSV."""
        return download(self.filter_queryset(self.get_queryset()), for_spreadsheet=False)

    @extend_schema(parameters=[LotQuerySerializer], responses=LotSerializer)
    @action(detail=True)
    def readings(self, request: Request, pk: str) -> Response:
        """Of a line that added many readings: each one, with the value that it was first given."""
        query = LotQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        size = query.validated_data["page_size"]
        found = entered_by(self.get_object(), after=query.validated_data["after"], limit=size + 1)
        more = replace_query_param(request.build_absolute_uri(), "after", found[size - 1].id) if found[size:] else None
        return Response(LotSerializer({"next": more, "results": found[:size]}).data)


urlpatterns: list[URLPattern | URLResolver] = []
