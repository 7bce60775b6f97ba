from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.approvals import ApprovalSerializer, SignOffField
from analysis.api.schemas import EstimateSerializer, ObjectField, OptionsField, ResultField
from analysis.models import AnalysisRun, SignOff, State
from analysis.runs import queue, repeats, signoff
from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.fields import Reference
from labtests.api.filters import Flag, Whole
from labtests.api.hold_up import HoldUpField
from labtests.api.serializers import origin_field
from labtests.models import Study


class NewRunSerializer(StrictSerializer):
    study = Reference(queryset=Study.objects.all())
    method = serializers.CharField(help_text="The name of one of methods/.")
    options = OptionsField(default=dict, help_text="Left out, the use condition and the criterion are the study's.")


class RunSummarySerializer(serializers.ModelSerializer):
    url = serializers.HyperlinkedIdentityField("api-run-detail")
    options = ObjectField()
    stale = serializers.BooleanField(help_text="The study's data has changed since this run read it.")
    life = serializers.DictField(child=EstimateSerializer(), source="digest.life", allow_null=True)
    error = serializers.SerializerMethodField()
    seed = serializers.IntegerField(allow_null=True)
    input_sha256 = serializers.CharField(source="input_id", allow_null=True)
    requested_by = serializers.CharField(source="requested_by.username", allow_null=True)
    sign_off = SignOffField()
    origin = origin_field("study.origin")
    approval = ApprovalSerializer(allow_null=True, help_text="The run's latest submission.")

    class Meta:
        model = AnalysisRun
        fields = [
            *("id", "url", "study", "is_headline", "method", "options", "state", "progress", "step", "stale", "life"),
            *("error", "fault", "seed", "input_sha256", "software_version"),
            *("requested_by", "created_at", "started_at", "finished_at"),
            *("sign_off", "approval", "repeat_of", "reproduced", "origin"),
        ]

    def get_error(self, run: AnalysisRun) -> str | None:
        return run.error or None


class RunSerializer(RunSummarySerializer):
    result = ResultField(allow_null=True)
    hold_up = HoldUpField()

    class Meta(RunSummarySerializer.Meta):
        fields = [*RunSummarySerializer.Meta.fields, "hold_up", "result"]


class RunFilters(filters.FilterSet):
    study = Whole()
    method = filters.CharFilter()
    state = filters.ChoiceFilter(choices=State.choices)
    is_headline = Flag()
    repeat_of = Whole()
    sign_off = filters.ChoiceFilter(choices=SignOff.choices, method="with_sign_off")

    def with_sign_off(self, runs: Any, name: str, sign_off: str) -> Any:
        return signoff.runs_that_are(runs, sign_off)


class RunViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """Analyses. A list gives each run's lives; a single run has its whole result."""

    queryset = AnalysisRun.objects.select_related("study", "requested_by").prefetch_related(
        Prefetch("approvals", signoff.approvals())
    )
    filterset_class = RunFilters
    parser_classes = RecordViewSet.parser_classes
    lookup_value_regex = RecordViewSet.lookup_value_regex

    def get_queryset(self) -> Any:
        return super().get_queryset().defer("result", "preview") if self.action == "list" else super().get_queryset()

    def get_serializer_class(self) -> type[RunSummarySerializer]:
        return RunSummarySerializer if self.action == "list" else RunSerializer

    @extend_schema(request=NewRunSerializer, responses={202: RunSerializer})
    def create(self, request: Request) -> Response:
        """Queue a run, and poll its `url` until `state` is succeeded, failed or cancelled."""
        asked = NewRunSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        body = self.get_serializer(queue.submit(**asked.validated_data, by=request.user)).data
        return Response(body, status=202, headers={"Location": str(body["url"])})

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Call off a run that has not ended."""
        run = self.get_object()
        queue.cancel(run, by=request.user)
        return Response(self.get_serializer(run).data)

    @extend_schema(request=None, responses={202: RunSerializer})
    @action(detail=True, methods=["post"])
    def repeat(self, request: Request, pk: str) -> Response:
        """Queue a run of this one's stored input, options and seed. Once it has ended, see its `reproduced`."""
        StrictSerializer(data=request.data).is_valid(raise_exception=True)
        body = self.get_serializer(repeats.repeat(self.get_object(), by=request.user)).data
        return Response(body, status=202, headers={"Location": str(body["url"])})

    @extend_schema(responses={200: {"type": "object", "additionalProperties": True}})
    @action(detail=True)
    def input(self, request: Request, pk: str) -> HttpResponse:
        """The exact tables that the run read, column by column. `input_sha256` is the hash of this body."""
        stored = self.get_object().input
        if stored is None:
            raise NotFound("This run has not read its data.")
        return HttpResponse(stored.text, content_type="application/json")
