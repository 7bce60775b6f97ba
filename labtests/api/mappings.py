"""Saved ways to read a file."""

from typing import Any

from django_filters.rest_framework import CharFilter, FilterSet
from rest_framework import serializers

from labtests.api.base import RecordSerializer, RecordViewSet
from labtests.api.fields import Text
from labtests.api.import_serializers import OptionsField
from labtests.imports.mappings import reusable
from labtests.models import SavedMapping
from labtests.tables.options import ReadOptions

# A wide table has a column for each of up to 20,000 lamps, and a few more.
MAX_HEADERS = 25_000


class SavedMappingSerializer(RecordSerializer):
    headers = serializers.ListField(
        child=Text(allow_blank=True),
        allow_empty=False,
        max_length=MAX_HEADERS,
        help_text="Those of the files to offer it for.",
    )
    options = OptionsField(help_text="`test_start` and `interruptions` belong to one test, and cannot be saved.")

    class Meta:
        model = SavedMapping
        fields = ["id", "name", "headers", "options", "reason"]

    def validate_options(self, options: ReadOptions) -> dict[str, Any]:
        if options.test_start or options.interruptions:
            raise serializers.ValidationError("A test's start and interruptions go with each import. Leave them out.")
        return reusable(options)


class SavedMappingFilters(FilterSet):
    name = CharFilter()


class SavedMappingViewSet(RecordViewSet):
    """Named options for reading files. An import uses one only when asked to."""

    queryset = SavedMapping.objects.all()
    serializer_class = SavedMappingSerializer
    filterset_class = SavedMappingFilters
