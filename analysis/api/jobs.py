from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponseBase
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_field
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from analysis.api.schemas import ObjectField
from analysis.jobs import queue
from analysis.jobs.files import file_of
from analysis.jobs.models import Job
from analysis.models import State
from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.exports import AnyAccept
from labtests.api.filters import Whole
from labtests.api.hold_up import HoldUpField


class JobSummarySerializer(serializers.ModelSerializer):
    url = serializers.HyperlinkedIdentityField("api-job-detail")
    parameters = ObjectField()
    file = serializers.SerializerMethodField(help_text="Where to fetch the file, if the job has made one.")
    error = serializers.SerializerMethodField()
    requested_by = serializers.CharField(source="requested_by.username", allow_null=True)

    class Meta:
        model = Job
        fields = [
            *("id", "url", "kind", "study", "parameters", "state", "progress", "step", "file", "error", "fault"),
            *("requested_by", "created_at", "started_at", "finished_at", "expires_at"),
        ]

    @extend_schema_field(serializers.URLField(allow_null=True))
    def get_file(self, job: Job) -> str | None:
        return reverse("api-job-file", [job.pk], request=self.context["request"]) if job.file_name else None

    def get_error(self, job: Job) -> str | None:
        return job.error or None


class JobSerializer(JobSummarySerializer):
    result = ObjectField(allow_null=True)
    hold_up = HoldUpField()

    class Meta(JobSummarySerializer.Meta):
        fields = [*JobSummarySerializer.Meta.fields, "hold_up", "result"]


def job_response(request: Request, job: Job) -> Response:
    """The answer to a request for a job: 202 while it is pending, and 200 if its answer was there already."""
    body = JobSerializer(job, context={"request": request}).data
    return Response(body, status=202 if job.pending else 200, headers={"Location": str(body["url"])})


class JobFilters(filters.FilterSet):
    study = Whole()
    kind = filters.CharFilter()
    state = filters.ChoiceFilter(choices=State.choices)
    requested_by = filters.CharFilter("requested_by__username")


class JobViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """Work in the background that is no run, such as a report's PDF. Poll one until it has ended."""

    queryset = Job.objects.select_related("requested_by").defer("content")
    permission_classes = [IsAuthenticated]
    filterset_class = JobFilters
    parser_classes = RecordViewSet.parser_classes
    lookup_value_regex = RecordViewSet.lookup_value_regex

    def get_queryset(self) -> Any:
        return super().get_queryset().defer("result") if self.action == "list" else super().get_queryset()

    def get_serializer_class(self) -> type[JobSummarySerializer]:
        return JobSummarySerializer if self.action == "list" else JobSerializer

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Call off a job that has not ended. For the person who asked for it, and for admins."""
        StrictSerializer(data=request.data).is_valid(raise_exception=True)
        job = self.get_object()
        queue.cancel(job, by=request.user)
        return Response(self.get_serializer(job).data)

    @extend_schema(
        responses={
            (200, "application/octet-stream"): OpenApiTypes.BINARY,
            409: OpenApiResponse(description="There is no file, or the records have changed since it was made."),
        }
    )
    @action(detail=True, content_negotiation_class=AnyAccept)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        """The file that the job made."""
        try:
            return file_of(self.get_object())
        except ValidationError as error:
            return Response({"detail": error.messages[0]}, status=409)
