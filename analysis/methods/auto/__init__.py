"""The default headline: the design picks the analysis, and the study's own later readings pick the path laws."""

from analysis.methods.auto.answer import run
from analysis.methods.auto.options import AutoOptions
from analysis.methods.base import Method

METHOD = Method(
    name="auto",
    title="Automatic",
    description="Reads the design and the data, averages the path laws that best forecast the study's own later "
    "readings, and gives the life to the first of all failure criteria and outright failure.",
    assumptions=(
        "The laws that forecast the later readings well go on doing so. No new way of ageing sets in after the test.",
        "The lamps are a random sample, and their lives follow the chosen distribution.",
        "Stress speeds up one and the same path: by Arrhenius for temperature, by a power law otherwise.",
        "The failure criteria and outright failure strike independently, which errs short if they go together.",
        "The intervals cover the choice of lamps, noise, the size of the stress effect and the disagreement between "
        "plausible path laws, but not a stress law of another form.",
    ),
    options=AutoOptions,
    run=run,
)
