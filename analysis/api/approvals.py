from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.api.schemas import EstimateSerializer
from analysis.models import AnalysisRun, Approval, ApprovalState, SignOff
from analysis.runs import signoff
from labtests.api.base import RecordViewSet, StrictSerializer
from labtests.api.conditional import Conditional
from labtests.api.fields import Reference, Text
from labtests.api.filters import Flag, Whole
from labtests.api.permissions import RolePermissions


class SignOffField(serializers.ChoiceField):
    def __init__(self) -> None:
        super().__init__(SignOff.choices, allow_null=True, help_text="Null while there is no result.")


class ApprovalSerializer(serializers.ModelSerializer):
    submitted_by = serializers.CharField(source="submitted_by.username")
    decided_by = serializers.CharField(source="decided_by.username", allow_null=True)
    stale = serializers.BooleanField(source="run.stale", help_text="The study's data has changed since the run.")
    superseded = serializers.BooleanField(help_text="Approved, but stale or replaced by a later approval.")
    life = serializers.DictField(child=EstimateSerializer(), source="run.digest.life")
    time_unit = serializers.CharField(source="run.digest.time_unit")

    class Meta:
        model = Approval
        fields = [
            *("id", "run", "study", "state", "stale", "superseded", "replaced_by", "life", "time_unit"),
            *("submitted_by", "submitted_at", "note", "decided_by", "decided_at", "comment"),
        ]


class SubmissionSerializer(StrictSerializer):
    run = Reference(queryset=AnalysisRun.objects.defer("result", "preview"))
    note = Text(default="", allow_blank=True, max_length=signoff.MAX_TEXT)


class DecisionSerializer(StrictSerializer):
    comment = Text(max_length=signoff.MAX_TEXT)


class WithdrawalSerializer(StrictSerializer):
    comment = Text(default="", allow_blank=True, max_length=signoff.MAX_TEXT)


class ApprovalFilters(filters.FilterSet):
    study = Whole()
    run = Whole()
    state = filters.ChoiceFilter(choices=ApprovalState.choices)
    superseded = Flag(method="only_superseded")
    submitted_by = filters.CharFilter("submitted_by__username")
    decided_by = filters.CharFilter("decided_by__username")

    def only_superseded(self, approvals: Any, name: str, wanted: bool) -> Any:
        return approvals.filter(signoff.SUPERSEDED if wanted else ~signoff.SUPERSEDED)


class MayDecide(RolePermissions):
    perms_map = {**RolePermissions.perms_map, "POST": ["analysis.change_approval"]}


class ApprovalViewSet(Conditional, viewsets.ReadOnlyModelViewSet):
    """Submissions of runs for sign-off, each with its decision. None can be edited or deleted."""

    queryset = signoff.approvals()
    serializer_class = ApprovalSerializer
    filterset_class = ApprovalFilters
    parser_classes = RecordViewSet.parser_classes
    lookup_value_regex = RecordViewSet.lookup_value_regex

    @extend_schema(request=SubmissionSerializer, responses={201: ApprovalSerializer})
    def create(self, request: Request) -> Response:
        """Submit a run that succeeded on the study's present data."""
        approval = signoff.submit(**self._body(SubmissionSerializer), by=request.user)
        return Response(self.get_serializer(approval).data, status=201)

    @extend_schema(request=DecisionSerializer)
    @action(detail=True, methods=["post"], permission_classes=[MayDecide])
    def approve(self, request: Request, pk: str) -> Response:
        """For a manager who neither asked for the run nor submitted it."""
        return self._decide(approve=True)

    @extend_schema(request=DecisionSerializer)
    @action(detail=True, methods=["post"], permission_classes=[MayDecide])
    def reject(self, request: Request, pk: str) -> Response:
        """The run can be submitted again, and this decision stays on record."""
        return self._decide(approve=False)

    @extend_schema(request=WithdrawalSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """For the person who submitted it."""
        approval = signoff.withdraw(self.get_object(), **self._body(WithdrawalSerializer), by=request.user)
        return Response(self.get_serializer(approval).data)

    def _decide(self, approve: bool) -> Response:
        approval = signoff.decide(
            self.get_object(), approve=approve, **self._body(DecisionSerializer), by=self.request.user
        )
        return Response(self.get_serializer(approval).data)

    def _body(self, shape: type[StrictSerializer]) -> dict[str, Any]:
        body = shape(data=self.request.data)
        body.is_valid(raise_exception=True)
        return body.validated_data
