"""A product's estimate over its test, and in other use. Neither changes a record, so anybody signed in may ask."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.api.dashboard import SourceSerializer, checked_query
from analysis.api.jobs import JobSerializer, JobSummarySerializer, job_response
from analysis.api.schemas import EstimateSerializer, WarningSerializer
from analysis.dashboard import Line, product_lines
from analysis.models import PENDING
from analysis.products.history import history_of, start_replay
from analysis.products.what_if import HOURS_PER_DAY, WARRANTY_YEARS, Question, WhatIf
from labtests.api.base import StrictSerializer
from labtests.api.fields import Number
from labtests.api.parsing import StrictJSONParser
from labtests.models import Product
from labtests.models.limits import finite
from labtests.tables.columns import Column


class StudyChoiceSerializer(StrictSerializer):
    study = serializers.IntegerField(required=False, help_text="If left out, the one that gives the verdict.")


def _line(pk: int, study: int | None = None) -> Line:
    for line in product_lines(get_object_or_404(Product, pk=pk)):
        if study is None or (line.study and line.study.pk == study):
            return line
    raise serializers.ValidationError({"study": ["This is not a current study of the product. See its verdict/."]})


class HistoryPointSerializer(serializers.Serializer):
    tested_h = serializers.FloatField()
    life = EstimateSerializer(allow_null=True)
    run = serializers.IntegerField(allow_null=True, help_text="The headline run of that time.")
    replayed = serializers.BooleanField(help_text="Worked out afterwards, from today's data up to that time.")
    error = serializers.CharField(allow_null=True)


class EstimateHistorySerializer(serializers.Serializer):
    basis = SourceSerializer(source="line")
    points = HistoryPointSerializer(many=True)
    replay = JobSummarySerializer(allow_null=True)


class HistoryView(APIView):
    permission_classes = [IsAuthenticated]

    @extend_schema(parameters=[StudyChoiceSerializer], responses=EstimateHistorySerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The estimate and its interval against the hours tested."""
        history = history_of(_line(pk, **checked_query(StudyChoiceSerializer, request)))
        return Response(EstimateHistorySerializer(history, context={"request": request}).data)


class ReplayView(APIView):
    permission_classes = [IsAuthenticated]
    parser_classes = [StrictJSONParser]

    @extend_schema(request=StudyChoiceSerializer, responses={200: JobSerializer, 202: JobSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Have a worker add to the history the estimates that up to eight earlier readouts would have given."""
        asked = StudyChoiceSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        return job_response(request, start_replay(_line(pk, **asked.validated_data), by=request.user))


def _within(column: Column) -> Number:
    limits: dict[str, Any] = {"min_value": column.minimum, "max_value": column.maximum}
    return Number(validators=[finite], **limits)


class WhatIfQuestionSerializer(StudyChoiceSerializer):
    use = serializers.DictField(child=Number(), required=False, help_text="Stresses that differ from the study's.")
    hours_per_day = _within(HOURS_PER_DAY)
    warranty_years = _within(WARRANTY_YEARS)


class WhatIfSerializer(serializers.Serializer):
    basis = SourceSerializer(source="line")
    state = serializers.CharField(help_text='As of a run. The figures are null until it is "succeeded".')
    job = JobSummarySerializer(allow_null=True, help_text="Null where the headline itself has the answer.")
    error = serializers.CharField(allow_null=True)
    use = serializers.DictField(child=serializers.FloatField())
    hours_per_day = serializers.FloatField()
    warranty_years = serializers.FloatField()
    warranty_h = serializers.FloatField(help_text="Burning hours within the warranty.")
    criterion = serializers.CharField(allow_null=True, help_text="What counts as failed.")
    confidence = serializers.FloatField(allow_null=True)
    life_h = serializers.DictField(child=EstimateSerializer(), allow_null=True)
    life_years = serializers.DictField(child=EstimateSerializer(), allow_null=True)
    failed_in_warranty = EstimateSerializer(allow_null=True, help_text="A fraction of the lamps.")
    warnings = WarningSerializer(many=True)
    note = serializers.CharField()


class WhatIfView(APIView):
    permission_classes = [IsAuthenticated]
    parser_classes = [StrictJSONParser]

    @extend_schema(request=WhatIfQuestionSerializer, responses={200: WhatIfSerializer, 202: WhatIfSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Life in years and the share failed within a warranty. After a 202, post the same again until it is 200."""
        asked = WhatIfQuestionSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        what_if = WhatIf(_line(pk, asked.validated_data.pop("study", None)))
        question = Question(**asked.validated_data)
        what_if.start(question, by=request.user)
        answer = what_if.answer(question)
        body = WhatIfSerializer(answer, context={"request": request}).data
        return Response(body, status=202 if answer["state"] in PENDING else 200)
