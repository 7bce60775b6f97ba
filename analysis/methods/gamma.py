"""The gamma process, for wear that never recovers, at constant or stepped stress."""

from analysis.engine.drifts import DRIFT_LAWS
from analysis.engine.process import ProcessForm
from analysis.methods.base import Method, Progress
from analysis.methods.process.body import SHARED_ASSUMPTIONS, run_process
from analysis.methods.process.options import ProcessOptions
from analysis.methods.result import Result
from labtests.tables.dataset import Dataset


def run(dataset: Dataset, options: ProcessOptions, progress: Progress) -> Result:
    return run_process(dataset, options, ProcessForm("gamma", DRIFT_LAWS[options.path]), progress)


METHOD = Method(
    name="gamma",
    title="Gamma process",
    description="For readings that only ever move towards failure: takes the steps between them as random, fits "
    "constant- and step-stress groups together, and gives the time at which they add up to the threshold.",
    assumptions=(
        "The steps between readings are independent and gamma distributed, all lamps share one mean path, and the "
        "readings are exact.",
        *SHARED_ASSUMPTIONS,
    ),
    options=ProcessOptions,
    run=run,
)
