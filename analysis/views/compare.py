"""Two runs side by side."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from analysis.charts.two_runs import two_runs_chart
from analysis.comparing import runs
from analysis.methods.table_cells import MISSING, Table, number_cell, time_cell
from analysis.methods.tables import PARAMETERS
from analysis.models import PENDING, AnalysisRun

OFFERED = 100


@require_safe
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    """`?with=` names the second run, which may be of any study."""
    run = get_object_or_404(AnalysisRun.objects.select_related("study"), pk=pk)
    offered = run.study.runs.exclude(pk=pk).exclude(state__in=PENDING).defer("result", "preview")[:OFFERED]
    wanted = request.GET.get("number", "").strip() or request.GET.get("with", "")
    context: dict[str, Any] = {"study": run.study, "tab": "runs", "run": run, "offered": offered}
    other = AnalysisRun.objects.filter(pk=wanted).first() if wanted.isdecimal() and len(wanted) < 19 else None
    if other:
        try:
            context |= _shown(runs.compare(run, other))
        except ValidationError as error:
            context["refusal"] = error.messages[0]
    elif wanted:
        context["refusal"] = f"There is no run {wanted[:20]}. A run's number is at the head of its page."
    return render(request, "analysis/compare.html", context)


def _shown(comparison: runs.Comparison) -> dict[str, Any]:
    pair = (comparison.first, comparison.second)
    columns = [*map(str, pair), "Change"]
    lives = [_row(each.name, each, pair, None) for each in comparison.life]
    parameters = []
    for each in comparison.parameters:
        label, unit = PARAMETERS.get(each.name, (each.name.replace("_", " ").capitalize(), ""))
        parameters.append(_row(label, each, pair, None if each.name == "scale" else unit))
    tables = [
        Table("lives", "Lives, with their intervals", ["Life", *columns], lives),
        Table("parameters", "Parameters, with their intervals", ["Parameter", *columns], parameters),
    ]
    return {
        "comparison": comparison,
        "pair": pair,
        "tables": [table for table in tables if table.rows],
        "chart": two_runs_chart({str(run): run.result for run in pair if run.result}),
    }


def _row(label: str, figure: runs.Figure, pair: tuple[AnalysisRun, AnalysisRun], unit: str | None) -> list[str]:
    """A `unit` of None is the run's unit of time."""
    cells = []
    for run, values in zip(pair, (figure.first, figure.second), strict=True):
        numbers = [(values or {}).get(key) for key in ("estimate", "lower", "upper")]
        estimate, lower, upper = (
            time_cell(run.digest, number) if unit is None else number_cell(number, unit) for number in numbers
        )
        cells.append(estimate if lower == upper == MISSING else f"{estimate} ({lower} to {upper})")
    return [label, *cells, MISSING if figure.change_pct is None else f"{figure.change_pct:+z.1f} %"]
