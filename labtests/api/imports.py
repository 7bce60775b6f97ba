"""Files into a study, and out of it again."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.urls import URLPattern, URLResolver, path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.exceptions import PermissionDenied
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from labtests import imports
from labtests.api.conditional import Conditional, etag_of
from labtests.api.exports import AnyAccept
from labtests.api.import_serializers import (
    ImportJobSerializer,
    ImportPreviewSerializer,
    ImportSerializer,
    RefusedImportSerializer,
    UndoSerializer,
    UploadSerializer,
)
from labtests.api.parsing import StrictJSONParser
from labtests.api.permissions import RolePermissions
from labtests.imports import staging
from labtests.imports.rehearsal import rehearse
from labtests.imports.reports import MAX_LISTED
from labtests.models import Import, ImportJob, Study
from labtests.tables.errors import Problem, TableError
from labtests.uploads import as_it_arrived
from labtests.versions import as_stored

IMPORTS = Import.objects.defer("content", "journal").select_related("imported_by", "undone_by")


class StudyImports(generics.ListAPIView):
    """The files that were imported into a study."""

    queryset = IMPORTS
    serializer_class = ImportSerializer
    parser_classes = [MultiPartParser]

    def filter_queryset(self, queryset: QuerySet[Any, Any]) -> QuerySet[Any, Any]:
        return super().filter_queryset(queryset.filter(study=self._study()))

    @extend_schema(
        request=UploadSerializer,
        responses={
            200: ImportPreviewSerializer,
            201: ImportSerializer,
            202: ImportJobSerializer,
            400: RefusedImportSerializer,
        },
    )
    def post(self, request: Request, id: int) -> Response:
        """Import a table, all or nothing, creating lamps, groups and stages as needed.

        A dry run answers 200, or 400 where the import would. A large file answers 202, with a job to follow.
        """
        study = self._study()
        if request.query_params:  # passed over, ?dry_run=true would make a real import
            return _refusal([Problem(f"{name}: Send this as a field of the form.") for name in request.query_params])
        upload = UploadSerializer(data=request.data)
        if not upload.is_valid():
            return _refusal([Problem(f"{name}: {cause}") for name, causes in upload.errors.items() for cause in causes])
        file, options, choices, dry_run = map(upload.validated_data.get, ("file", "options", "choices", "dry_run"))
        content = file.read()
        if staging.is_large(content):
            with transaction.atomic():
                job = imports.stage(file.name, content, study=study, options=options, by=request.user)
                staging.submit(job, choices, dry_run=dry_run)
            return _accepted(job, request)
        if dry_run:
            return _dry_run(rehearse(study.pk, content, options, choices, request.user), choices)
        try:
            source = imports.import_file(study, file.name, content, by=request.user, options=options, choices=choices)
        except TableError as error:
            return _refusal(list(error.problems))
        tag = etag_of(as_stored(source).get())
        return Response(ImportSerializer(source).data, status=201, headers={"ETag": tag})

    def _study(self) -> Study:
        return generics.get_object_or_404(Study, pk=self.kwargs["id"])


class OneImport(generics.GenericAPIView):
    queryset = IMPORTS
    serializer_class = ImportSerializer
    lookup_url_kwarg = "import_id"

    def filter_queryset(self, queryset: QuerySet[Any, Any]) -> QuerySet[Any, Any]:
        return queryset.filter(study=generics.get_object_or_404(Study, pk=self.kwargs["id"]))


class ImportDetail(Conditional, OneImport, generics.RetrieveAPIView):
    """One import."""


class ImportOriginal(OneImport):
    content_negotiation_class = AnyAccept

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: int, import_id: int) -> HttpResponseBase:
        """The file as it arrived."""
        return as_it_arrived(self.get_object())


class MayUndo(RolePermissions):
    perms_map = {**RolePermissions.perms_map, "POST": ["labtests.delete_import"]}


class ImportUndo(Conditional, OneImport):
    permission_classes = [MayUndo]
    parser_classes = [StrictJSONParser, FormParser, MultiPartParser]

    @extend_schema(request=UndoSerializer, responses={200: ImportSerializer, 202: ImportJobSerializer})
    def post(self, request: Request, id: int, import_id: int) -> Response:
        """Remove what an import added and restore what it changed. Refused where later work rests on it."""
        source = self.get_object()
        undo = UndoSerializer(data=request.data)
        undo.is_valid(raise_exception=True)
        job = imports.undo_import(source, by=request.user, reason=undo.validated_data["reason"])
        return _accepted(job, request) if job else Response(ImportSerializer(self.get_object()).data)


class MayDiscard(RolePermissions):
    perms_map = {**RolePermissions.perms_map, "DELETE": ["labtests.add_import"]}


class ImportJobDetail(Conditional, generics.RetrieveAPIView):
    """How a large file's import, dry run or undo stands."""

    queryset = ImportJob.objects.defer("content")
    serializer_class = ImportJobSerializer
    permission_classes = [MayDiscard]
    lookup_url_kwarg = "id"

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: int) -> Response:
        """Call off a job of your own. Nothing of it is saved."""
        job = self.get_object()
        if job.requested_by_id != request.user.pk:
            raise PermissionDenied("Only the user who asked for a job can call it off.")
        imports.discard(job)
        return Response(status=204)


def _accepted(job: ImportJob, request: Request) -> Response:
    body = ImportJobSerializer(job, context={"request": request}).data
    return Response(body, status=202, headers={"Location": str(body["url"])})


def _dry_run(shown: imports.Preview, choices: imports.Choices) -> Response:
    problems = [*(question.as_problem() for question in shown.questions), *shown.problems]
    count = len(shown.questions) + shown.problem_count
    if not problems and choices.conflicts == "refuse":
        problems, count = [conflict.as_problem() for conflict in shown.conflicts], shown.conflict_count
    if problems:
        return _refusal(problems, problem_count=count, preview=shown)
    return Response(ImportPreviewSerializer(shown).data)


def _refusal(problems: list[Problem], **more: Any) -> Response:
    detail = f"Nothing was saved. {problems[0]}"
    refusal = {"detail": detail, "problem_count": len(problems), "problems": problems[:MAX_LISTED]}
    return Response(RefusedImportSerializer(refusal | more).data, status=400)


_ONE = "studies/<int:id>/imports/<int:import_id>/"
urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:id>/imports/", StudyImports.as_view(), name="api-study-imports"),
    path(_ONE, ImportDetail.as_view(), name="api-import"),
    path(f"{_ONE}original/", ImportOriginal.as_view(), name="api-import-original"),
    path(f"{_ONE}undo/", ImportUndo.as_view(), name="api-import-undo"),
    path("import-jobs/<int:id>/", ImportJobDetail.as_view(), name="api-import-job"),
]
