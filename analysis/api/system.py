"""A product's subsystems in series."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.api.schemas import EstimateSerializer, ObjectField, WarningSerializer
from analysis.models import Headline
from analysis.system.assembly import system_of
from labtests.models import Product


class SystemPartSerializer(serializers.Serializer):
    subsystem = serializers.CharField(help_text="Empty for the whole lamp.")
    kind = serializers.CharField(help_text='"gradual", "abrupt" or "both".')
    study = serializers.IntegerField(source="study.pk")
    run = serializers.IntegerField(source="run.pk")
    origin = serializers.CharField(source="study.origin")
    stale = serializers.BooleanField()
    use = serializers.DictField(child=serializers.FloatField())
    criterion = serializers.CharField()
    life = serializers.DictField(child=EstimateSerializer())


class LeftOutSerializer(serializers.Serializer):
    study = serializers.IntegerField(source="study.pk")
    reason = serializers.CharField()
    part = SystemPartSerializer(allow_null=True, help_text="Null for a study that offers none.")


class SeriesLifeSerializer(serializers.Serializer):
    life = serializers.DictField(child=EstimateSerializer())
    cdf = ObjectField(help_text="Lists: `probability`, and the `estimate`, `lower` and `upper` time for each.")


class WeakestSerializer(serializers.Serializer):
    subsystem = serializers.CharField()
    share = serializers.FloatField(help_text="Of the failures up to the combined B10.")


class SystemSerializer(serializers.Serializer):
    product = serializers.IntegerField(source="product.pk")
    error = serializers.CharField(allow_null=True, help_text="Why the parts are not combined.")
    stale = serializers.BooleanField(help_text="A study has changed, and a newer result is on its way.")
    time_unit = serializers.CharField(allow_null=True)
    confidence = serializers.FloatField(allow_null=True)
    use = serializers.DictField(child=serializers.FloatField())
    criterion = serializers.CharField(help_text="Of gradual failure, such as L70.")
    gradual = SeriesLifeSerializer(allow_null=True)
    abrupt = SeriesLifeSerializer(allow_null=True)
    combined = SeriesLifeSerializer(allow_null=True)
    weakest = WeakestSerializer(allow_null=True)
    parts = SystemPartSerializer(many=True)
    left_out = LeftOutSerializer(many=True)
    warnings = WarningSerializer(many=True)


class SystemView(APIView):
    queryset = Headline.objects.none()  # names the permissions

    @extend_schema(responses=SystemSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The product's gradual, abrupt and combined life, from the stored headlines of its studies."""
        return Response(SystemSerializer(system_of(get_object_or_404(Product, pk=pk))).data)
