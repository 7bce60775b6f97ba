"""The standard tests from which a study can start."""

from django.urls import URLPattern, URLResolver, path
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from labtests.study_templates import TEMPLATES


class GroupTemplateSerializer(serializers.Serializer):
    name = serializers.CharField()
    loops = serializers.IntegerField()
    stages = serializers.ListField(child=serializers.DictField(), help_text="Each with the fields of a stage.")


class StudyTemplateSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="Give it as `template` when creating a study.")
    title = serializers.CharField()
    description = serializers.CharField()
    source = serializers.CharField()  # type: ignore[assignment]
    readout_interval_h = serializers.FloatField()
    groups = GroupTemplateSerializer(many=True)


@extend_schema_serializer(many=False)
class TemplateListSerializer(serializers.Serializer):
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = StudyTemplateSerializer(many=True)


class TemplateList(APIView):
    """Standard tests, with the groups and stages that each gives a new study."""

    permission_classes = [IsAuthenticated]

    @extend_schema(operation_id="templates_list", responses=TemplateListSerializer)
    def get(self, request: Request) -> Response:
        return Response(TemplateListSerializer({"next": None, "previous": None, "results": TEMPLATES.values()}).data)


urlpatterns: list[URLPattern | URLResolver] = [path("templates/", TemplateList.as_view(), name="api-template-list")]
