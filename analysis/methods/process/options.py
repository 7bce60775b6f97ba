"""The options of both stochastic processes."""

from typing import Literal

from pydantic import Field

from analysis.methods.drawn import DrawnOptions
from analysis.methods.options import ForecastOptions


class ProcessOptions(ForecastOptions, DrawnOptions):
    path: Literal["linear", "power", "exponential", "stretched", "hyperbolic", "saturating"] = Field(
        "linear", title="Path", description="The shape of the lamps' mean path, about which each one wanders."
    )
