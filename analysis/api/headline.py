"""A study's headline: its result, and the choice of analysis behind it."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.api.advice import AdviceSerializer
from analysis.api.approvals import ApprovalSerializer, SignOffField
from analysis.api.schemas import OptionsField, ResultSerializer
from analysis.dashboard import Line
from analysis.models import Headline, State
from analysis.runs.headline import headline_of, set_headline, standing_of
from analysis.runs.signoff import latest_approved
from analysis.verdict import Outcome
from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.models import Study
from labtests.models.study import Origin

NO_DATA = "The study has no readings or failures yet."


class VerdictSerializer(serializers.Serializer):
    outcome = serializers.ChoiceField([outcome.value for outcome in Outcome])
    reason = serializers.CharField()


class LifetimeSerializer(ResultSerializer):
    """The headline result, and where it stands. While there is no result, each of the result's own keys is null."""

    study = serializers.IntegerField()
    origin = serializers.ChoiceField(Origin.choices, help_text="Of the study's data.")
    run = serializers.IntegerField(allow_null=True, help_text="The run that this describes.")
    state = serializers.ChoiceField(State.choices, allow_null=True)
    stale = serializers.BooleanField(help_text="The study has changed, and a newer result is on its way.")
    error = serializers.CharField(allow_null=True, help_text="Why there is no result.")
    verdict = VerdictSerializer(allow_null=True, help_text="On the claim of the study's product, if it has one.")
    advice = AdviceSerializer(allow_null=True, help_text="While a test of a claim is running.")
    sign_off = SignOffField()
    approved = ApprovalSerializer(allow_null=True, help_text="The study's latest approved result, of whichever run.")

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        for name in ResultSerializer().get_fields():
            fields[name].allow_null = True
        return fields


class LifetimeView(APIView):
    queryset = Headline.objects.none()  # names the permissions

    @extend_schema(responses=LifetimeSerializer)
    def get(self, request: Request, pk: int) -> Response:
        study = get_object_or_404(Study, pk=pk)
        standing = standing_of(study)
        run = standing.ended or standing.coming
        line = Line(study.product, study, standing.ended)
        approved = latest_approved().filter(study=study).first()
        return Response(
            {
                "study": study.pk,
                "origin": study.origin,
                "run": run and run.pk,
                "state": run and run.state,
                "stale": standing.stale,
                "error": (run.error or None) if run else NO_DATA,
                "verdict": line.verdict and VerdictSerializer(line.verdict).data,
                "advice": line.advice and AdviceSerializer(line.advice).data,
                "sign_off": run and run.sign_off,
                "approved": approved and ApprovalSerializer(approved).data,
                **((run and run.result) or dict.fromkeys(ResultSerializer().fields)),
            }
        )


class HeadlineSerializer(StrictSerializer):
    method = serializers.CharField(allow_blank=True, help_text="Empty: LumenLab chooses by the study's design.")
    options = OptionsField(default=dict)


class HeadlineView(Conditional):
    """The analysis that is run again whenever the study's data changes."""

    queryset = Headline.objects.none()  # names the permissions
    serializer_class = HeadlineSerializer
    parser_classes = RecordViewSet.parser_classes
    pagination_class, filter_backends = None, ()

    def versioned(self) -> Headline:
        return headline_of(get_object_or_404(Study, pk=self.kwargs["pk"]))

    def get(self, request: Request, pk: int) -> Response:
        return Response(HeadlineSerializer(headline_of(get_object_or_404(Study, pk=pk))).data)

    def put(self, request: Request, pk: int) -> Response:
        study = get_object_or_404(Study, pk=pk)
        asked = HeadlineSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        return Response(HeadlineSerializer(set_headline(study, **asked.validated_data, by=request.user)).data)
