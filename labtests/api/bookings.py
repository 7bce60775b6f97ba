"""Bookings of chambers."""

from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labtests.api.base import RecordSerializer, RecordViewSet, StrictSerializer
from labtests.api.fields import Number, Reference
from labtests.api.filters import Flag, Moment, Whole
from labtests.chambers.stage_bookings import book_stages
from labtests.models import Chamber, Group
from labtests.models.base import is_id
from labtests.models.booking import MAX_LAMPS, Booking


class BookingSerializer(RecordSerializer):
    class Meta:
        model = Booking
        fields = [
            *("id", "chamber", "study", "group", "stage", "starts_at", "ends_at", "lamps"),
            *("temperature_c", "rh_pct", "cycle_min_c", "cycle_max_c", "purpose", "reason"),
        ]


class BookStagesSerializer(StrictSerializer):
    group = Reference(queryset=Group.objects.select_related("study"))
    starts_at = serializers.DateTimeField()
    chamber = Reference(queryset=Chamber.objects.all(), required=False, help_text="For the stages that name none.")
    lamps = serializers.IntegerField(min_value=1, max_value=MAX_LAMPS, required=False, help_text="Else the group's.")
    until = serializers.DateTimeField(required=False, help_text="The end of a last stage that has no duration.")
    temperatures_c = serializers.DictField(
        child=Number(), required=False, help_text="By stage id: set points in place of the ambient temperatures."
    )

    def validate_temperatures_c(self, given: dict[str, float]) -> dict[int, float]:
        if not all(is_id(key) for key in given):
            raise serializers.ValidationError("Each key is the id of a stage.")
        return {int(key): value for key, value in given.items()}


class BookingFilters(filters.FilterSet):
    chamber = Whole()
    study = Whole()
    group = Whole()
    stage = Whole()
    maintenance = Flag("study", "isnull")
    ends_after = Moment("ends_at", "gt")
    starts_before = Moment("starts_at", "lt")


class BookingViewSet(RecordViewSet):
    """Chambers held for studies, or for maintenance. One that the chamber cannot take is refused, with the cause."""

    queryset = Booking.objects.all()
    serializer_class = BookingSerializer
    filterset_class = BookingFilters

    @extend_schema(request=BookStagesSerializer, responses={201: BookingSerializer(many=True)})
    @action(detail=False, methods=["post"], filter_backends=[], pagination_class=None)
    def stages(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Book each stage of a group, end to end from `starts_at`. If one is refused, none is booked."""
        body = BookStagesSerializer(data=request.data)
        body.is_valid(raise_exception=True)
        made = book_stages(**body.validated_data, by=request.user)
        return Response(BookingSerializer(made, many=True).data, status=201)
