"""From the tested conditions to the LED's own in a luminaire: in current first, then in temperature."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from analysis.engine.stresses import inverse_kt
from analysis.methods.display import condition, stress_values
from analysis.methods.result import Caution
from analysis.methods.standard_rules import CURRENT, LEVELS, RuleError
from analysis.methods.tm21.averages import SAME_LEVEL, Averages
from analysis.methods.tm21.options import Tm21Options
from analysis.methods.tm21.projection import Curve, Projection

Outcome = tuple[Averages, Projection | RuleError]


@dataclass(frozen=True)
class InSitu:
    """`taken_at` is where the curve holds: the condition asked for, raised to the tested range."""

    curve: Curve
    taken_at: dict[str, float]
    sources: list[str]
    activation_energy_ev: float | None
    cautions: list[Caution]


@dataclass
class _Grid:
    """The conditions by level of temperature and of current. A stress that no condition records has the level 0."""

    cells: dict[float, dict[float, list[Outcome]]]
    options: Tm21Options
    used: dict[str, Curve] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)

    def curve(self, level_c: float, level_ma: float) -> Curve:
        curves = {}
        for averages, found in self.cells[level_c][level_ma]:
            if isinstance(found, RuleError):
                raise RuleError(f"It needs the condition {averages.label}. {found}", found.rule, found.brief)
            curves[averages.label] = found.curve
        threshold = self.options.p
        label = min(curves, key=lambda name: (curves[name].reported_h(threshold), curves[name].life_h(threshold)))
        if len(curves) > 1:
            message = f"{' and '.join(curves)} ran at one condition. In situ takes the shortest-lived, {label}."
            self.cautions.append(Caution("repeated-condition", message))
        self.used[label] = curves[label]
        return curves[label]

    def at_current(self, level_c: float, current_ma: float) -> Curve:
        low, high = _bracket(self.cells[level_c], current_ma)
        if low == high:
            return self.curve(level_c, low)
        self._check_ratio(low, high)
        first, second, share = self.curve(level_c, low), self.curve(level_c, high), (current_ma - low) / (high - low)
        return _blend(first, second, _between(first.alpha, second.alpha, share), _between(first.b, second.b, share))

    def _check_ratio(self, low_ma: float, high_ma: float) -> None:
        rule, power_w = CURRENT.value, self.options.package_power_w
        allowed = rule["small_ratio"] if power_w is not None and power_w <= rule["small_w"] else rule["ratio"]
        apart = f"The tested currents on either side, {low_ma:g} and {high_ma:g} mA, are more than a factor"
        if high_ma > allowed * low_ma:
            message = f"{apart} {allowed:g} apart. Ask for {high_ma:g} mA, which errs on the safe side."
            raise RuleError(message, CURRENT.key, "Tested currents too far apart")
        if power_w is None and high_ma > rule["small_ratio"] * low_ma:
            message = (
                f"{apart} {rule['small_ratio']:g} apart, which is allowed only for packages above "
                f"{rule['small_w']:g} W. Give the package power to have that checked."
            )
            self.cautions.append(Caution("package-power-unknown", message))


def interpolate(outcomes: Sequence[Outcome], options: Tm21Options, *, geometric_b: bool) -> InSitu:
    """Raises `RuleError` where the rules give no result."""
    name = "ambient_c" if "ambient_c" in options.use else "case_c"
    outcomes = _usable(outcomes, options.use)
    temperatures = _levels((each.stresses.get(name, 0) for each, _ in outcomes), name)
    currents = _levels((each.stresses.get("current_ma", 0) for each, _ in outcomes), "current_ma")
    grid = _Grid({}, options)
    for outcome in outcomes:
        stresses = outcome[0].stresses
        row = grid.cells.setdefault(temperatures[stresses.get(name, 0)], {})
        row.setdefault(currents[stresses.get("current_ma", 0)], []).append(outcome)

    use_ma = _within("current_ma", options.use, currents, set(currents.values()))
    reaching = {level for level, row in grid.cells.items() if max(row) >= use_ma}
    at_current = f" at {use_ma:g} mA or more" if len(reaching) < len(grid.cells) else ""
    use_c = _within(name, options.use, temperatures, reaching, at_current)
    low, high = _bracket(reaching, use_c)
    curve, energy_ev = grid.at_current(low, use_ma), None
    if low != high:
        curve, energy_ev = _at_temperature(curve, grid.at_current(high, use_ma), low, high, use_c, geometric_b)

    taken_at = {key: value for key, value in ((name, use_c), ("current_ma", use_ma)) if key in outcomes[0][0].stresses}
    cautions = [*dict.fromkeys(grid.cautions), *_about_crossings(curve, grid.used, options.p)]
    if raised := {key: value for key, value in taken_at.items() if value > options.use.get(key, value)}:
        message = f"The in-situ condition is below the tested range, so the figure is that at {condition(raised)}."
        cautions.append(Caution("below-tested-range", message))
    if name != "case_c":
        message = "TM-21 interpolates in the LED's case temperature. This figure uses ambient temperature in its place."
        cautions.append(Caution("not-case-temperature", message))
    if energy_ev is not None and energy_ev < 0:
        message = "The hotter of the two conditions decayed more slowly, so the in-situ life rises with temperature."
        cautions.append(Caution("unphysical-activation-energy", message))
    return InSitu(curve, taken_at, list(grid.used), energy_ev, cautions)


def _usable(outcomes: Sequence[Outcome], use: dict[str, float]) -> list[Outcome]:
    usable = [outcome for outcome in outcomes if use.keys() <= outcome[0].stresses.keys()]
    if not usable:
        message = f"No tested condition records {' and '.join(use)}. Record that, or leave it out of the use condition."
        raise RuleError(message, "range", "In-situ stress not recorded")
    if len(products := sorted({each.product for each, _ in usable} - {""})) > 1:
        message = f"The conditions are of several products ({', '.join(products)}). Analyse one at a time."
        raise RuleError(message, "one-product", "Several products")
    return usable


def _levels(values: Iterable[float], name: str) -> dict[float, float]:
    """The level of each value: the mean of the values that count as one with it."""

    def alike(low: float, high: float) -> bool:
        if name == "current_ma":  # the share keeps the currents of very small LEDs apart
            return high - low < LEVELS.value["current_ma"] and high - low <= SAME_LEVEL * high
        return round(high - low, 6) <= LEVELS.value["temperature_k"]

    sets: list[list[float]] = []
    for value in sorted(values):
        if not sets or not alike(sets[-1][-1], value):
            sets.append([])
        sets[-1].append(value)
    return {value: round(fmean(own), 6) for own in sets for value in own}


def _within(name: str, use: dict[str, float], levels: dict[float, float], tested: set[float], where: str = "") -> float:
    """The value of one stress at which to interpolate."""
    if name not in use:
        if len(set(levels.values())) > 1:
            message = f"The tested conditions differ in {name}. Add it to the use condition."
            raise RuleError(message, "range", "In-situ condition incomplete")
        return max(tested)
    highest = max(value for value, level in levels.items() if level in tested)
    if use[name] > highest:
        raise RuleError(
            f"That is above the tested range, which ends at {stress_values({name: highest})}{where}, and TM-21 does "
            "not extrapolate. Test at a higher stress, or ask for a lower one.",
            "range",
            "Above the tested range",
        )
    return min(max(use[name], min(tested)), max(tested))


def _bracket(levels: Iterable[float], value: float) -> tuple[float, float]:
    ordered = sorted(levels)
    high = next(level for level in ordered if level >= value)
    return max((level for level in ordered if level <= value), default=high), high


def _between(low: float, high: float, share: float) -> float:
    return low + share * (high - low)


def _blend(first: Curve, second: Curve, alpha: float, b: float) -> Curve:
    if min(first.alpha, second.alpha) <= 0:  # only without a floor
        decaying = max(first, second, key=lambda curve: curve.alpha)
        alpha, b = decaying.alpha, decaying.b
    return Curve(alpha, b, min(first.duration_h, second.duration_h), min(first.cap_h, second.cap_h))


def _at_temperature(
    cool: Curve, hot: Curve, cool_c: float, hot_c: float, use_c: float, geometric_b: bool
) -> tuple[Curve, float | None]:
    if min(cool.alpha, hot.alpha) <= 0:
        return _blend(cool, hot, 0, 1), None
    energy_ev = math.log(hot.alpha / cool.alpha) / float(inverse_kt(cool_c) - inverse_kt(hot_c))
    alpha = cool.alpha * math.exp(energy_ev * float(inverse_kt(cool_c) - inverse_kt(use_c)))
    b = math.sqrt(cool.b * hot.b) if geometric_b else _between(cool.b, hot.b, (use_c - cool_c) / (hot_c - cool_c))
    return _blend(cool, hot, alpha, b), energy_ev


def _about_crossings(curve: Curve, used: dict[str, Curve], threshold: float) -> list[Caution]:
    """Interpolation works on the fits, which may be far from a crossing that came before their window."""
    crossed = " and ".join(label for label, each in used.items() if each.crossing_h is not None)
    if not crossed or len(used) == 1:
        return []
    cause = f"The average of {crossed} reached the threshold during the test"
    longest_h = max(each.reported_h(threshold) for each in used.values())
    if curve.life_h(threshold) <= 0 or curve.reported_h(threshold) > longest_h:
        message = f"{cause}, and the interpolated fits contradict that. Ask for a tested condition."
        raise RuleError(message, "crossing", "Threshold reached during the test")
    return [Caution("in-situ-from-fits", f"{cause}. The in-situ figure rests on the fits, not on that crossing.")]
