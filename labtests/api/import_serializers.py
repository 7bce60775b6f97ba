"""The bodies of requests and answers about imports."""

import json
from typing import Any, get_args

import pydantic
from drf_spectacular.utils import extend_schema_field, inline_serializer
from rest_framework import serializers

from labtests import imports
from labtests.api.base import StrictSerializer
from labtests.api.fields import Text
from labtests.api.hold_up import HoldUpField
from labtests.imports.choices import OnConflict
from labtests.imports.counts import KEYS
from labtests.imports.reports import MAX_LISTED
from labtests.imports.staging import report_of
from labtests.models import Import, ImportJob, SavedMapping
from labtests.models.imports import JobState, JobTask
from labtests.tables.cells import MAX_FILE_BYTES, TOO_LARGE
from labtests.tables.options import ReadOptions

_FIRST = f"The first {MAX_LISTED}."
_ROW = "As a spreadsheet counts: the first row is 1."


@extend_schema_field(inline_serializer("ImportCounts", {key: serializers.IntegerField() for key in KEYS}))
class CountsField(serializers.Field):
    def to_representation(self, value: Any) -> dict[str, int]:
        return {key: value.get(key, 0) for key in KEYS}


def _as_openapi(schema: Any, definitions: dict[str, Any]) -> Any:
    """Pydantic writes JSON Schema, whose null type and local references OpenAPI 3.0 lacks.

    An option that may be null may be left out instead.
    """
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return _as_openapi(definitions[schema["$ref"].rsplit("/", 1)[1]], definitions)
    converted = {key: _as_openapi(part, definitions) for key, part in schema.items() if key not in ("$defs", "anyOf")}
    if "anyOf" in schema:
        kinds = [_as_openapi(kind, definitions) for kind in schema["anyOf"] if kind != {"type": "null"}]
        converted = (kinds[0] if len(kinds) == 1 else {"anyOf": kinds}) | converted
        converted.pop("default", None)
    return converted


_OPTIONS = ReadOptions.model_json_schema()


@extend_schema_field(_as_openapi(_OPTIONS, _OPTIONS.get("$defs", {})), component_name="ReadOptions")
class OptionsField(serializers.Field):
    def to_internal_value(self, data: Any) -> ReadOptions:
        text = data if isinstance(data, str) else json.dumps(data, default=str)
        if "\\u0000" in text:  # PostgreSQL cannot store it
            raise serializers.ValidationError("Null characters are not allowed.")
        try:
            return ReadOptions.model_validate_json(text)
        except pydantic.ValidationError as error:
            known = f"There is no such option. Choose from: {', '.join(ReadOptions.model_fields)}."
            causes = [
                f"{'.'.join(map(str, fault['loc'])) or 'Give a JSON object'}: "
                + (known if fault["type"] == "extra_forbidden" and len(fault["loc"]) == 1 else fault["msg"])
                for fault in error.errors()
            ]
            raise serializers.ValidationError(causes) from None

    def to_representation(self, value: Any) -> Any:
        return value


class PlaceSerializer(serializers.Serializer):
    row = serializers.IntegerField(allow_null=True, help_text=_ROW)
    column = serializers.CharField(allow_null=True)


class ProblemSerializer(PlaceSerializer):
    message = serializers.CharField()


class QuestionSerializer(ProblemSerializer):
    option = serializers.CharField(help_text="The option that answers it.")
    choices = serializers.DictField(child=serializers.CharField(), help_text="Empty where the answer is free.")


@extend_schema_field({"oneOf": [{"type": "number"}, {"type": "string"}]})
class NumberOrWords(serializers.ReadOnlyField):
    pass


class ConflictSerializer(PlaceSerializer):
    lamp = serializers.CharField()
    subject = serializers.CharField()
    stored = NumberOrWords()
    given = NumberOrWords()


class DarkLampSerializer(PlaceSerializer):
    lamp = serializers.CharField()
    last_ok = serializers.FloatField()
    failed_by = serializers.FloatField()


class FileColumnSerializer(serializers.Serializer):
    header = serializers.CharField()
    taken_as = serializers.CharField(allow_blank=True)
    detail = serializers.CharField(allow_blank=True)


class ReaderNoteSerializer(serializers.Serializer):
    message = serializers.CharField()
    important = serializers.BooleanField(help_text="Whether data was left out, converted or interpreted.")


def _names(help_text: str = _FIRST) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text)


class ImportPreviewSerializer(serializers.Serializer):
    importable = serializers.BooleanField(help_text="Whether nothing but conflicts, if any, stands in the way.")
    kind = serializers.CharField(allow_null=True, help_text="readings, failures or stages.")
    layout = serializers.CharField(allow_null=True)
    sheet = serializers.CharField(allow_null=True)
    sheets = _names("Those of the workbook.")
    columns = FileColumnSerializer(many=True)
    notes = ReaderNoteSerializer(many=True)
    questions = QuestionSerializer(many=True)
    problem_count = serializers.IntegerField()
    problems = ProblemSerializer(many=True, help_text=_FIRST)
    counts = CountsField(help_text="What the import would add, update and skip.")
    new = serializers.IntegerField()
    identical = serializers.IntegerField()
    conflict_count = serializers.IntegerField()
    conflicts = ConflictSerializer(many=True, help_text=_FIRST)
    conflicts_key = serializers.CharField(allow_blank=True, help_text="To send as `conflicts_seen`.")
    dark_lamp_count = serializers.IntegerField()
    dark_lamps = DarkLampSerializer(many=True, help_text=f"Lamps that read 0 lm. {_FIRST}")
    new_lamps = _names()
    new_groups = _names()
    new_products = _names()
    new_quantities = _names()
    mappings = serializers.SerializerMethodField(help_text="The ids of the saved mappings for these headers.")

    def get_mappings(self, shown: imports.Preview) -> list[int]:
        return [mapping.pk for mapping in imports.mappings_for(shown.headers)]


class ImportWarningSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()


class ImportSerializer(serializers.ModelSerializer):
    options = OptionsField(read_only=True, help_text="How the file was read, beyond what was recognised.")
    counts = CountsField(read_only=True, help_text="How many records it added, updated and skipped.")
    warnings = ImportWarningSerializer(many=True, read_only=True)
    imported_by = serializers.CharField(source="imported_by.username", read_only=True, allow_null=True)
    undone_by = serializers.CharField(source="undone_by.username", read_only=True, allow_null=True)

    class Meta:
        model = Import
        fields = [
            *("id", "study", "file_name", "sha256", "options", "counts", "warnings", "imported_at", "imported_by"),
            *("undone_at", "undone_by", "undo_reason"),
        ]


class ImportJobSerializer(serializers.ModelSerializer):
    url = serializers.HyperlinkedIdentityField(view_name="api-import-job", lookup_url_kwarg="id")
    state = serializers.CharField(read_only=True, help_text="queued, running, succeeded or failed.")
    progress = serializers.FloatField(read_only=True, help_text="From 0 to 1.")
    hold_up = HoldUpField()
    error = serializers.SerializerMethodField(help_text="Empty unless it failed.")
    problems = ProblemSerializer(many=True, read_only=True, help_text=_FIRST)
    preview = serializers.SerializerMethodField(help_text="The outcome of a dry run.")
    result = serializers.SerializerMethodField(help_text="The import, once it is made or undone.")

    class Meta:
        model = ImportJob
        fields = [
            *("id", "url", "study", "file_name", "task", "state", "progress", "step", "hold_up"),
            *("error", "problem_count", "problems", "preview", "result"),
        ]

    def to_representation(self, job: ImportJob) -> dict[str, Any]:
        job.progress, job.step = imports.progress_of(job)
        return super().to_representation(job)

    def get_error(self, job: ImportJob) -> str:
        return f"Nothing was saved. {imports.problems_of(job)[0]}" if job.problems else ""

    @extend_schema_field(ImportPreviewSerializer(allow_null=True))
    def get_preview(self, job: ImportJob) -> Any:
        shown = report_of(job) if job.task == JobTask.PREVIEW else None
        return ImportPreviewSerializer(shown).data if shown else None

    @extend_schema_field(ImportSerializer(allow_null=True))
    def get_result(self, job: ImportJob) -> Any:
        if job.source_id is None or job.state != JobState.SUCCEEDED:
            return None
        return ImportSerializer(Import.objects.defer("content", "journal").get(pk=job.source_id)).data


class UploadSerializer(StrictSerializer):
    file = serializers.FileField(help_text="Readings, failures or stages: CSV, text, XLSX, XLS or ODS of up to 50 MB.")
    options = OptionsField(required=False, help_text="How to read the file, as JSON. They override the mapping's.")
    mapping = serializers.IntegerField(required=False, min_value=1, help_text="The id of a saved mapping to apply.")
    dry_run = serializers.BooleanField(default=False, help_text="Tell what the import would do, and save nothing.")
    conflicts = serializers.ChoiceField(
        get_args(OnConflict), default="refuse", help_text="What to do where the file contradicts a value on record."
    )
    reason = Text(default="", allow_blank=True, help_text="Why values are replaced. Required to replace them.")
    conflicts_seen = Text(
        default="", allow_blank=True, help_text="A dry run's `conflicts_key`: any other conflicts refuse the file."
    )
    zeros_as_failures = serializers.BooleanField(default=False, help_text="Record lamps that read 0 lm as failed.")

    def to_internal_value(self, data: Any) -> Any:
        # Passed over, an empty dry_run would make a real import, and a second file would be lost.
        for name, values in data.lists() if hasattr(data, "lists") else ():
            if len(values) > 1 or (name == "dry_run" and values == [""]):
                raise serializers.ValidationError({name: ["Give this field one value, or leave it out."]})
        return super().to_internal_value(data)

    def validate_file(self, file: Any) -> Any:
        if file.size > MAX_FILE_BYTES:
            raise serializers.ValidationError(TOO_LARGE)
        return file

    def validate_mapping(self, key: int) -> SavedMapping:
        if mapping := SavedMapping.objects.filter(pk=key).first():
            return mapping
        raise serializers.ValidationError("There is no saved mapping with this id.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        saved = attrs["mapping"].options if "mapping" in attrs else {}
        given = attrs.get("options", ReadOptions()).model_dump(exclude_unset=True)
        columns = saved.get("columns", {}) | given.get("columns", {})
        choices = imports.Choices(
            *(attrs[name] for name in ("conflicts", "reason", "conflicts_seen", "zeros_as_failures"))
        )
        choices.check()
        return attrs | {"options": ReadOptions.model_validate(saved | given | {"columns": columns}), "choices": choices}


class RefusedImportSerializer(serializers.Serializer):
    detail = serializers.CharField()
    problem_count = serializers.IntegerField()
    problems = ProblemSerializer(many=True, help_text=_FIRST)
    preview = ImportPreviewSerializer(required=False, help_text="For a dry run.")


class UndoSerializer(StrictSerializer):
    reason = Text(help_text="Why, for the history.")
