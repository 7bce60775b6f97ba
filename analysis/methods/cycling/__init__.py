"""Life in switching cycles, of the light and of the driver's capacitor. After Padmasali, Lokesh and Kini."""

from analysis.methods.base import Method
from analysis.methods.cycling.answer import run
from analysis.methods.cycling.options import CyclingOptions

METHOD = Method(
    name="cycling",
    title="Switching cycles",
    description="For lamps switched on and off: the cycles until the light fades and until the capacitor's ESR rises "
    "to its limit, which comes first, and what that is at the use condition and in years.",
    assumptions=(
        "Each reading follows A·exp(B·cycles), also beyond the last readout.",
        "Switching alone ages the lamp. Hours alight are not counted apart, so cycles in use must be about as long as "
        "those of the test.",
        "The rate B follows the modified Coffin-Manson law: a power n of the swing from ambient to peak temperature, "
        "times exp(-a / peak temperature). A is that of the nearest tested condition.",
        "A lamp fails with the first of its parts, and the parts age independently.",
        "Intervals need several lamps a condition. They cover the choice of lamps, not a wrong path or law.",
    ),
    options=CyclingOptions,
    run=run,
)
