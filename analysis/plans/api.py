"""Plans and simulations over REST."""

from typing import Any

from django.core.exceptions import ValidationError
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import generics, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.jobs import JobSerializer, job_response
from analysis.models import AnalysisRun
from analysis.planning.design import Design
from analysis.planning.values import PlanningValues, Target
from analysis.plans import answers, serializers, simulator, studies, wording
from analysis.plans.checking import checked
from analysis.plans.models import Plan, Simulation
from analysis.plans.saving import offered_by
from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.filters import Flag, Whole
from labtests.api.serializers import StudySerializer

_JOB = {200: JobSerializer, 202: JobSerializer}


def _body(serializer: type[StrictSerializer], request: Request) -> dict[str, Any]:
    body = serializer(data=request.data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


class PlanFilters(filters.FilterSet):
    name = filters.CharFilter()
    product = Whole()
    source_run = Whole()
    study = Whole("studies__study", help_text="The plan that this study was made from.")
    is_search = Flag("design", lookup_expr="isnull")


class PlanViewSet(RecordViewSet):
    """Test plans. One with a `design` is evaluated as it is saved; one with `limits` starts a search, as its `job`."""

    queryset = Plan.objects.select_related("answer").prefetch_related("studies")
    filterset_class = PlanFilters

    def get_queryset(self) -> Any:
        plans = super().get_queryset()
        return plans.defer("answer__result", "answer__simulation_check") if self.action == "list" else plans

    def get_serializer_class(self) -> type[serializers.PlanSummarySerializer]:
        return serializers.PlanSummarySerializer if self.action == "list" else serializers.PlanSerializer

    def shows_record(self) -> bool:
        return self.action not in ("search", "check", "study") and super().shows_record()

    @extend_schema(request=None, responses=_JOB)
    @action(detail=True, methods=["post"])
    def search(self, request: Request, pk: str) -> Response:
        """Search again, with the chambers' bookings as they are now."""
        _body(StrictSerializer, request)
        return job_response(request, answers.search(self.get_object(), by=request.user))

    @extend_schema(request=serializers.PlanCheckSerializer, responses=_JOB)
    @action(detail=True, methods=["post"])
    def check(self, request: Request, pk: str) -> Response:
        """Simulate the design many times, analyse each study, and compare with the prediction."""
        asked = _body(serializers.PlanCheckSerializer, request)
        return job_response(request, answers.check(self.get_object(), by=request.user, **asked))

    @extend_schema(request=serializers.PlanStudySerializer, responses={201: StudySerializer})
    @action(detail=True, methods=["post"])
    def study(self, request: Request, pk: str) -> Response:
        """Make a planned study of the design, or of one candidate of a search."""
        asked = _body(serializers.PlanStudySerializer, request)
        study = studies.make_study(self.get_object(), by=request.user, **asked)
        return Response(StudySerializer(study, context=self.get_serializer_context()).data, status=201)


class EvaluationView(generics.GenericAPIView):
    """Evaluate a design, and save nothing. The answer is a plan's `result`, with its `summary`."""

    permission_classes = [IsAuthenticated]
    serializer_class = serializers.PlanQuestionSerializer
    parser_classes = RecordViewSet.parser_classes

    @extend_schema(operation_id="plans_evaluate", responses={200: OpenApiTypes.OBJECT})
    def post(self, request: Request) -> Response:
        asked = _body(serializers.PlanQuestionSerializer, request)
        for name, model in (("values", PlanningValues), ("design", Design), ("target", Target)):
            checked(model, asked[name], name)
        evaluation = answers.evaluation_of(Plan(**asked), asked["design"])
        return Response(evaluation | {"summary": wording.sentence(evaluation)})


class OfferedValuesView(generics.GenericAPIView):
    """The planning values that a run supplies, and those that it cannot."""

    queryset = AnalysisRun.objects.select_related("study")
    serializer_class = serializers.OfferedValuesSerializer

    @extend_schema(responses={200: serializer_class, 409: OpenApiResponse(description="The run has no result.")})
    def get(self, request: Request, pk: int) -> Response:
        try:
            return Response(offered_by(self.get_object()))
        except ValidationError as error:
            return Response({"detail": error.messages[0]}, status=409)


class SimulationFilters(filters.FilterSet):
    study = Whole()


class SimulationViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """How each simulated study was made, and the truth behind its data."""

    queryset = Simulation.objects.all()
    serializer_class = serializers.SimulationSerializer
    filterset_class = SimulationFilters
    parser_classes = RecordViewSet.parser_classes
    lookup_value_regex = RecordViewSet.lookup_value_regex

    @extend_schema(request=serializers.NewSimulationSerializer, responses={201: serializer_class})
    def create(self, request: Request) -> Response:
        """Fill a planned study, or go on with a simulated one. `study` in the answer is the one that has the data.

        Left out, `values` are those of the study's plan.
        """
        asked = _body(serializers.NewSimulationSerializer, request)
        return Response(self.get_serializer(simulator.simulate_study(by=request.user, **asked)).data, status=201)
