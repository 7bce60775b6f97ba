"""A study's log, and the clock that follows from it."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import URLPattern, URLResolver, path
from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from labtests.api.base import DeletionSerializer, RecordSerializer, RecordViewSet, StrictSerializer
from labtests.api.fields import Instant
from labtests.api.filters import Moment, Whole
from labtests.models import Study
from labtests.models.event import Cause, EventKind, StudyEvent
from labtests.running import log
from labtests.running.as_run import doubts_of, stages_as_run
from labtests.running.clocks import clocks_of
from labtests.running.standing import standing_of


class EventSerializer(RecordSerializer):
    at = Instant(required=False, help_text="With its offset, and not in the future. Left out, it is now.")
    until = Instant(required=False, write_only=True, help_text="For a new pause that is over: when it was resumed.")
    logged_by = serializers.CharField(source="logged_by.get_username", read_only=True, allow_null=True)

    class Meta:
        model = StudyEvent
        fields = [
            *("id", "study", "kind", "at", "until", "group", "stage", "cause", "note"),
            *("hours_before", "automatic", "logged_by", "reason"),
        ]

    def create(self, validated_data: dict[str, Any]) -> StudyEvent:
        user = self.context["request"].user
        if not log.may_log(user, validated_data["study"], validated_data["kind"]):
            raise PermissionDenied("Ask an engineer to reopen or archive a study.")
        texts = [validated_data.pop(name, "") for name in ("note", "reason")]
        return log.log_event(**validated_data, note=" ".join(dict.fromkeys(texts)), by=user)

    def update(self, instance: Any, validated_data: dict[str, Any]) -> StudyEvent:
        if "until" in validated_data:
            raise serializers.ValidationError({"until": "The end of a pause is an event of its own. Correct that."})
        reason = validated_data.pop("reason", "")
        for name, value in validated_data.items():
            setattr(instance, name, value)
        return log.correct_event(instance, by=self.context["request"].user, reason=reason)


class EventFilters(filters.FilterSet):
    study = Whole()
    group = Whole()
    kind = filters.ChoiceFilter(choices=EventKind.choices)
    cause = filters.ChoiceFilter(choices=Cause.choices)
    since = Moment("at", "gte")
    until = Moment("at", "lte")


class EventViewSet(RecordViewSet):
    """A study's log: starts, pauses, changes of stage, completion. Correcting or removing an event needs a reason."""

    queryset = StudyEvent.objects.select_related("logged_by")
    serializer_class = EventSerializer
    filterset_class = EventFilters

    @extend_schema(parameters=[OpenApiParameter("reason", str, required=True, description="Why, for the history.")])
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        deletion = DeletionSerializer(data=request.data or request.query_params)
        deletion.is_valid(raise_exception=True)
        log.remove_event(self.get_object(), by=request.user, **deletion.validated_data)
        return Response(status=204)


class ElapsedSerializer(serializers.Serializer):
    hours = serializers.FloatField()
    lit_h = serializers.FloatField(allow_null=True)
    cycles = serializers.FloatField(allow_null=True, help_text="Whole switching cycles.")


class LampClockSerializer(ElapsedSerializer):
    lamp = serializers.IntegerField()
    serial = serializers.CharField()


class StageRunSerializer(serializers.Serializer):
    stage = serializers.IntegerField(source="stage.pk")
    planned_h = serializers.FloatField(source="stage.duration_h", allow_null=True)
    from_h = serializers.FloatField(allow_null=True)
    ran_h = serializers.FloatField(allow_null=True)
    began_at = serializers.DateTimeField(allow_null=True)


class GroupClockSerializer(ElapsedSerializer):
    group = serializers.IntegerField()
    started_at = serializers.DateTimeField()
    running = serializers.BooleanField()
    stage = serializers.IntegerField(source="stage.pk", allow_null=True)
    loop = serializers.IntegerField(allow_null=True)
    next_change_h = serializers.FloatField(allow_null=True)
    next_change_at = serializers.DateTimeField(allow_null=True)
    stages = StageRunSerializer(many=True)
    lamps = LampClockSerializer(many=True)


class ClockSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    groups = GroupClockSerializer(many=True, help_text="Those whose start is logged.")
    warnings = serializers.ListField(child=serializers.CharField())


class ClockQuerySerializer(StrictSerializer):
    at = Instant(required=False, help_text="With its offset. Left out, it is now.")


class StudyClock(APIView):
    """Each group's and lamp's hours under test, lit hours and switching cycles, from the study's log."""

    permission_classes = [IsAuthenticated]

    @extend_schema(parameters=[ClockQuerySerializer], responses=ClockSerializer)
    def get(self, request: Request, pk: int) -> Response:
        study = get_object_or_404(Study, pk=pk)
        query = ClockQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        at = query.validated_data.get("at") or timezone.now()
        clocks = clocks_of([study])
        groups: dict[int, dict[str, Any]] = {}
        for key, clock in clocks.items():
            if clock.started_at:
                standing = standing_of(clock, at)
                own = {"group": key, "started_at": clock.started_at, "lamps": []}
                groups[key] = vars(standing) | vars(standing.elapsed) | own
        for lamp in study.lamps.filter(group__in=groups).select_related("failure"):
            elapsed = clocks[lamp.group_id].of_lamp(lamp, at)
            groups[lamp.group_id]["lamps"].append({"lamp": lamp.pk, "serial": lamp.serial} | vars(elapsed))
        warnings = doubts_of(stages_as_run(study, clocks))
        return Response(ClockSerializer({"at": at, "groups": list(groups.values()), "warnings": warnings}).data)


router = SimpleRouter()
router.register("events", EventViewSet, "api-event")

urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:pk>/clock/", StudyClock.as_view(), name="api-study-clock"),
    *router.urls,
]
