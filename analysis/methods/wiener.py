"""Brownian motion about a mean path, at constant or stepped stress. Life is the first passage of the threshold.

After Huang et al., Reliability Engineering and System Safety (2016).
"""

from pydantic import Field

from analysis.engine.drifts import DRIFT_LAWS
from analysis.engine.process import ProcessForm
from analysis.methods.base import Method, Progress
from analysis.methods.process.body import SHARED_ASSUMPTIONS, run_process
from analysis.methods.process.options import ProcessOptions
from analysis.methods.result import Result
from labtests.tables.dataset import Dataset


class WienerOptions(ProcessOptions):
    random_drift: bool = Field(
        False, title="Random drift", description="Each lamp has a drift of its own, normal about the mean."
    )
    measurement_error: bool = Field(
        False, title="Measurement error", description="Each reading has an independent error, which is not ageing."
    )
    accelerated_diffusion: bool = Field(
        True,
        title="Accelerated diffusion",
        description="Stress speeds up the wandering as it does the drift. If off, lamps wander alike at every stress.",
    )


def run(dataset: Dataset, options: WienerOptions, progress: Progress) -> Result:
    form = ProcessForm(
        "wiener",
        DRIFT_LAWS[options.path],
        random_drift=options.random_drift,
        measurement_error=options.measurement_error,
        accelerated=options.accelerated_diffusion,
    )
    return run_process(dataset, options, form, progress)


METHOD = Method(
    name="wiener",
    title="Wiener process",
    description="Takes each lamp's readings as a random walk about a mean path, fits constant- and step-stress groups "
    "together, and gives the time at which the walk first meets the threshold.",
    assumptions=(
        "The steps between readings are independent and normal. Unless random drift is on, all lamps share one drift; "
        "unless measurement error is on, the readings are exact.",
        *SHARED_ASSUMPTIONS,
    ),
    options=WienerOptions,
    run=run,
)
