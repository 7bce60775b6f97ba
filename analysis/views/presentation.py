"""What the pages need to show a run's result."""

from typing import Any

from analysis.charts.catalogue import charts_for
from analysis.methods.catalogue import get_method
from analysis.methods.tables import tables_for
from analysis.models import AnalysisRun


def result_context(run: AnalysisRun | None) -> dict[str, Any]:
    if run is None:
        return {}
    context: dict[str, Any] = {"run": run, "method": get_method(run.method) if run.method else None}
    if run.result:
        context |= {"result": run.result, "charts": charts_for(run.result), "tables": tables_for(run.result)}
    elif run.preview:
        context["charts"] = charts_for(run.preview)
    return context
