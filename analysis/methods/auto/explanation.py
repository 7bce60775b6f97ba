"""What was chosen and why, and the doubts that remain."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analysis.engine.averaging.backtest import LEAST_READOUTS, Candidate
from analysis.engine.averaging.draws import shared_residuals
from analysis.engine.averaging.prediction import expected_losses
from analysis.engine.distributions import Floats
from analysis.methods.auto.options import AutoOptions
from analysis.methods.auto.weighing import Weighing
from analysis.methods.cautions import MAX_PROJECTION, NOISELESS_SD
from analysis.methods.display import counted, lifetime, significant
from analysis.methods.result import Caution

_NAMED = 3
# Of the lamps' change so far.
MISFIT_SHARE = 0.05
DISAGREEMENT = 2
PLAUSIBLE_WEIGHT = 0.05


def reason(weighing: Weighing) -> str:
    """The choice in a sentence."""
    candidates = weighing.candidates
    kept = [each for each in candidates if each.weight]
    names = [f"{each.fit.model.law.label.lower()} ({100 * each.weight:.0f} %)" for each in kept[:_NAMED]]
    if len(kept) > _NAMED:
        names.append(counted(len(kept) - _NAMED, "other"))
    tried = f"Of {len(candidates)} path laws"
    if np.isnan(candidates[0].error):
        return f"There are too few readouts to try forecasts, so the path laws count by their fit: {_listed(names)}."
    if len(kept) == 1:
        return (
            f"{tried}, only one is used, {kept[0].fit.model.law.label.lower()}: it forecast the study's later readings "
            "from its earlier ones clearly best."
        )
    return (
        f"{tried}, those that best forecast the study's later readings from its earlier ones are averaged: "
        f"{_listed(names)}."
    )


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def candidates_block(weighing: Weighing, medians: Floats) -> dict[str, Any]:
    """`medians` is each law's B50. The curves are the mean paths of the group that has changed most."""
    panel, criterion = weighing.panel, weighing.criterion
    group = (panel.members @ panel.loss[panel.last] / panel.members.sum(axis=1)).argmax()
    own, unit = panel.group == group, 100 if criterion.is_lumen else 1
    end_h, name = panel.duration_h[own][0], weighing.groups[own.argmax()]
    hours = np.linspace(0, max(min(3 * end_h, weighing.clock.known_until_h[name]), end_h), 61)
    clock = weighing.clock.at(weighing.groups, np.tile(hours, (len(own), 1)))

    def law(candidate: Candidate, median: float) -> dict[str, Any]:
        curve = unit * weighing.values(expected_losses(candidate.fit, clock)[0])[own].mean(axis=0)
        return {
            "name": candidate.fit.model.law.name,
            "label": candidate.fit.model.law.label,
            "weight": candidate.weight,
            "forecast_error": unit * weighing.units.mean() * candidate.error,
            "B50": median,
            "values": [float(f"{value:.6g}") for value in curve],
        }

    read = panel.read & own[:, None]
    times, readout, lamps = np.unique(panel.hours[read], return_inverse=True, return_counts=True)
    means = unit * np.bincount(readout, weighing.values(panel.loss)[read]) / lamps
    every = -(-len(times) // 200)
    return {
        "group": name if len(panel.members) > 1 else None,
        "unit": "points" if criterion.is_lumen else criterion.column.unit,
        "hours": hours,
        "readings": {"hours": times[::every], "values": means[::every]},
        "laws": [law(*each) for each in zip(weighing.candidates, medians, strict=True)],
    }


def about_laws(weighing: Weighing, options: AutoOptions) -> Iterator[Caution]:
    panel, best = weighing.panel, weighing.candidates[0]
    readouts = int(np.median(panel.last[1]))
    if np.isnan(best.error):
        yield Caution(
            "few-readings",
            f"With {counted(readouts, 'readout')} after 0 h no forecast can be tried, so the shape of the paths is "
            f"unchecked and the result provisional. That takes {LEAST_READOUTS + 1}; 8 or more tell the laws apart.",
        )
    elif readouts <= LEAST_READOUTS + 2:
        yield Caution(
            "few-trials",
            f"With {readouts} readouts after 0 h the laws could be tried on only the last few, so their weights may "
            "change much with the next readout, and the intervals may be too narrow. 8 or more tell the laws apart.",
        )
    if best.fit.model.freedom > 0 and best.fit.noise < NOISELESS_SD:
        yield Caution(
            "noiseless-data",
            "The readings lie exactly on the fitted paths, as reconstructed or simulated values do. Real readings "
            "would give wider intervals.",
        )
    elif (misfit := min(_misfit(each) for each in weighing.candidates if each.weight)) > MISFIT_SHARE:
        yield Caution(
            "lack-of-fit",
            f"None of the plausible path laws fits: the lamps stray from even the best by {100 * misfit:.0f} % or more "
            "of their change so far. Either they age in a way that no law describes, or the instrument drifted "
            "between readouts. Look at the decay curves.",
        )
    if options.forecast_at and (times := options.forecast_at[-1] / panel.duration_h.min()) > MAX_PROJECTION:
        message = f"The last forecast lies {significant(times, 2)} times as far out as the test has run."
        yield Caution("forecast-extrapolation", message)


def _misfit(candidate: Candidate) -> float:
    """The part of the residuals that lamps share, or that lasts between readings, over the change so far."""
    fit, panel = candidate.fit, candidate.fit.model.panel
    used, residuals = fit.model.used, fit.paths.residuals[0]
    shared = float(np.sqrt(np.mean(shared_residuals(fit)[used] ** 2)))
    if shared < 1.5 * fit.noise / np.sqrt(panel.members.sum(axis=1).mean()):
        shared = 0
    lasting = float((residuals[:, 1:] * residuals[:, :-1]).sum() / used.sum())
    if lasting < 2 * np.mean(residuals[used] ** 2) / np.sqrt(used.sum()):
        lasting = 0
    # A lamp's own wandering partly averages out over the lamps, so it counts for half.
    return max(shared, lasting**0.5 / 2) / max(np.abs(panel.loss[panel.last]).mean(), fit.noise)


def about_medians(weighing: Weighing, medians: Floats) -> Iterator[Caution]:
    plausible = medians[[each.weight >= PLAUSIBLE_WEIGHT for each in weighing.candidates]]
    if plausible.max() > DISAGREEMENT * plausible.min():
        longest = lifetime(plausible.max()) if np.isfinite(plausible.max()) else "never"
        yield Caution(
            "laws-disagree",
            f"The readings cannot yet tell apart path laws whose B50 runs from {lifetime(plausible.min())} to "
            f"{longest}. The interval allows for that. A longer test narrows it; more lamps hardly do.",
        )


def about_given(weighing: Weighing) -> Iterator[Caution]:
    for name, given_ev in weighing.model.fixed.items():
        distance = weighing.panel.stress[:, weighing.model.names.index(name)].mean()
        if (change := np.expm1(0.1 * abs(distance))) > 0.01:
            yield Caution(
                "activation-energy-assumed",
                f"The activation energy, {given_ev:g} eV, was given and not measured, and the intervals do not allow "
                f"for its error. Each 0.1 eV changes the life by a factor of about {1 + change:.2f}.",
            )
