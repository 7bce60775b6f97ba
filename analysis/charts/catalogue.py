"""The charts of a result. They follow from the blocks in its `details`, whatever the method."""

from analysis.charts.arrhenius import arrhenius_chart
from analysis.charts.cdf import cdf_chart
from analysis.charts.paths import paths_chart
from analysis.charts.probability import probability_chart
from analysis.charts.style import Chart, Stored

__all__ = ["Chart", "charts_for"]

_CHARTS = (
    (paths_chart, ("paths", "criterion")),
    (probability_chart, ("cdf", "distribution")),
    (arrhenius_chart, ("life_stress",)),
    (cdf_chart, ("cdf",)),
)


def charts_for(result: Stored) -> list[Chart]:
    """`result` is what `Result.to_dict` gives."""
    details = result.get("details", {})
    return [draw(result) for draw, blocks in _CHARTS if all(details.get(block) for block in blocks)]
