"""A study as a file."""

from typing import Any

from django.http import HttpResponseBase
from django.urls import URLPattern, URLResolver, path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.request import Request

from labtests.api.base import StrictSerializer
from labtests.downloads import FILE_TYPES, TABLES, XLSX, download
from labtests.models import Study
from labtests.tables.errors import DataError


class ExportQuerySerializer(StrictSerializer):
    table = serializers.ChoiceField(
        TABLES, required=False, help_text="Left out, CSV has the readings, and XLSX the readings, failures and stages."
    )
    file_type = serializers.ChoiceField(FILE_TYPES, default="csv")


class AnyAccept(BaseContentNegotiation):
    """An export is a file and its errors are JSON, whichever of the two the client asks for."""

    def select_parser(self, request: Request, parsers: Any) -> Any:
        return parsers[0]

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class StudyExport(generics.GenericAPIView):
    """A study's tables, without its excluded readings, or a blank sheet for its next readout."""

    queryset = Study.objects.all()
    lookup_url_kwarg = "id"
    content_negotiation_class = AnyAccept

    @extend_schema(
        parameters=[ExportQuerySerializer],
        responses={(200, "text/csv"): OpenApiTypes.STR, (200, XLSX): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: int) -> HttpResponseBase:
        query = ExportQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        asked = query.validated_data
        try:
            return download(self.get_object(), asked.get("table"), asked["file_type"], for_spreadsheet=False)
        except DataError as error:
            raise serializers.ValidationError({"file_type": [str(error)]}) from error


urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:id>/export/", StudyExport.as_view(), name="api-study-export"),
]
