"""Plans and simulations as REST shows them."""

from typing import Any

from pydantic import BaseModel
from rest_framework import serializers

from analysis.api.schemas import ObjectField, schema_of
from analysis.models import AnalysisRun
from analysis.planning.design import Design
from analysis.planning.limits import Limits
from analysis.planning.values import PlanningValues, Target
from analysis.plans import answers, simulator
from analysis.plans.models import Plan, Simulation
from analysis.plans.saving import save_plan
from labtests.api.base import RecordSerializer, StrictSerializer
from labtests.api.fields import LARGEST_ID, Number, Reference, Text
from labtests.models import Study
from labtests.models.limits import finite


class DeclaredField(serializers.JSONField):
    """An object that the write function checks against `model`. A write replaces it whole."""

    def __init__(self, model: type[BaseModel], **options: Any) -> None:
        super().__init__(**options)
        self.model = model

    @property
    def _spectacular_annotation(self) -> dict[str, Any]:
        schema = schema_of(self.model)
        schema["properties"].pop("chambers", None)  # a plan names the lab's own
        return {"field": schema}


class PlanSummarySerializer(RecordSerializer):
    url = serializers.HyperlinkedIdentityField("api-plan-detail")
    values = DeclaredField(PlanningValues)
    target = DeclaredField(Target, required=False)
    design = DeclaredField(Design, required=False, allow_null=True)
    limits = DeclaredField(Limits, required=False, allow_null=True)
    source_run = Reference(queryset=AnalysisRun.objects.only("id"), required=False, allow_null=True)
    chambers = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=LARGEST_ID),
        required=False,
        max_length=200,
        help_text="Ids of the chambers that the test may use.",
    )
    summary = serializers.CharField(source="answer.summary", read_only=True, help_text="The answer in a sentence.")
    job = serializers.IntegerField(
        source="answer.job_id", read_only=True, allow_null=True, help_text="Its latest search or check, in jobs/."
    )
    studies = serializers.SerializerMethodField(help_text="Those made from it.")

    class Meta:
        model = Plan
        fields = [
            *("id", "url", "name", "product", "values", "source", "source_run", "target", "design", "limits"),
            *("chambers", "summary", "job", "studies", "created_at", "reason"),
        ]

    def get_studies(self, plan: Plan) -> list[int]:
        return [link.study_id for link in plan.studies.all()]

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Plan:
        reason = validated_data.pop("reason", "")
        for name, value in validated_data.items():
            setattr(instance, name, value)
        return save_plan(instance, by=self.context["request"].user, reason=reason)


class PlanSerializer(PlanSummarySerializer):
    result = ObjectField(
        source="answer.result", read_only=True, allow_null=True, help_text="The evaluation, or what the search found."
    )
    simulation_check = ObjectField(source="answer.simulation_check", read_only=True, allow_null=True)

    class Meta(PlanSummarySerializer.Meta):
        fields = [*PlanSummarySerializer.Meta.fields, "result", "simulation_check"]


class PlanQuestionSerializer(StrictSerializer):
    values = DeclaredField(PlanningValues)
    design = DeclaredField(Design)
    target = DeclaredField(Target, default=dict)


class PlanCheckSerializer(StrictSerializer):
    studies = serializers.IntegerField(
        min_value=answers.FEWEST_STUDIES, max_value=answers.MOST_STUDIES, default=answers.STUDIES
    )
    seed = serializers.IntegerField(min_value=0, max_value=simulator.LARGEST_SEED, default=1)


class PlanStudySerializer(StrictSerializer):
    code = Text(required=False, max_length=50, help_text="Left out, it is PLAN- and the plan's id.")
    candidate = serializers.IntegerField(
        required=False, min_value=0, help_text="For a search, an index of `result.plans`. Left out, the recommended."
    )


class OfferedValuesSerializer(serializers.Serializer):
    values = ObjectField(help_text="Those that the run supplies.")
    missing = serializers.DictField(child=serializers.CharField(), help_text="Those to add, each with the reason.")
    notes = serializers.ListField(child=serializers.CharField())
    source = serializers.CharField()  # type: ignore[assignment]


class NewSimulationSerializer(StrictSerializer):
    study = Reference(queryset=Study.objects.all())
    values = DeclaredField(PlanningValues, required=False)
    seed = serializers.IntegerField(min_value=0, max_value=simulator.LARGEST_SEED, required=False)
    until_h = Number(required=False, min_value=0, validators=[finite], help_text="Left out, the study's end.")
    on_copy = serializers.BooleanField(
        default=None, allow_null=True, help_text="Unless false, a first simulation is made on a copy of the study."
    )


class SimulationSerializer(serializers.ModelSerializer):
    values = DeclaredField(PlanningValues)
    true_life_h = serializers.SerializerMethodField(help_text="B1, B10, B50 and B63.2 at `values.use_c`.")

    class Meta:
        model = Simulation
        fields = ["id", "study", "values", "seed", "until_h", "true_life_h"]

    def get_true_life_h(self, simulation: Simulation) -> dict[str, float]:
        return simulator.true_lives_h(simulation)
