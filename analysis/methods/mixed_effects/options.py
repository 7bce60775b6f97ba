"""The options of `mixed-effects`."""

from typing import Literal

from pydantic import Field

from analysis.methods.base import LARGEST
from analysis.methods.drawn import DrawnOptions
from analysis.methods.options import ForecastOptions

PathName = Literal["exponential", "scaled-exponential", "linear", "power", "stretched", "hyperbolic", "saturating"]


class MixedEffectsOptions(ForecastOptions, DrawnOptions):
    path: PathName | None = Field(
        None,
        title="Path",
        description="The law that every lamp follows, each at its own rate. If empty, exponential; or linear for a "
        "quantity that is not always above 0.",
    )
    random_initial: bool = Field(
        False,
        title="Random initial level",
        description="Allows for the error of each lamp's 0 h reading, which shifts all its later values alike.",
    )
    readout_offsets: bool = Field(
        False,
        title="Readout offsets",
        description="Allows for an offset shared by all lamps read at the same hour, as when the sphere drifts "
        "between readouts.",
    )
    burn_in: float = Field(
        0, ge=0, le=LARGEST, title="Burn-in (h)", description="Readings before this time are left out."
    )
