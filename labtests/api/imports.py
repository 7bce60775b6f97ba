"""Files into a study."""

from typing import Any

from django.db.models import QuerySet
from django.urls import URLPattern, URLResolver, path
from drf_spectacular.utils import extend_schema, extend_schema_field, inline_serializer
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from labtests.api.base import refuse_unknown_fields
from labtests.forms.imports import within_size_limit
from labtests.imports import doubts_about, import_file
from labtests.imports.counts import KEYS
from labtests.models import Import, Study
from labtests.tables.errors import Problem, TableError

MAX_PROBLEMS_LISTED = 1000


@extend_schema_field(inline_serializer("ImportCounts", {key: serializers.IntegerField() for key in KEYS}))
class CountsField(serializers.JSONField):
    pass


class ImportSerializer(serializers.ModelSerializer):
    counts = CountsField(read_only=True, help_text="How many records it added, updated and skipped.")
    imported_by = serializers.CharField(source="imported_by.username", read_only=True, allow_null=True)

    class Meta:
        model = Import
        fields = ["id", "study", "file_name", "sha256", "counts", "imported_at", "imported_by"]


class NewImportSerializer(ImportSerializer):
    warnings = serializers.SerializerMethodField(help_text="What to check, each with a `code` and a `message`.")

    class Meta(ImportSerializer.Meta):
        fields = [*ImportSerializer.Meta.fields, "warnings"]

    def get_warnings(self, source: Import) -> list[dict[str, str]]:
        return [{"code": "stray-group", "message": doubt} for doubt in doubts_about(source)]


class UploadSerializer(serializers.Serializer):
    file = serializers.FileField(
        validators=[within_size_limit], help_text="A table of readings, failures or stages, as CSV of up to 50 MB."
    )

    def to_internal_value(self, data: Any) -> Any:
        refuse_unknown_fields(self, data)
        return super().to_internal_value(data)


class ProblemSerializer(serializers.Serializer):
    row = serializers.IntegerField(allow_null=True, help_text="As a spreadsheet counts: the header is row 1.")
    column = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class RefusedImportSerializer(serializers.Serializer):
    detail = serializers.CharField()
    problem_count = serializers.IntegerField()
    problems = ProblemSerializer(many=True, help_text=f"The first {MAX_PROBLEMS_LISTED}.")


class StudyImports(generics.ListAPIView):
    """The files that were imported into a study."""

    queryset = Import.objects.defer("content").select_related("imported_by")
    serializer_class = ImportSerializer
    parser_classes = [MultiPartParser]

    def filter_queryset(self, queryset: QuerySet[Any, Any]) -> QuerySet[Any, Any]:
        return super().filter_queryset(queryset.filter(study=self._study()))

    @extend_schema(request=UploadSerializer, responses={201: NewImportSerializer, 400: RefusedImportSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Import a table, all or nothing, creating lamps, groups and stages as needed."""
        study = self._study()
        upload = UploadSerializer(data=request.data)
        if not upload.is_valid():
            return _refusal([Problem(f"{name}: {cause}") for name, causes in upload.errors.items() for cause in causes])
        file = upload.validated_data["file"]
        try:
            source = import_file(study, file.name, file.read(), by=request.user)
        except TableError as error:
            return _refusal(list(error.problems))
        return Response(NewImportSerializer(source).data, status=201)

    def _study(self) -> Study:
        return generics.get_object_or_404(Study, pk=self.kwargs["id"])


def _refusal(problems: list[Problem]) -> Response:
    refusal = {
        "detail": f"Nothing was saved. {problems[0]}",
        "problem_count": len(problems),
        "problems": problems[:MAX_PROBLEMS_LISTED],
    }
    return Response(RefusedImportSerializer(refusal).data, status=400)


urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:id>/imports/", StudyImports.as_view(), name="api-study-imports"),
]
