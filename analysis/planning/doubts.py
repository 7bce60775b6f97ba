"""What is wrong with a plan, and how often the verdict would set its result aside."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from analysis.engine.planning.failures import chance_of_two
from analysis.engine.planning.readings import chance_of_bend
from analysis.methods.cautions import (
    MAX_PROJECTION,
    MAX_STRESS_SPANS,
    MISFIT_P,
    MISFIT_SHARE_OF_CHANGE,
    STEPPED_MISFIT_SHARE,
    USEFUL_LAMPS,
)
from analysis.methods.life.checks import DIFFERS_P, USEFUL_FAILURES
from analysis.methods.result import Caution
from analysis.methods.traces import MIN_LAMPS
from analysis.planning.expectation import Expectation

# Beyond this error in the median lamp's rate, lives are skewed, and the predicted spread is only rough.
NOISY_RATE = 0.2
_OBSTACLES = {
    "one-temperature": "Every stage is at one temperature, so the activation energy cannot be found and the life "
    "cannot be carried to use. Add a group or a stage at another temperature.",
    "too-few-lamps": f"There are too few lamps to fit a life distribution: it needs {MIN_LAMPS} or more, and a stepped "
    "test needs them in each group. Add lamps.",
    "decay-in-noise": "The decay will stand out from the reading noise at too few temperatures to give a life. "
    "Lengthen or heat the cooler stages, or read more precisely.",
    "not-determined": "These readouts cannot tell the life, its spread and the activation energy apart. Lamps must "
    "fail or fade at each temperature, and over several readouts: change the temperatures, hours or readout interval.",
}


def no_estimate(expected: Expectation) -> Caution:
    code = expected.obstacle or "not-determined"
    return Caution(code, _OBSTACLES[code])


def about_plan(expected: Expectation, stages: list[dict[str, Any]]) -> Iterator[Caution]:
    yield from _about_failures(expected) if expected.method == "life" else _about_decay(expected, stages)
    if MIN_LAMPS <= expected.design.lamps < USEFUL_LAMPS:
        yield Caution("few-lamps", f"With under {USEFUL_LAMPS} lamps the life distribution cannot be checked.")
    tested = np.concatenate([group.covariate for group in expected.groups])
    if 0 < MAX_STRESS_SPANS * np.ptp(tested) < max(tested.min(), -tested.max()):
        yield Caution(
            "stress-extrapolation",
            f"The use temperature lies over {MAX_STRESS_SPANS} times as far from the test as the tested temperatures "
            "lie apart, so small errors are magnified. Move a stage nearer to use.",
        )


def _about_failures(expected: Expectation) -> Iterator[Caution]:
    levels = sorted(expected.lives_by_level.items(), key=lambda level: -level[1])[:2]
    temperature, failures = levels[-1]
    if failures < USEFUL_FAILURES:
        yield Caution(
            "few-failures",
            f"Only {failures:.1f} failures are expected at {temperature - expected.values.rise_k:g} °C. With under "
            f"{USEFUL_FAILURES} the test may give no estimate, and the predicted spread is too hopeful. Add lamps or "
            "hours there, or raise the temperature.",
        )


def _about_decay(expected: Expectation, stages: list[dict[str, Any]]) -> Iterator[Caution]:
    lamps = expected.lamps
    rates = lamps.limit * np.exp(-np.concatenate([group.location for group in expected.groups]))
    errors = lamps.noise * np.sqrt(np.concatenate([each.rate_covariance.diagonal() for each in expected.schedules]))
    relative = errors / rates * np.exp(lamps.sigma * lamps.family.quantile(0.5))
    if relative.max() > NOISY_RATE and expected.obstacle != "decay-in-noise":
        yield Caution(
            "decay-in-noise",
            f"At {expected.temperatures_c[relative.argmax()] - expected.values.rise_k:g} °C the reading noise is "
            f"{100 * relative.max():.0f} % of a typical lamp's rate. That biases the life, and makes this prediction "
            "rough. Lengthen or heat that stage, or read more precisely.",
        )
    spent = 100 * (1 - expected.values.threshold)
    for row, following in pairwise(stages):
        if row["group"] == following["group"] and row["light_loss_pct"] > spent:
            yield _past_threshold(row["group"], f"before stage {following['stage']} begins")
            break
    else:
        if row := next((row for row in stages if row["light_loss_pct"] > 100 * (1 - expected.values.threshold**2)), {}):
            yield _past_threshold(row["group"], "in the first half of its ageing")
    if not _has_spare_readings(expected):
        yield Caution(
            "few-readings",
            "With one readout a stage the decay law cannot be checked, so no claim can be shown. Read more often.",
        )


def _past_threshold(group: str, when: str) -> Caution:
    return Caution(
        "past-threshold",
        f"The typical lamp of group {group} passes the threshold {when}. Real lamps may not keep to their decay law "
        "so far out. Shorten or cool its stages.",
    )


def _has_spare_readings(expected: Expectation) -> bool:
    return any(len(group.readouts_h) > len(group.ends_h) for group in expected.groups)


def withheld(expected: Expectation, claim_h: float) -> list[tuple[float, str]]:
    """The chance of each thing that keeps a verdict back, whatever the interval, with the sentence that says it."""
    if expected.method == "life":
        return _withheld_for_failures(expected)
    if not _has_spare_readings(expected):
        return [(1, "There are too few readouts to check the decay law.")]
    lamps, groups, design = expected.lamps, expected.groups, expected.design
    counts = np.array([group.lamps for group in groups])
    used = np.array([(group.ends_h - group.starts_h) @ np.exp(-group.location) for group in groups])
    chances = []
    if claim_h > MAX_PROJECTION * design.duration_h:
        slow = 1 - lamps.family.probability(np.clip(np.log(MAX_PROJECTION * used) / lamps.sigma, -200, 200))
        most_slow = special.ndtr((counts @ slow - design.lamps / 2) / np.sqrt(counts @ (slow * (1 - slow)) + 1e-12))
        reason = (
            f"The claim is over {MAX_PROJECTION} times the hours tested, and the typical lamp may not have gone "
            f"1/{MAX_PROJECTION} of the way to the threshold. Test hotter, or for {claim_h / MAX_PROJECTION:,.0f} h."
        )
        chances.append((float(most_slow), reason))
    if lamps.shared:
        share = STEPPED_MISFIT_SHARE if expected.method == "step-stress" else MISFIT_SHARE_OF_CHANGE
        change = lamps.limit * (counts @ used) / design.lamps * np.exp(-lamps.sigma * lamps.family.quantile(0.5))
        bend = chance_of_bend(expected.schedules, lamps.noise, lamps.shared, share * change, MISFIT_P)
        reason = "The error shared by a readout may pass for a decay law that does not fit. Steady the instrument."
        chances.append((bend, reason))
    return chances


def _withheld_for_failures(expected: Expectation) -> list[tuple[float, str]]:
    levels, chances = expected.lives_by_level, []
    if expected.accelerated:
        none_failed = (1 - expected.informative) ** expected.counts
        some = np.array([1 - none_failed[expected.temperatures_c == level].prod() for level in levels])
        chances.append((1 - chance_of_two(some), "Lamps may fail at fewer than two temperatures. Add lamps or hours."))
    if tests := 0 if expected.design.stepped else min(len(levels) - 1, 2):
        chances.append((1 - (1 - DIFFERS_P) ** tests, "A check of the model may fail by chance."))
    return chances
