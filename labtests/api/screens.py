"""Pass/fail screens, and what each lamp has been through."""

from dataclasses import asdict

from django.urls import URLPattern, URLResolver, path
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from labtests.api.base import StrictSerializer
from labtests.api.fields import LARGEST_ID, Number, Text
from labtests.api.parsing import StrictJSONParser
from labtests.exposure import exposures
from labtests.imports.lamps import MAX_NEW_LAMPS
from labtests.models import Failure, Group, Lamp, Study
from labtests.models.group import MAX_LOOPS
from labtests.models.limits import finite
from labtests.screening import Finding, Screen, Verdict, save_screen


class FindingSerializer(StrictSerializer):
    lamp = serializers.IntegerField(help_text="The lamp's id.")
    outcome = serializers.ChoiceField(Verdict.choices)
    mode = Text(max_length=100, default="", allow_blank=True)
    subsystem = Text(max_length=100, default="", allow_blank=True)


class ScreenQuerySerializer(StrictSerializer):
    group = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID, help_text="Left out: all.")


class ScreenSerializer(ScreenQuerySerializer):
    loop = serializers.IntegerField(required=False, min_value=1, max_value=MAX_LOOPS, help_text="The loop just ended.")
    profile_h = Number(required=False, validators=[finite], help_text="The check's hour, in place of a loop.")
    findings = FindingSerializer(  # type: ignore[call-arg]
        many=True, max_length=MAX_NEW_LAMPS, help_text="The lamps that did not pass. Empty if all did."
    )


class ScreenedSerializer(serializers.Serializer):
    profile_h = serializers.FloatField()
    passed = serializers.IntegerField()
    failed = serializers.IntegerField()
    withdrawn = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.DictField(), help_text="Each with a `code` and a `message`.")


class NextScreenSerializer(serializers.Serializer):
    loop_h = serializers.FloatField(allow_null=True, help_text="The length of the loop that the lamps share.")
    last_h = serializers.FloatField(allow_null=True, help_text="The latest profile hour at which one passed.")
    next_h = serializers.FloatField(allow_null=True, help_text="The suggested profile hour.")
    lamps = serializers.PrimaryKeyRelatedField(many=True, read_only=True, pk_field=serializers.IntegerField())  # type: ignore[var-annotated]


class ExposureSerializer(serializers.Serializer):
    lamp = serializers.IntegerField()
    serial = serializers.CharField()
    joined_at_h = serializers.FloatField()
    hours = serializers.FloatField(help_text="Its own, to the check that ended its test or to its latest record.")
    loops = serializers.FloatField(allow_null=True)
    shock_cycles = serializers.FloatField(allow_null=True)
    lit_h = serializers.FloatField(allow_null=True)
    led_h = serializers.FloatField(allow_null=True, help_text="Hours under test times the product's LEDs.")


class StudyScreen(generics.GenericAPIView):
    queryset = Failure.objects.none()
    parser_classes = [StrictJSONParser]
    serializer_class = ScreenSerializer
    pagination_class = None
    filter_backends = ()

    @extend_schema(parameters=[ScreenQuerySerializer], responses=NextScreenSerializer)
    def get(self, request: Request, id: int) -> Response:
        """The running lamps, and when their next screen is due."""
        study = generics.get_object_or_404(Study, pk=id)
        query = ScreenQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        return Response(NextScreenSerializer(Screen(study, _group(study, query.validated_data.get("group")))).data)

    @extend_schema(responses={201: ScreenedSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Record one pass/fail check, all or nothing. Every running lamp that is not among `findings` passes."""
        if not request.user.has_perm("labtests.change_failure"):
            raise PermissionDenied
        study = generics.get_object_or_404(Study, pk=id)
        body = ScreenSerializer(data=request.data)
        body.is_valid(raise_exception=True)
        given = body.validated_data
        findings = [Finding(**finding) for finding in given.pop("findings")]
        group = _group(study, given.pop("group", None))
        return Response(asdict(save_screen(study, findings, by=request.user, group=group, **given)), status=201)


class StudyExposure(generics.ListAPIView):
    """Each lamp's hours, loops, thermal shock cycles, lit hours and LED-hours. Null where they do not apply."""

    queryset = Lamp.objects.select_related("failure", "product")
    serializer_class = ExposureSerializer

    def list(self, request: Request, id: int) -> Response:
        study = generics.get_object_or_404(Study, pk=id)
        lamps = self.paginate_queryset(self.filter_queryset(self.get_queryset().filter(study=study))) or []
        met = exposures(study, lamps)
        rows = [
            {"lamp": lamp.pk, "serial": lamp.serial, "joined_at_h": lamp.joined_at_h, **asdict(met[lamp.pk])}
            for lamp in lamps
        ]
        return self.get_paginated_response(rows)


def _group(study: Study, key: int | None) -> Group | None:
    group = study.groups.filter(pk=key).first() if key else None
    if key and not group:
        raise serializers.ValidationError({"group": [f"Study {study} has no group with the id {key}."]})
    return group


urlpatterns: list[URLPattern | URLResolver] = [
    path("studies/<int:id>/screen/", StudyScreen.as_view(), name="api-study-screen"),
    path("studies/<int:id>/exposure/", StudyExposure.as_view(), name="api-study-exposure"),
]
