from collections.abc import Iterable

from django.db import models
from django.db.models import Q

from analysis.jobs.models import Job
from analysis.models import AnalysisRun
from labtests.models import Product, Record, Study


class Plan(Record):
    """A design to evaluate, or limits within which to find one. Write it through `analysis.plans.saving`."""

    name = models.CharField(max_length=200)
    product = models.ForeignKey(Product, models.PROTECT, null=True, blank=True, related_name="plans")
    values = models.JSONField("planning values")
    source = models.TextField(
        "Where the values come from", blank=True, max_length=2000, help_text="A data sheet, a paper, an earlier test."
    )
    source_run = models.ForeignKey(AnalysisRun, models.SET_NULL, null=True, blank=True, related_name="+")
    target = models.JSONField(default=dict, blank=True)
    design = models.JSONField(null=True, blank=True)
    limits = models.JSONField(null=True, blank=True)
    # Ids, so that the trail holds them. A chamber that has been deleted since is no longer offered.
    chambers = models.JSONField(default=list, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                name="plan_design_or_limits_known",
                condition=Q(design__isnull=True, limits__isnull=False) | Q(design__isnull=False, limits__isnull=True),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_search(self) -> bool:
        return self.limits is not None


class PlanAnswer(models.Model):
    """What was worked out for a plan as it stands. It outlives the job, and an edit of the question replaces it."""

    plan = models.OneToOneField(Plan, models.CASCADE, related_name="answer")
    question = models.CharField(max_length=64, help_text="A digest of the plan's fields that the answer rests on.")
    summary = models.TextField(blank=True)
    result = models.JSONField(null=True)
    simulation_check = models.JSONField(null=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    worked_out_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"The answer to {self.plan}"


class PlannedStudy(Record):
    """Which plan a study was made from, and what the plan expected of it then."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="studies")
    study = models.OneToOneField(Study, models.CASCADE, related_name="planned")
    values = models.JSONField("planning values")
    expectation = models.TextField()

    class Meta:
        ordering = ["id"]
        verbose_name = "link to a plan"
        verbose_name_plural = "links to plans"

    def __str__(self) -> str:
        return f"{self.study} from {self.plan}"

    def owning_study(self) -> Study:
        return self.study

    def dependent_studies(self) -> Iterable[Study]:
        return []


class Simulation(Record):
    """How a study's data was made up. Its study stays marked as simulated."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="simulation")
    values = models.JSONField("true values")
    seed = models.PositiveIntegerField()
    until_h = models.FloatField("Simulated up to (h)")

    class Meta:
        constraints = [models.CheckConstraint(name="simulation_until_h_limits", condition=Q(until_h__gt=0))]

    def __str__(self) -> str:
        return f"Simulation of {self.study}"

    def owning_study(self) -> Study:
        return self.study

    def dependent_studies(self) -> Iterable[Study]:
        return []
