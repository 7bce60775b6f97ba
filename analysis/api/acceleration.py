"""The acceleration calculator. It stores nothing, so anybody signed in may use it."""

from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.api.schemas import WarningSerializer
from analysis.calculator.presets import PRESETS
from analysis.calculator.question import AccelerationProfileSerializer, AccelerationQuerySerializer
from labtests.api.parsing import StrictJSONParser


class StageFactorSerializer(serializers.Serializer):
    name = serializers.CharField()
    duration_h = serializers.FloatField(allow_null=True, help_text="In one loop.")
    stresses = serializers.DictField(child=serializers.FloatField())
    factor = serializers.FloatField(allow_null=True, help_text="Null for a stage that the model does not count.")
    hours_factor = serializers.FloatField(allow_null=True)
    equivalent_h = serializers.FloatField(allow_null=True, help_text="Over all loops.")


class AccelerationSerializer(serializers.Serializer):
    model = serializers.CharField()
    settings = serializers.DictField(child=serializers.FloatField(), help_text="The constants and use condition used.")
    factor_counts = serializers.CharField(help_text='"hours", or "cycles" for Norris-Landzberg.')
    factor = serializers.FloatField(allow_null=True, help_text="Hours or cycles in use for each one under test.")
    hours_factor = serializers.FloatField(allow_null=True, help_text="Hours in use for each hour under test.")
    loops = serializers.IntegerField()
    test_h = serializers.FloatField(allow_null=True)
    equivalent_h = serializers.FloatField(allow_null=True, help_text="The hours in use that the whole test is worth.")
    stages = StageFactorSerializer(many=True)
    warnings = WarningSerializer(many=True)


class AccelerationView(APIView):
    permission_classes = [IsAuthenticated]
    parser_classes = [StrictJSONParser]

    @extend_schema(parameters=[AccelerationQuerySerializer], responses=AccelerationSerializer)
    def get(self, request: Request) -> Response:
        """The acceleration factor of one stage, or of a study's group."""
        if repeated := [name for name, values in request.query_params.lists() if len(values) > 1]:
            raise serializers.ValidationError({name: ["Give one value. Post a list of stages."] for name in repeated})
        return Response(
            AccelerationSerializer(AccelerationQuerySerializer(data=request.query_params.dict()).answer()).data
        )

    @extend_schema(request=AccelerationProfileSerializer, responses=AccelerationSerializer)
    def post(self, request: Request) -> Response:
        """The acceleration factors of a list of stages. Nothing is stored."""
        return Response(AccelerationSerializer(AccelerationProfileSerializer(data=request.data).answer()).data)


class PresetSerializer(serializers.Serializer):
    failure_mode = serializers.CharField()
    lowest_ev = serializers.FloatField()
    highest_ev = serializers.FloatField()
    reference = serializers.CharField(help_text="The work that the source cites.")
    source = serializers.CharField()  # type: ignore[assignment]


@extend_schema_serializer(many=False)
class PresetPageSerializer(serializers.Serializer):
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = PresetSerializer(many=True)


class PresetsView(APIView):
    permission_classes = [IsAuthenticated]

    @extend_schema(responses=PresetPageSerializer)
    def get(self, request: Request) -> Response:
        """Activation energies from the literature."""
        return Response(PresetPageSerializer({"next": None, "previous": None, "results": PRESETS}).data)
