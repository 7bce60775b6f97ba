"""The charts of a result. They follow from the blocks in its `details`, whatever the method."""

from analysis.charts.arrhenius import arrhenius_chart
from analysis.charts.auto import candidates_chart, limits_chart
from analysis.charts.cdf import cdf_chart
from analysis.charts.chromaticity import chromaticity_chart
from analysis.charts.claims import claim_colour_chart, claim_maintenance_chart
from analysis.charts.cutoff import cutoff_chart, cutoff_error_chart
from analysis.charts.cycling import cycle_lives_chart, first_part_chart, second_part_chart
from analysis.charts.increments import increment_probability_chart, increments_chart
from analysis.charts.mixed import lamp_effects_chart, reading_residuals_chart
from analysis.charts.modes import modes_chart, pareto_chart
from analysis.charts.paths import paths_chart
from analysis.charts.probability import probability_chart
from analysis.charts.projection import projection_chart, window_chart
from analysis.charts.residuals import residual_probability_chart, residual_scale_chart
from analysis.charts.style import Chart, Stored
from analysis.charts.timeline import timeline_chart

__all__ = ["Chart", "charts_for"]

_CHARTS = (
    (projection_chart, ("conditions", "standard")),
    (window_chart, ("conditions", "standard")),
    (claim_maintenance_chart, ("claim_check",)),
    (claim_colour_chart, ("claim_check",)),
    (cutoff_chart, ("cutoff",)),
    (cutoff_error_chart, ("cutoff",)),
    (first_part_chart, ("cycling_parts",)),
    (second_part_chart, ("cycling_parts",)),
    (cycle_lives_chart, ("cycling_parts",)),
    (paths_chart, ("paths", "criterion")),
    (chromaticity_chart, ("chromaticity", "criterion")),
    (timeline_chart, ("timeline",)),
    (probability_chart, ("cdf", "distribution")),
    (arrhenius_chart, ("life_stress",)),
    (cdf_chart, ("cdf",)),
    (reading_residuals_chart, ("reading_residuals", "paths")),
    (lamp_effects_chart, ("lamp_effects", "paths")),
    (increments_chart, ("increments", "paths")),
    (increment_probability_chart, ("increments",)),
    (limits_chart, ("limits", "cdf")),
    (candidates_chart, ("candidates", "paths")),
    (pareto_chart, ("pareto",)),
    (modes_chart, ("modes",)),
    (residual_probability_chart, ("residuals",)),
    (residual_scale_chart, ("residuals",)),
)


def charts_for(result: Stored) -> list[Chart]:
    """`result` is what `Result.to_dict` gives."""
    details = result.get("details", {})
    charts = (draw(result) for draw, blocks in _CHARTS if all(details.get(block) for block in blocks))
    return [chart for chart in charts if chart]
