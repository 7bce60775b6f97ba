"""Climate logs, their samples, and excursions."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.fields import Instant, Number, Reference, Text
from labtests.api.filters import Flag, Moment, Whole
from labtests.chambers import excursions
from labtests.chambers.log_files import DATE_ORDERS, TEMPERATURE_UNITS, LogOptions, Sample
from labtests.chambers.logs import add_file, add_samples
from labtests.forms.chambers import known_zone
from labtests.models import Chamber
from labtests.models.climate import ClimateLog, ClimateSample, Departure, Excursion, Logged
from labtests.tables.findings import Findings, Unanswered

MAX_JSON_SAMPLES = 10_000


class ClimateLogSerializer(serializers.ModelSerializer):
    class Meta:
        model = ClimateLog
        fields = ["id", "chamber", "file_name", "first_at", "last_at", "added", "repeated", "notes"]


class LoggedSampleSerializer(StrictSerializer):
    at = Instant(help_text="With its offset from UTC.")
    temperature_c = Number(required=False, allow_null=True)
    rh_pct = Number(required=False, allow_null=True)


class ClimateBatchSerializer(StrictSerializer):
    chamber = Reference(queryset=Chamber.objects.all())
    samples = serializers.ListField(child=LoggedSampleSerializer(), min_length=1, max_length=MAX_JSON_SAMPLES)

    def to_internal_value(self, data: Any) -> Any:
        samples = data.get("samples") if isinstance(data, Mapping) else None
        if isinstance(samples, list) and len(samples) > MAX_JSON_SAMPLES:  # before each of them is checked
            raise serializers.ValidationError({"samples": [f"Send at most {MAX_JSON_SAMPLES:,} a request."]})
        return super().to_internal_value(data)


class ClimateFileSerializer(StrictSerializer):
    chamber = Reference(queryset=Chamber.objects.all())
    file = serializers.FileField(help_text="A logger's CSV file or workbook, of up to 20 MB.")
    time_zone = Text(required=False, max_length=60, validators=[known_zone], help_text="Europe/London or UTC+01:00.")
    date_order = Text(required=False, help_text="day-first or month-first.")
    temperature_unit = Text(required=False, help_text="celsius, fahrenheit or kelvin.")
    decimal_mark = Text(required=False, help_text="point or comma.")
    temperature_column = Text(required=False, help_text='A header of the file, or "none".')
    humidity_column = Text(required=False, help_text='A header of the file, or "none".')
    sheet = Text(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(self.initial_data.getlist("file")) > 1:
            raise serializers.ValidationError({"file": ["Send one file a request."]})
        known = {"date_order": DATE_ORDERS, "temperature_unit": TEMPERATURE_UNITS, "decimal_mark": ("point", "comma")}
        for name, choices in known.items():
            if name in attrs and attrs[name] not in choices:
                raise serializers.ValidationError({name: [f"Choose from: {', '.join(choices)}."]})
        return attrs


class ClimateReceiptSerializer(serializers.Serializer):
    log = ClimateLogSerializer(allow_null=True, help_text="Null where every value was stored already.")
    added = serializers.IntegerField()
    repeated = serializers.IntegerField()


class ClimateLogFilters(filters.FilterSet):
    chamber = Whole()
    ends_after = Moment("last_at", "gt")
    starts_before = Moment("first_at", "lt")


class ClimateLogViewSet(RecordViewSet):
    """Batches of a chamber's temperature and humidity samples. Deleting one takes away the values that it added."""

    queryset = ClimateLog.objects.all()
    serializer_class = ClimateLogSerializer
    filterset_class = ClimateLogFilters
    http_method_names = ["get", "post", "delete", "head", "options"]

    @extend_schema(
        request={"application/json": ClimateBatchSerializer, "multipart/form-data": ClimateFileSerializer},
        responses={200: ClimateReceiptSerializer, 201: ClimateReceiptSerializer},
    )
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Add samples, as JSON or in a logger's file. Sending the same again is harmless, and answered with 200."""
        is_file = request.content_type.startswith("multipart/")
        body = (ClimateFileSerializer if is_file else ClimateBatchSerializer)(data=request.data)
        body.is_valid(raise_exception=True)
        given, found = dict(body.validated_data), Findings()
        chamber = given.pop("chamber")
        try:
            if is_file:
                receipt = add_file(chamber, given.pop("file"), LogOptions(**given), found, by=request.user)
            else:
                receipt = add_samples(chamber, (Sample(**each) for each in given["samples"]), by=request.user)
        except Unanswered:
            asked = {
                each.option: [f"{each.message} Give one of: {', '.join(each.choices)}."] for each in found.questions
            }
            raise serializers.ValidationError(asked) from None
        return Response(ClimateReceiptSerializer(receipt).data, status=201 if receipt.log else 200)


class ClimateSampleSerializer(serializers.ModelSerializer):
    class Meta:
        model = ClimateSample
        fields = ["id", "chamber", "log", "quantity", "at", "value"]


class ClimateSampleFilters(filters.FilterSet):
    chamber = Whole()
    log = Whole()
    quantity = filters.ChoiceFilter(choices=Logged.choices)
    at_min = Moment("at", "gte")
    at_max = Moment("at", "lte")


class ClimateSampleViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """Logged values, in °C or % RH. Add them at climate-logs/."""

    queryset = ClimateSample.objects.all()
    serializer_class = ClimateSampleSerializer
    filterset_class = ClimateSampleFilters
    lookup_value_regex = RecordViewSet.lookup_value_regex


class ExcursionSerializer(serializers.ModelSerializer):
    chamber = serializers.IntegerField(source="booking.chamber_id")
    study = serializers.IntegerField(source="booking.study_id")
    kind = serializers.CharField(help_text="high, low, or gap where the log fell silent.")
    summary = serializers.CharField()
    acknowledged_by = serializers.CharField(source="acknowledged_by.get_username", allow_null=True)

    class Meta:
        model = Excursion
        fields = [
            *("id", "chamber", "study", "booking", "quantity", "kind", "starts_at", "ends_at", "duration_h"),
            *("extreme", "limit", "summary", "acknowledged_at", "acknowledged_by", "note"),
        ]


class AcknowledgementSerializer(StrictSerializer):
    note = Text(help_text="What happened, or what was done about it.")


class ExcursionFilters(filters.FilterSet):
    chamber = Whole("booking__chamber")
    study = Whole("booking__study")
    booking = Whole()
    quantity = filters.ChoiceFilter(choices=Logged.choices)
    kind = filters.ChoiceFilter(choices=Departure.choices)
    open = Flag("acknowledged_at", "isnull")
    ends_after = Moment("ends_at", "gt")
    starts_before = Moment("starts_at", "lt")


class ExcursionViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """Spells in which a chamber's log left the tolerance or fell silent, one for each booking that it touched."""

    queryset: QuerySet[Excursion] = excursions.all_excursions()
    serializer_class = ExcursionSerializer
    filterset_class = ExcursionFilters
    lookup_value_regex = RecordViewSet.lookup_value_regex

    @extend_schema(request=AcknowledgementSerializer, responses=ExcursionSerializer)
    @action(detail=True, methods=["post"], permission_classes=[IsAuthenticated])
    def acknowledge(self, request: Request, pk: str) -> Response:
        """Take it off the list of open excursions. Results still warn of it."""
        if not request.user.has_perm("labtests.change_climatelog"):
            raise PermissionDenied
        excursion, body = self.get_object(), AcknowledgementSerializer(data=request.data)
        body.is_valid(raise_exception=True)
        excursion = excursions.acknowledge(excursion, body.validated_data["note"], by=request.user)
        return Response(ExcursionSerializer(excursion).data)
