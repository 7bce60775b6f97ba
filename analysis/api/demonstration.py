"""Demonstration tests. Nothing is stored, so anybody signed in may ask."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.api.schemas import WarningSerializer
from analysis.demonstration.asking import answer_to
from analysis.demonstration.question import Question
from analysis.methods.base import OptionError
from labtests.api.fields import Reference
from labtests.models import Product


class DemonstratedProductSerializer(serializers.Serializer):
    product = Reference(required=False, queryset=Product.objects.all())


class DemonstrationAssumptionSerializer(serializers.Serializer):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    assumed = serializers.FloatField()
    value = serializers.FloatField(help_text="What it might be instead. The next three fields are the answer then.")
    lamps = serializers.IntegerField(allow_null=True)
    test_h = serializers.FloatField(allow_null=True)
    life_shown_h = serializers.FloatField(allow_null=True)
    confidence_reached = serializers.FloatField(help_text="Of the unchanged test.")


class DemonstrationTradeSerializer(serializers.Serializer):
    test_h = serializers.FloatField(allow_null=True)
    failures = serializers.IntegerField()
    lamps = serializers.IntegerField(allow_null=True, help_text="Null for more than a million.")


class DemonstrationChanceSerializer(serializers.Serializer):
    true_life_h = serializers.FloatField(allow_null=True)
    true_reliability = serializers.FloatField()
    chance = serializers.FloatField()


class DemonstrationSerializer(serializers.Serializer):
    summary = serializers.CharField()
    claim = serializers.CharField(allow_null=True)
    question = serializers.DictField(help_text="With the defaults filled in.")
    lamps = serializers.IntegerField()
    test_h = serializers.FloatField(allow_null=True)
    lamp_hours = serializers.FloatField(allow_null=True)
    acceleration_factor = serializers.FloatField()
    reliability_shown = serializers.FloatField(help_text="A lower bound, at shown_at_h hours in use.")
    shown_at_h = serializers.FloatField(allow_null=True)
    life_shown_h = serializers.FloatField(allow_null=True, help_text="A lower bound at the reliability; needs a shape.")
    confidence_reached = serializers.FloatField(help_text="In the reliability and life asked for.")
    shown = serializers.BooleanField(help_text="Whether that reaches the confidence asked for.")
    assumptions = DemonstrationAssumptionSerializer(many=True)
    trade_off = DemonstrationTradeSerializer(many=True)
    chances = DemonstrationChanceSerializer(many=True)
    warnings = WarningSerializer(many=True)


def _parameter(name: str, schema: dict[str, Any]) -> OpenApiParameter:
    kind = schema.get("anyOf", [schema])[0]
    about = f"{schema['title']}. {schema.get('description', '')}".strip()
    python_type = {"number": float, "integer": int, "string": str}[kind["type"]]
    return OpenApiParameter(name, python_type, description=about, enum=kind.get("enum"), default=schema["default"])


_PARAMETERS = [
    OpenApiParameter("product", int, description="Take the life and the reliability from this product's claim."),
    *(_parameter(name, schema) for name, schema in Question.model_json_schema()["properties"].items()),
]


class DemonstrationView(APIView):
    permission_classes = [IsAuthenticated]

    @extend_schema(parameters=_PARAMETERS, responses=DemonstrationSerializer)
    def get(self, request: Request) -> Response:
        """The lamps or hours that show a reliability at a confidence, or what a finished test showed."""
        if repeated := [name for name, values in request.query_params.lists() if len(values) > 1]:
            raise serializers.ValidationError({name: ["Give one value."] for name in repeated})
        typed = request.query_params.dict()
        named = DemonstratedProductSerializer(data={"product": typed.pop("product")} if "product" in typed else {})
        named.is_valid(raise_exception=True)
        try:
            return Response(DemonstrationSerializer(answer_to(typed, named.validated_data.get("product"))).data)
        except OptionError as error:
            raise serializers.ValidationError({name: [cause] for name, cause in error.problems.items()}) from None
