"""The page that simulates a study."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from analysis.planning.values import PlanningValues
from analysis.plans import simulator
from analysis.plans.checking import Refused
from analysis.plans.declared_forms import DeclaredForm
from analysis.plans.forms import SimulationForm
from analysis.plans.models import PlannedStudy
from analysis.plans.presentation import facts
from analysis.plans.study_design import lacking_for_simulation
from labtests.forms.refusals import refusals_shown_on
from labtests.models import Study
from labtests.views.editing import posted


def simulate(request: HttpRequest, pk: int) -> HttpResponse:
    study, data = get_object_or_404(Study, pk=pk), posted(request)
    if data is not None and not request.user.has_perm("analysis.add_simulation"):
        raise PermissionDenied
    form, values = SimulationForm(data), None
    obstacle = simulator.obstacle(study) or lacking_for_simulation(study)
    context: dict[str, Any] = {"study": study, "form": form, "obstacle": obstacle}
    if begun := simulator.under_way(study):
        del form.fields["seed"], form.fields["on_copy"]
        truth = facts(PlanningValues, begun.values | dict.fromkeys(simulator.UNUSED))
        context |= {"simulation": begun, "truth": truth, "lives": simulator.true_lives_h(begun)}
    else:
        values = DeclaredForm(PlanningValues, data, prefix="values", initial=_initial(study), without=simulator.UNUSED)
    if form.is_valid() and (values is None or values.is_valid()):
        with refusals_shown_on(form):
            try:
                given = values.given if values else None
                done = simulator.simulate_study(study, by=request.user, values=given, **form.cleaned_data)
            except Refused as refusal:
                if values is None:
                    raise
                values.show(refusal)
            else:
                messages.success(request, f"Simulated {done.study} up to {done.until_h:,.6g} h.")
                return redirect("study-detail", done.study_id)
    return render(request, "analysis/plans/simulate.html", context | {"values": values})


def _initial(study: Study) -> dict[str, Any]:
    if link := PlannedStudy.objects.filter(study=study).first():
        return dict(link.values)
    kinds = [name for name in ("junction_c", "case_c", "ambient_c") if name in study.use]
    initial: dict[str, Any] = {"temperature": kinds[0], "use_c": study.use[kinds[0]]} if kinds else {}
    for criterion in study.criteria.select_related("quantity"):
        if criterion.is_lumen:
            initial["threshold"] = criterion.threshold
    return initial
