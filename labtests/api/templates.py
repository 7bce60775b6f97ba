"""The standard tests from which a study can start."""

from typing import Any

from django.core.exceptions import ValidationError
from django.urls import URLPattern, URLResolver, path
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from labtests import records
from labtests.api.base import RecordSerializer, StrictSerializer
from labtests.api.fields import Number, Text
from labtests.models import Record
from labtests.new_studies import MOST_IN_A_GROUP, fill_groups
from labtests.serials import MAX_LAMPS
from labtests.study_templates import TEMPLATES, apply_template

_ONLY_NEW = "A template only sets up a new study. Edit this one's groups and stages."


class NewLampsSerializer(StrictSerializer):
    lamps_per_group = serializers.IntegerField(
        write_only=True,
        required=False,
        min_value=1,
        max_value=MOST_IN_A_GROUP,
        help_text="For a template or a copy: this many lamps in each group, numbered from L01.",
    )
    serials = serializers.ListField(
        child=Text(),
        write_only=True,
        required=False,
        max_length=MAX_LAMPS,
        help_text="For a template or a copy: the lamps, shared evenly among the groups in their order.",
    )


class FromTemplate(NewLampsSerializer, RecordSerializer):
    FIELDS = ("template", "template_values", "lamps_per_group", "serials")

    template = serializers.ChoiceField(
        list(TEMPLATES), write_only=True, required=False, help_text="For a new study: the name of one of templates/."
    )
    template_values = serializers.DictField(
        child=Number(), write_only=True, required=False, help_text="Answers to the template's `questions`, by name."
    )

    def validate_template(self, name: str) -> str:
        if self.instance:
            raise serializers.ValidationError(_ONLY_NEW)
        return name

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        given = [name for name in self.FIELDS if name in attrs]
        if given and self.instance:
            raise serializers.ValidationError(dict.fromkeys(given, _ONLY_NEW))
        if given and "template" not in given:
            raise serializers.ValidationError(dict.fromkeys(given, "This goes with a `template`. Name one."))
        return super().validate(attrs)

    def create(self, validated_data: dict[str, Any]) -> Record:
        name, values, count, serials = (validated_data.pop(field, None) for field in self.FIELDS)
        by = self.context["request"].user
        with records.locked():
            study: Any = super().create(validated_data)
            if name:
                try:
                    apply_template(study, TEMPLATES[name], by=by, values=values)
                except ValidationError as error:
                    causes = error.message_dict if hasattr(error, "error_dict") else error.messages
                    raise serializers.ValidationError({"template_values": causes}) from None
                fill_groups(study, count, serials or [], by=by)
        return study


class TemplateQuestionSerializer(serializers.Serializer):
    name = serializers.CharField(source="column.name", help_text="Its key in `template_values`.")
    title = serializers.CharField(source="column.title")
    default = serializers.FloatField(allow_null=True, help_text="None where the value depends on the product.")


class CriterionTemplateSerializer(serializers.Serializer):
    quantity = serializers.CharField()
    direction = serializers.CharField()
    threshold = serializers.FloatField()


class GroupTemplateSerializer(serializers.Serializer):
    name = serializers.CharField(source="usual_name")
    loops = serializers.IntegerField()
    stages = serializers.ListField(child=serializers.DictField(), help_text="Each with the fields of a stage.")


class StudyTemplateSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="Give it as `template` when creating a study.")
    title = serializers.CharField()
    description = serializers.CharField()
    source = serializers.CharField()  # type: ignore[assignment]
    readout_interval_h = serializers.FloatField()
    groups = GroupTemplateSerializer(many=True)
    criteria = CriterionTemplateSerializer(many=True)
    questions = TemplateQuestionSerializer(many=True)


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
