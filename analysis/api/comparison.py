from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.api.runs import RunSummarySerializer
from analysis.api.schemas import EstimateSerializer, WarningSerializer
from analysis.comparing.inputs import MAX_LISTED
from analysis.comparing.runs import compare
from analysis.models import AnalysisRun


class TwoValuesSerializer(serializers.Serializer):
    first = serializers.JSONField(allow_null=True)
    second = serializers.JSONField(allow_null=True)


class ComparedOptionSerializer(TwoValuesSerializer):
    name = serializers.CharField()


class ComparedValueSerializer(TwoValuesSerializer):
    table = serializers.CharField()
    row = serializers.CharField()
    column = serializers.CharField()


class InputChangesSerializer(serializers.Serializer):
    changed = serializers.IntegerField()
    added = serializers.IntegerField()
    removed = serializers.IntegerField()
    listed = ComparedValueSerializer(many=True, help_text=f"At most {MAX_LISTED}, the changed values first.")


class ComparedEstimateSerializer(serializers.Serializer):
    name = serializers.CharField()
    first = EstimateSerializer(allow_null=True)
    second = EstimateSerializer(allow_null=True)
    change_pct = serializers.FloatField(allow_null=True)


class ComparedWarningSerializer(WarningSerializer):
    first = serializers.BooleanField()
    second = serializers.BooleanField()


class RunComparisonSerializer(serializers.Serializer):
    first = RunSummarySerializer()
    second = RunSummarySerializer()
    caveats = serializers.ListField(child=serializers.CharField(), help_text="Why the lives are not like for like.")
    options = ComparedOptionSerializer(many=True, help_text="Only those that differ.")
    same_input = serializers.BooleanField()
    inputs = InputChangesSerializer(allow_null=True)
    life = ComparedEstimateSerializer(many=True)
    parameters = ComparedEstimateSerializer(many=True)
    warnings = ComparedWarningSerializer(many=True)


class ComparisonView(APIView):
    queryset = AnalysisRun.objects.select_related("study", "requested_by")

    @extend_schema(operation_id="runs_compare", responses=RunComparisonSerializer)
    def get(self, request: Request, pk: int, other: int) -> Response:
        """Two runs that have ended, of any studies. Changes run from the first to the second."""
        comparison = compare(*(get_object_or_404(self.queryset, pk=key) for key in (pk, other)))
        return Response(RunComparisonSerializer(comparison, context={"request": request}).data)
