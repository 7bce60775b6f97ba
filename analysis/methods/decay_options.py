"""The options of the methods that fit each lamp a path of its own."""

from typing import Literal

from pydantic import Field

from analysis.engine.path_fit import Sharing
from analysis.methods.base import LARGEST
from analysis.methods.options import DegradationOptions, ForecastOptions

PathName = Literal[
    "exponential",
    "scaled-exponential",
    "linear",
    "power",
    "stretched",
    "hyperbolic",
    "saturating",
    "double-exponential",
    "early-rise",
]


class DecayOptions(ForecastOptions, DegradationOptions):
    path: PathName | None = Field(
        None,
        title="Path",
        description="The law fitted to each lamp's readings. If empty, exponential; or linear for a quantity that "
        "is not always above 0.",
    )
    exponent: Sharing = Field(
        "auto",
        title="Exponent",
        description="For the paths power, stretched and hyperbolic: one shared by all lamps, or each lamp's own. Auto "
        "shares it unless the lamps clearly differ.",
    )
    observed_crossings: bool = Field(
        True,
        title="Use observed crossings",
        description="A lamp seen to cross the threshold takes that time, interpolated, in place of its fitted one.",
    )
    burn_in: float = Field(
        0,
        ge=0,
        le=LARGEST,
        title="Burn-in (h)",
        description="Readings before this time are left out of the fitted paths.",
    )
