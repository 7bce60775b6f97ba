"""A study as the mixed-effects engine takes it, and the reasons why some cannot be fitted."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.mixed.fit import MixedFit, NotConvergedError, fit_mixed
from analysis.engine.mixed.model import LAWS, Model, Readings
from analysis.methods.clocks import StudyClock
from analysis.methods.criterion import Criterion, choose_criterion
from analysis.methods.display import lamp_list
from analysis.methods.lamp_lives import no_decay_error
from analysis.methods.mixed_effects.options import MixedEffectsOptions
from analysis.methods.path_choice import choose_path
from analysis.methods.profiles import Stage, StressModel, merged, stages_begun, stress_model
from analysis.methods.result import Caution
from analysis.methods.traces import MIN_LAMPS, Trace, read_traces
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

MIN_READOUTS, MAX_READOUTS = 4, 300
_DECAY_P = 0.01
# In standard deviations of a reading.
_PLAIN_DECAY = 5
_WITHOUT_RATIOS = [name for name, law in LAWS.items() if not law.in_ratios]


@dataclass(frozen=True)
class Study:
    """`traces` are all the lamps, and `read` those that have a row in `readings`, in its order."""

    options: MixedEffectsOptions
    criterion: Criterion
    traces: list[Trace]
    read: list[Trace]
    stages: list[Stage]
    stress: StressModel
    clock: StudyClock
    path: str
    model: Model
    readings: Readings
    cautions: list[Caution]

    @property
    def limits(self) -> Floats:
        return np.array([trace.limit for trace in self.read])

    def lamps_by_level(self) -> list[tuple[dict[str, float], list[int]]]:
        """Each tested stress, with the rows of the lamps that have been at it."""
        rows: dict[str, list[int]] = {}
        for row, trace in enumerate(self.read):
            rows.setdefault(trace.group, []).append(row)
        found: dict[tuple[float, ...], set[int]] = {}
        for stage in self.stages:
            begun = (row for row in rows.get(stage.group, ()) if self.read[row].hours[-1] > stage.start_h)
            found.setdefault(tuple(self.stress.level(stage.stresses).values()), set()).update(begun)
        return [
            (dict(zip(self.stress.use, key, strict=True)), sorted(own)) for key, own in sorted(found.items()) if own
        ]


def read_study(dataset: Dataset, options: MixedEffectsOptions) -> Study:
    criterion = choose_criterion(dataset, options)
    traces, cautions = read_traces(dataset, criterion)
    read = [trace for trace in traces if len(trace.hours) and trace.hours[-1] >= options.burn_in]
    if len(read) < MIN_LAMPS:
        if options.burn_in and sum(len(trace.hours) > 0 for trace in traces) >= MIN_LAMPS:
            raise DataError(
                f"Fewer than {MIN_LAMPS} lamps have a reading as late as the burn-in of {options.burn_in:g} h. "
                "Shorten it, or wait for a readout."
            )
        raise DataError(
            f"This method follows the readings of at least {MIN_LAMPS} lamps after 0 h, and this test has "
            f"{len(read)}. For failures without readings, use the method life."
        )
    if early := [trace.lamp for trace in traces if len(trace.hours) and trace.hours[-1] < options.burn_in]:
        cautions.append(Caution("no-readings", f"No path is fitted for {lamp_list(early)}, last read in the burn-in."))
    path, about_path = choose_path(read, criterion, options.path, _WITHOUT_RATIOS)
    begun = stages_begun(dataset, traces)
    stress, about_stress = stress_model(begun, options.use)
    stress_model(stages_begun(dataset, read), options.use)  # A stress with deaths but no readings fixes no coefficient.
    clock = StudyClock.of(dataset, begun, stress)
    kept = [trace.hours >= options.burn_in for trace in read]
    readings = Readings.of(
        [trace.hours[own] for trace, own in zip(read, kept, strict=True)],
        [trace.loss[own] for trace, own in zip(read, kept, strict=True)],
        np.array([trace.initial for trace in read]),
        partial(clock.at, [trace.group for trace in read]),
    )
    model = Model(LAWS[path], criterion.sign, options.random_initial, options.readout_offsets)
    cautions += about_path + about_stress
    return Study(
        options, criterion, traces, read, merged(begun, stress), stress, clock, path, model, readings, cautions
    )


def fit_study(study: Study) -> MixedFit:
    _require_enough(study)
    _require_decay(study)
    try:
        return fit_mixed(study.model, study.readings)
    except NotConvergedError:
        raise unsettled_error(study) from None


def _require_enough(study: Study) -> None:
    model, counts = study.model, study.readings.seen.sum(axis=1)
    if len(counts) < (needed := len(study.stress.names) + model.effects + 1):
        raise DataError(
            f"Too few lamps: this model needs {needed} with readings, to tell the scatter between lamps from the "
            f"effect of stress, and the test has {len(counts)}. Add lamps, or choose a simpler path."
        )
    needed = model.effects + model.law.has_exponent + 1
    if (counts >= needed).sum() < MIN_LAMPS:
        raise DataError(
            f"Too few readouts: to tell the noise of a reading from the scatter between lamps, the {study.path} path "
            f"with these options needs {needed} readings after 0 h (and after any burn-in) of at least {MIN_LAMPS} "
            "lamps. Wait for the next readout, or use the method decay, which gives a provisional life from one."
        )
    if model.readout_offsets:
        readouts = len(study.readings.readouts()[0])
        if counts.sum() < 2 * readouts:
            raise DataError(
                "Readout offsets need lamps that were read at the same hours, and most of these were read at hours of "
                "their own. Leave the option off."
            )
        if not MIN_READOUTS <= readouts <= MAX_READOUTS:
            raise DataError(
                f"Readout offsets need {MIN_READOUTS} to {MAX_READOUTS} readouts after 0 h, and this test has "
                f"{readouts:,}. Leave the option off."
            )


def _late_losses(readings: Readings) -> Floats:
    weights = readings.seen * readings.clock.hours
    return (weights * readings.loss).sum(axis=1) / weights.sum(axis=1)


def _noise(readings: Readings) -> float:
    """The sd of a reading, with no path assumed: from each reading against the line through its neighbours."""
    lamp, first = np.nonzero(readings.seen[:, 2:])
    if not len(lamp):
        return np.inf
    hours, loss = (values[lamp, first + np.arange(3)[:, None]] for values in (readings.clock.hours, readings.loss))
    share = (hours[1] - hours[0]) / (hours[2] - hours[0])
    misses = (loss[1] - loss[0] - share * (loss[2] - loss[0])) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return float(np.sqrt(np.mean(misses**2)))


def _shows_decay(losses: Floats, noise: float, p: float) -> bool:
    if (losses > _PLAIN_DECAY * noise).sum() >= min(MIN_LAMPS, len(losses)):
        return True
    if len(losses) < 2:
        return False
    return bool(losses.mean() > special.stdtrit(len(losses) - 1, 1 - p) * losses.std(ddof=1) / np.sqrt(len(losses)))


def steady_groups(study: Study, p: float = _DECAY_P) -> list[str]:
    """The groups whose lamps, taken together, have not measurably moved towards the threshold."""
    losses, noise = _late_losses(study.readings), _noise(study.readings)
    groups = np.array([trace.group for trace in study.read])
    return [str(name) for name in np.unique(groups) if not _shows_decay(losses[groups == name], noise, p)]


def _require_decay(study: Study) -> None:
    losses, noise = _late_losses(study.readings), _noise(study.readings)
    groups = len({trace.group for trace in study.read})
    if not _shows_decay(losses, noise, _DECAY_P) and len(steady_groups(study, _DECAY_P / groups)) == groups:
        raise no_decay_error(study.read, study.criterion, int((losses > _PLAIN_DECAY * noise).sum()))


def unsettled_error(study: Study) -> DataError:
    law, ways = study.model.law, []
    cause = "The readings do not settle its parameters"
    if study.stress.names and (steady := steady_groups(study)):
        names = ", ".join(f'"{name}"' for name in steady[:5])
        cause = f"No decay stands out yet in group {names}, so the effect of stress has no upper limit"
    elif law.has_asymptote:
        cause = "The readings may not level off enough to show an asymptote"
    if study.options.readout_offsets or study.options.random_initial:
        ways.append("leave out the readout offsets or the random initial level")
    ways.append("choose a simpler path" if law.has_exponent or law.has_asymptote else "choose another path")
    return DataError(
        f"The mixed-effects fit of the {study.path} path did not converge, so there is no result. {cause}. Go on "
        f"testing, or {', or '.join(ways)}."
    )
