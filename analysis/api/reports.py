"""A study's or a run's report as a file."""

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.jobs import JobSerializer, job_response
from analysis.models import AnalysisRun
from analysis.printing.pdf import FAILURE_STANDS, MEDIA_TYPE, ask_for_pdf
from analysis.printing.subjects import Subject, html_file, xlsx_file
from analysis.reports.html import PAPERS
from labtests.api.base import StrictSerializer
from labtests.api.exports import AnyAccept
from labtests.downloads import XLSX
from labtests.models import Study
from labtests.tables.errors import DataError
from labtests.uploads import served


class ReportQuerySerializer(StrictSerializer):
    file_type = serializers.ChoiceField(("html", "xlsx", "pdf"), default="html")
    paper = serializers.ChoiceField(
        PAPERS, required=False, help_text="Left out, a PDF is on A4, and HTML leaves it to the print dialogue."
    )


class ReportView(generics.GenericAPIView):
    content_negotiation_class = AnyAccept
    pagination_class, filter_backends = None, ()

    @extend_schema(
        parameters=[ReportQuerySerializer],
        responses={
            (200, "text/html"): OpenApiTypes.STR,
            (200, XLSX): OpenApiTypes.BINARY,
            (200, MEDIA_TYPE): OpenApiTypes.BINARY,
            202: OpenApiResponse(JobSerializer, "A worker is making the PDF. Poll the job, or ask again."),
            503: OpenApiResponse(description="The worker could not make the PDF, as when it has no browser."),
        },
    )
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        query = ReportQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        file_type, paper = query.validated_data["file_type"], query.validated_data.get("paper")
        record = self.get_object()
        subject = Subject(record.study, record) if isinstance(record, AnalysisRun) else Subject(record)
        try:
            if file_type == "pdf":
                return _pdf(request, subject, paper or PAPERS[0])
            return xlsx_file(subject.report()) if file_type == "xlsx" else html_file(subject.report(), paper)
        except DataError as error:
            raise serializers.ValidationError({"file_type": [str(error)]}) from error


class StudyReportView(ReportView):
    """The study's report: of its approved result while that is current, and otherwise of its headline."""

    queryset = Study.objects.all()


class RunReportView(ReportView):
    """The report of one run."""

    queryset = AnalysisRun.objects.select_related("study")


def _pdf(request: Request, subject: Subject, paper: str) -> HttpResponseBase:
    job = ask_for_pdf(subject, paper, by=request.user, polling=True)
    if job.file_name:
        return served(job.content, job.file_name, MEDIA_TYPE)
    if job.pending:
        return job_response(request, job)
    return Response({"detail": job.error}, status=503, headers={"Retry-After": str(FAILURE_STANDS.seconds)})
