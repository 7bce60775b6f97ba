"""From readings over cycles to the result."""

from dataclasses import asdict
from typing import Any

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.switching import first_failure
from analysis.methods.base import Progress
from analysis.methods.cycling import checks
from analysis.methods.cycling.blocks import DAYS_A_YEAR, condition_block, part_block
from analysis.methods.cycling.in_use import SHARES, InUse, b_lives, carry
from analysis.methods.cycling.options import CyclingOptions
from analysis.methods.cycling.parts import choose_parts, read_paths
from analysis.methods.cycling.wear import Condition, Wear, tested_conditions
from analysis.methods.display import condition, lifetime, percent, significant
from analysis.methods.result import Caution, Estimate, Result
from labtests.tables.columns import STRESSES, TEMPERATURES
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

_NO_INTERVAL = "none: the readings do not show how lamps scatter"


def run(dataset: Dataset, options: CyclingOptions, progress: Progress) -> Result:
    progress(0, "Fitting each lamp's path")
    parts, conditions = choose_parts(dataset, options), tested_conditions(dataset)
    wears: list[Wear] = []
    doubts: list[Caution] = []
    for part in parts:
        paths, unread = read_paths(dataset, part)
        wears.append(Wear.of(part, paths, conditions))
        doubts += checks.about_paths(wears[-1], unread)
    if not (read := [each for each in conditions if any(wear.at(each) for wear in wears)]):
        raise DataError("No lamp has readings at two counts of cycles yet. A lifetime needs at least two readouts.")
    blocks = [condition_block(each, wears, options.switchings_per_day) for each in read]
    use, tested, cautions = _use_condition(options.use, read, blocks)

    found = []
    for index, wear in enumerate(wears):

        def report(done: float, index: int = index) -> None:
            progress(0.1 + 0.8 * (index + done) / len(wears), "Simulating the test for intervals")

        found.append(carry(wear, use, tested, options, report))
    cautions += _not_carried(found, blocks)
    first = min(found, key=lambda each: each.median)
    if first.cycles is None:
        place = f" at {tested.label}" if tested else ""
        raise DataError(f"No reading moves towards its threshold{place}, so there is no lifetime yet. Go on testing.")
    curve = _together(first, found)
    life = b_lives(curve, first.cycles)
    if curve is None:
        message = (
            "B50 stands for the life of the mean path. B1, B10 and intervals need the scatter between lamps: give "
            "the own readings of several lamps a condition."
        )
        cautions.append(Caution("no-lamp-scatter", message))
    for each in found:
        cautions += [*checks.about_factor(each, use), *checks.about_scatter(each)]

    details: dict[str, Any] = {
        "criterion": first.wear.part.criterion.to_dict(),
        "first_to_fail": first.wear.part.name,
        "cycling_conditions": blocks,
        "cycling_parts": [part_block(each) for each in found],
    }
    if curve is not None:
        details["cdf"] = {"probability": SHARES, **dict(zip(("estimate", "lower", "upper"), curve.T, strict=True))}
    if per_day := options.switchings_per_day:
        years = {
            name: {side: cycles and cycles / per_day / DAYS_A_YEAR for side, cycles in asdict(estimate).items()}
            for name, estimate in life.items()
        }
        details["years"] = {"switchings_per_day": per_day, "life": years}
    return Result(
        method="cycling",
        summary=_summary(first, found, life, use, options),
        confidence=options.confidence,
        interval_method=first.interval_method or _NO_INTERVAL,
        parameters={_key(each, name): value for each in found for name, value in each.parameters.items()},
        life=life,
        use=use,
        time_unit="cycles",
        warnings=[*cautions, *checks.about_test(dataset, read, options.use), *doubts],
        details=details,
    )


def _key(found: InUse, parameter: str) -> str:
    """The capacitor's parameters are marked, so that a name means the same whichever parts were read."""
    return f"esr_{parameter}" if found.wear.part.name == "capacitor" else parameter


def _use_condition(
    asked: dict[str, float], conditions: list[Condition], blocks: list[dict[str, Any]]
) -> tuple[dict[str, float], Condition | None, list[Caution]]:
    """The temperatures at which the life is given, and the tested condition that has them, if there is just one."""
    named = {name: value for name, value in asked.items() if name in TEMPERATURES}
    if not named:
        mildest = next(
            (each for each, block in zip(conditions[::-1], blocks[::-1], strict=True) if block["life"]), None
        )
        mildest = mildest or conditions[-1]
        message = (
            f"No temperature in use is given, so the life is that at the coolest test that decays, {mildest.label}."
        )
        return mildest.temperatures, mildest, [Caution("temperature-as-tested", message)] * (len(conditions) > 1)
    alike = [
        each
        for each in conditions
        if named.keys() & each.stresses.keys()
        and all(each.stresses.get(name, value) == value for name, value in named.items())
    ]
    if len(alike) != 1:
        return named, None, []
    use = alike[0].temperatures | named
    taken = {name: value for name, value in use.items() if name not in named}
    message = f"The use condition is completed from the test {alike[0].label}: {condition(taken)}."
    cautions = [Caution("temperature-as-tested", message)] if taken else []
    return {name: use[name] for name in STRESSES if name in use}, alike[0], cautions


def _not_carried(found: list[InUse], blocks: list[dict[str, Any]]) -> list[Caution]:
    """A part may be left out only if it outlasted another at every tested condition."""
    cautions = []
    for each in (each for each in found if each.obstacle):
        name = each.wear.part.name
        cause = f"The life of the {name} cannot be given at the use condition: {each.obstacle}."
        if any(block["first_to_fail"] == name for block in blocks) or not any(other.cycles for other in found):
            raise DataError(f"{cause} Without a use condition, cycling gives the lives as tested.")
        if any(path.dark_by for path in each.wear.paths):
            raise DataError(f"{cause} Read the lamps more often.")
        cautions.append(Caution("criterion-not-covered", f"{cause} It was never the first to fail in the test."))
    return cautions


def _together(first: InUse, found: list[InUse]) -> Floats | None:
    """The lamp's life, which ends with that of any part. A part known only by its mean path ends it there."""
    if first.curve is None:
        return None
    curves = [each.curve for each in found if each.curve is not None]
    together = first.curve.copy()
    for side in range(3):
        known = [curve[:, side] for curve in curves if np.isfinite(curve[:, side]).all()]
        if side == 1 and len(known) < len(curves):
            together[:, side] = np.min([curve[:, side] for curve in curves], axis=0)
        elif len(known) > 1:
            together[:, side] = first_failure(SHARES, known)
    return np.minimum(together, min((e.cycles for e in found if e.cycles and e.curve is None), default=np.inf))


def _summary(
    first: InUse, found: list[InUse], life: dict[str, Estimate], use: dict[str, float], options: CyclingOptions
) -> str:
    def cycles(value: float | None) -> str:
        return lifetime(value or 0, "cycles")

    early, half = life["B10"], life["B50"].estimate or 0
    sentence = f"At {condition(use) or 'the test condition'}, "
    if early.estimate is None:
        sentence += f"the average lamp is expected to last {cycles(half)}"
    else:
        sentence += f"10 % of lamps are expected to fail by {cycles(early.estimate)}"
        if early.lower and early.upper:
            sentence += f" ({percent(options.confidence)} interval {significant(early.lower)} to {cycles(early.upper)})"
        sentence += f", and half by {cycles(half)}"
    if per_day := options.switchings_per_day:
        sentence += f", which is {significant(half / per_day / DAYS_A_YEAR)} years at {per_day:g} switchings a day"
    part = first.wear.part
    if later := [each for each in found if each is not first and each.cycles]:
        other = f"the {later[0].wear.part.name} would last {cycles(later[0].median)}"
        return f"{sentence}. The {part.name} fails first ({part.criterion.label}); {other}."
    return f"{sentence}. A lamp fails at {part.criterion.label}."
