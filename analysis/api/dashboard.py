"""The dashboard's lines, and the verdict on one product."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from analysis.api.advice import AdviceSerializer
from analysis.api.headline import VerdictSerializer
from analysis.api.schemas import EstimateSerializer
from analysis.dashboard import Filters, keys, lines, product_lines
from analysis.models import Headline, SignOff
from analysis.products.forms import STATUSES, VERDICTS
from labtests.api.base import StrictSerializer
from labtests.models import Product


def checked_query(serializer: type[StrictSerializer], request: Request) -> dict[str, Any]:
    if repeated := [name for name, values in request.query_params.lists() if len(values) > 1]:
        raise serializers.ValidationError({name: ["Give this one value, or leave it out."] for name in repeated})
    query = serializer(data=request.query_params.dict())
    query.is_valid(raise_exception=True)
    return dict(query.validated_data)


class StandardFigureSerializer(serializers.Serializer):
    standard = serializers.CharField(help_text='"TM-21" or "TM-28".')
    reported = serializers.CharField(allow_null=True, help_text='Such as "L70(6k) > 36,000 h".')
    condition = serializers.CharField(allow_null=True, help_text="Where that figure holds.")
    unchecked = serializers.BooleanField(help_text="It rests on a rule not checked against the standard's text.")
    unmet = serializers.CharField(allow_null=True, help_text="Why there is no figure.")


class SourceSerializer(serializers.Serializer):
    product = serializers.IntegerField(source="product.pk", allow_null=True)
    study = serializers.IntegerField(source="study.pk", allow_null=True)
    run = serializers.IntegerField(source="run.pk", allow_null=True, help_text="The study's headline run.")
    origin = serializers.CharField(source="study.origin", allow_null=True, help_text="Of the study's data.")
    stale = serializers.BooleanField(help_text="The study has changed, and a newer result is on its way.")
    claim_hours = serializers.FloatField(source="product.claim_hours", allow_null=True)
    claim_label = serializers.CharField(source="product.claim_label", allow_null=True, help_text="Such as L70B50.")
    life_label = serializers.CharField(help_text="Which life is estimated.")
    time_unit = serializers.CharField(source="digest.time_unit", allow_null=True)
    confidence = serializers.FloatField(source="digest.confidence", allow_null=True)
    use = serializers.DictField(source="digest.use", child=serializers.FloatField(), allow_null=True)


class DashboardLineSerializer(SourceSerializer):
    name = serializers.CharField()
    verdict = VerdictSerializer(allow_null=True, help_text="Null where nothing is claimed.")
    advice = AdviceSerializer(allow_null=True, help_text="While a test of a claim is running.")
    life = EstimateSerializer(allow_null=True, help_text="LumenLab's own estimate.")
    standard = StandardFigureSerializer(allow_null=True, help_text="The standard's capped figure.")
    status = serializers.CharField(source="study.status", allow_null=True)
    subsystem = serializers.CharField(source="study.subsystem", allow_null=True)
    sign_off = serializers.ChoiceField(SignOff.choices, source="run.sign_off", allow_null=True)
    tested_h = serializers.FloatField(source="digest.tested_h", allow_null=True)
    planned_h = serializers.FloatField(source="digest.planned_h", allow_null=True)
    error = serializers.SerializerMethodField(help_text="Why the headline run has no result.")

    def get_error(self, line: Any) -> str | None:
        return (line.run and line.run.error) or None


class DashboardQuerySerializer(StrictSerializer):
    q = serializers.CharField(required=False, max_length=200, help_text="Words in the product's or a study's name.")
    verdict = serializers.ChoiceField(VERDICTS, required=False)
    status = serializers.ChoiceField(STATUSES, required=False)
    sign_off = serializers.ChoiceField(SignOff.choices, required=False)
    maker = serializers.CharField(required=False, max_length=100)
    page = serializers.IntegerField(default=1, min_value=1)
    page_size = serializers.IntegerField(default=100, min_value=1, max_value=1000)


@extend_schema_serializer(many=False)
class DashboardPageSerializer(serializers.Serializer):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = DashboardLineSerializer(many=True)


class DashboardView(APIView):
    queryset = Headline.objects.none()  # names the permissions

    @extend_schema(parameters=[DashboardQuerySerializer], responses=DashboardPageSerializer)
    def get(self, request: Request) -> Response:
        """A line for each product with its weightiest study, then one for each study that names no product."""
        query = checked_query(DashboardQuerySerializer, request)
        number, size, address = query.pop("page"), query.pop("page_size"), request.build_absolute_uri()
        found = keys(Filters(**query))
        page = {
            "count": len(found),
            "next": replace_query_param(address, "page", number + 1) if number * size < len(found) else None,
            "previous": replace_query_param(address, "page", number - 1) if number > 1 else None,
            "results": lines(found[(number - 1) * size : number * size]),
        }
        return Response(DashboardPageSerializer(page).data)


class ProductVerdictSerializer(DashboardLineSerializer):
    studies = DashboardLineSerializer(many=True, read_only=True, help_text="All current ones, the weightiest first.")


class ProductVerdictView(APIView):
    queryset = Headline.objects.none()  # names the permissions

    @extend_schema(responses=ProductVerdictSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The verdict on the product's claim, from its weightiest study, and what each of its studies says."""
        checked_query(StrictSerializer, request)
        found = product_lines(get_object_or_404(Product, pk=pk))
        studies = DashboardLineSerializer([line for line in found if line.study], many=True)
        return Response({**DashboardLineSerializer(found[0]).data, "studies": studies.data})
