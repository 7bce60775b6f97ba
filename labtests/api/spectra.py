"""Spectra, many at a time."""

from typing import Any

from django.core.exceptions import TooManyFilesSent
from django.http import HttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labtests.api.base import DeletionSerializer, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.exports import AnyAccept
from labtests.api.fields import Number, Reference, Text
from labtests.api.filters import Real, Whole
from labtests.api.parsing import StrictJSONParser
from labtests.models import Instrument, Spectrum, Study
from labtests.models.base import ID_PATTERN
from labtests.models.limits import LARGEST, finite
from labtests.spectra.curve import DECLARABLE
from labtests.spectra.names import Serials, hours_in
from labtests.spectra.read import MAX_BYTES, read_spectrum
from labtests.spectrum_files import MAX_FILES, Entry, add_spectra, delete_spectrum, examine, lamp_named_in, plan
from labtests.uploads import served

_TIME: dict[str, Any] = {"required": False, "min_value": 0, "max_value": LARGEST, "validators": [finite]}
_FOUND = ["serial", "hours", "cycles", "replicate", "file_name", "sha256", "file_format", "unit"]
_DERIVED = ["derived", "left_out", "clashes", "notes"]


class SpectrumSerializer(serializers.ModelSerializer):
    study = serializers.IntegerField(source="lamp.study_id")
    serial = serializers.CharField(source="lamp.serial")
    derived = serializers.DictField(child=serializers.FloatField(), help_text="The values that it gave, by quantity.")
    left_out = serializers.DictField(child=serializers.CharField(), help_text="Why it gave no value, by quantity.")
    clashes = serializers.DictField(child=serializers.FloatField(), help_text="Readings on record that were kept.")
    notes = serializers.ListField(child=serializers.CharField())
    added_by = serializers.CharField(source="added_by.get_username", allow_null=True)

    class Meta:
        model = Spectrum
        fields = ["id", "study", "lamp", *_FOUND, *_DERIVED, "instrument", "readings", "added_at", "added_by"]


class PlacedSpectrumSerializer(SpectrumSerializer):
    id = serializers.IntegerField(allow_null=True, help_text="Null where nothing was saved.")

    class Meta(SpectrumSerializer.Meta):
        fields = ["id", "lamp", *_FOUND, *_DERIVED]


class SpectrumEntrySerializer(serializers.Serializer):
    spectrum = PlacedSpectrumSerializer()
    doubts = serializers.ListField(child=serializers.CharField())
    is_attached_already = serializers.BooleanField()


class SpectraOutcomeSerializer(serializers.Serializer):
    files = SpectrumEntrySerializer(many=True)


class SpectrumPointsSerializer(serializers.Serializer):
    wavelengths_nm = serializers.ListField(child=serializers.FloatField())
    values = serializers.ListField(child=serializers.FloatField())


class SpectraUploadSerializer(StrictSerializer):
    study = Reference(queryset=Study.objects.all())
    file = serializers.ListField(child=serializers.FileField(), min_length=1, max_length=MAX_FILES)
    serial = serializers.ListField(
        child=Text(),
        required=False,
        help_text="One for each file, in order. Left out, they come from the files' names.",
    )
    hours = Number(**_TIME, help_text="Without hours or cycles, they come from names such as L1_500h.csv.")
    cycles = Number(**_TIME)
    declared_unit = serializers.ChoiceField(DECLARABLE, required=False, help_text="For files that state no unit.")
    instrument = Reference(queryset=Instrument.objects.all(), required=False)
    dry_run = serializers.BooleanField(default=False, help_text="Show what would be saved, and save nothing.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("serial") and len(attrs["serial"]) != len(attrs["file"]):
            raise serializers.ValidationError({"serial": "Give one serial for each file, or none."})
        return attrs


class SpectrumFilters(filters.FilterSet):
    study = Whole("lamp__study")
    lamp = Whole()
    serial = filters.CharFilter("lamp__serial")
    hours = Real()
    cycles = Real()


class SpectrumViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """Spectrometer files, each of one lamp at one readout, with the values derived from them."""

    queryset = (
        Spectrum.objects.defer("content", "curve").select_related("lamp", "added_by").prefetch_related("readings")
    )
    serializer_class = SpectrumSerializer
    filterset_class = SpectrumFilters
    parser_classes = [MultiPartParser, StrictJSONParser]
    lookup_value_regex = ID_PATTERN

    @extend_schema(
        request={"multipart/form-data": SpectraUploadSerializer},
        responses={200: SpectraOutcomeSerializer, 201: SpectraOutcomeSerializer},
    )
    def create(self, request: Request) -> Response:
        """Attach files, all or nothing. Errors are under `file`, keyed by index from 0. 200 if nothing was saved."""
        try:
            upload = SpectraUploadSerializer(data=request.data)
        except TooManyFilesSent:
            raise serializers.ValidationError({"file": [f"Send at most {MAX_FILES} files a request."]}) from None
        upload.is_valid(raise_exception=True)
        data = upload.validated_data
        entries = _entries(data)
        problems = {
            str(index): [f"{entry.spectrum.file_name}: {cause}" for cause in entry.problems.values()]
            for index, entry in enumerate(entries)
            if entry.problems
        }
        if problems:
            raise serializers.ValidationError({"file": problems})
        saved = []
        if data["dry_run"]:
            plan(data["study"], entries)
        else:
            saved = add_spectra(data["study"], entries, by=request.user)
        return Response(SpectraOutcomeSerializer({"files": entries}).data, status=201 if saved else 200)

    @extend_schema(parameters=[OpenApiParameter("reason", str, required=True, description="Why, for the history.")])
    def destroy(self, request: Request, pk: str) -> Response:
        """Delete a spectrum and the readings derived from it."""
        spectrum = self.get_object()
        deletion = DeletionSerializer(data=request.data or request.query_params)
        deletion.is_valid(raise_exception=True)
        delete_spectrum(spectrum, by=request.user, reason=deletion.validated_data["reason"])
        return Response(status=204)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def original(self, request: Request, pk: str) -> HttpResponse:
        """The file as it arrived."""
        spectrum = self.get_object()
        return served(spectrum.content, spectrum.file_name, "application/octet-stream")

    @extend_schema(responses=SpectrumPointsSerializer)
    @action(detail=True)
    def points(self, request: Request, pk: str) -> Response:
        """The file's own wavelengths and values, in the spectrum's `unit`."""
        return Response(SpectrumPointsSerializer(read_spectrum(bytes(self.get_object().content))).data)


def _entries(data: dict[str, Any]) -> list[Entry]:
    lamps = {lamp.serial: lamp for lamp in data["study"].lamps.all()}
    serials = Serials(lamps)
    entries = []
    for index, file in enumerate(data["file"]):
        if data.get("serial"):
            serial = data["serial"][index]
            lamp, why_not = lamps.get(serial), f'The study has no lamp "{serial}".'
        else:
            lamp, why_not = lamp_named_in(file.name, serials, lamps)
        time = {name: data[name] for name in ("hours", "cycles") if name in data} or {"hours": hours_in(file.name)}
        how = {"unit": data.get("declared_unit", ""), "instrument": data.get("instrument")}
        entry = examine(file.name, file.read(MAX_BYTES + 1), lamp=lamp, **time, **how)
        if not lamp:
            entry.problems["lamp"] = why_not
        entries.append(entry)
    return entries


router = SimpleRouter()
router.register("spectra", SpectrumViewSet, "api-spectrum")
