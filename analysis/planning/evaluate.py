"""What a planned test will be worth. docs/methods/planning.md gives the mathematics, and how well it holds."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from analysis.advice.boundary import RISK, boundary, normal_reach
from analysis.engine.distributions import Floats
from analysis.engine.planning.precision import Pivot, Precision, jointly
from analysis.methods.cautions import PLAUSIBLE_ACTIVATION_EV
from analysis.methods.result import Caution
from analysis.planning.design import Design
from analysis.planning.doubts import about_plan, no_estimate, withheld
from analysis.planning.expectation import Expectation
from analysis.planning.values import PlanningValues, Target

SOURCES = {
    "lamps": "Lamp-to-lamp spread",
    "reading_noise": "Reading noise",
    "readout_error": "Error shared by a readout",
    "temperature": "Temperature uncertainty",
}
# A life that is uncertain by a factor of e^10 is no estimate.
MAX_SD_LOG = 10
_MAX_LOG_H = 200
# Standard errors beyond which SciPy's noncentral t has no reliable quantile.
_MAX_REACH = 5.0
# An obstacle to the claim is named from this chance, and an interval's shortfall of confidence from this size.
_NOTABLE_CHANCE, _NOTABLE_SHORTFALL = 0.1, 0.05
_UNSEEN = ("readout_error", "temperature")
_WITHOUT_TEMPERATURE = ("lamps", "reading_noise", "readout_error")
_SLOPE = np.array([0.0, 1.0, 0.0])


@dataclass(frozen=True)
class _Quantity:
    """A linear function of the three parameters, as the method will estimate it."""

    precision: Precision
    sources: dict[str, Floats]
    weights: Floats
    confidence: float

    @cached_property
    def variances(self) -> dict[str, float]:
        return {name: max(float(self.weights @ each @ self.weights), 0) for name, each in self.sources.items()}

    def sd(self, *sources: str) -> float:
        return math.sqrt(sum(self.variances[name] for name in sources))

    @property
    def centre(self) -> float:
        return float(self.weights @ self.precision.centre)

    @cached_property
    def pivot(self) -> Pivot:
        return Pivot.of(self.precision, self.weights, self.confidence)

    @property
    def _known(self) -> tuple[str, ...]:
        return ("reading_noise",) if self.precision.noise_known else ()

    def chance_above(self, margin: float, errors: tuple[str, ...], *widened: str, upper: bool = False) -> float:
        """That a bound, widened for some sources, is above a value `margin` below the centre, given these `errors`."""
        widening = self.sides(*widened)[upper] - self.pivot.sides[int(upper)]
        beyond = self.sd(*self._known, *(name for name in errors if name in _UNSEEN))
        return self.pivot.chance_above(margin + (widening if upper else -widening), beyond, upper=upper)

    def sides(self, *unseen: str) -> list[float]:
        """Down and up to the bounds, widened for these sources."""
        return list(np.hypot(self.pivot.sides, normal_reach(self.confidence) * self.sd(*self._known, *unseen)).tolist())


def evaluate(values: PlanningValues, design: Design, target: Target) -> dict[str, Any]:
    """Plain JSON values. A design that can give no life is not `estimable`, and its first warning says why.

    Bounds are those that the method will print. Those `with_temperature` are wide enough for all four sources.
    """
    expected = Expectation(values, design)
    weights = np.array([1, 0, values.family.quantile(target.share_failed)])
    true_log, stages = float(weights @ expected.truth), expected.stage_rows()
    cautions = list(about_plan(expected, stages))
    no_life, no_energy = (
        dict.fromkeys(("sd_log", "lower_h", "upper_h", "factor")),
        dict.fromkeys(("sd", "lower", "upper")),
    )
    life = {"name": target.life, "true_h": _hours(true_log), **no_life}
    life |= dict.fromkeys(("bias_log", "coverage", "coverage_with_temperature"))
    energy = {"true_ev": values.activation_energy_ev, "chance_plausible": None, **no_energy}
    result: dict[str, Any] = {
        "method": expected.method,
        "options": method_options(values, target),
        "confidence": target.confidence,
        "estimable": False,
        "life": life | {"with_temperature": no_life},
        "activation_energy": energy | {"with_temperature": no_energy} if expected.accelerated else None,
        "claim": None,
        "variance": None,
        "dominant": None,
        "stages": stages,
        "cost": design.cost(),
        "notes": _notes(expected, target),
    }
    if log_life := _log_life(expected, weights, target.confidence):
        slope = _Quantity(log_life.precision, log_life.sources, _SLOPE, target.confidence)
        # The bounds of step-stress take out the bias that reading noise gives its estimate; those of decay do not.
        centre = true_log if expected.method == "step-stress" else log_life.centre
        shares = {name: variance / log_life.sd(*SOURCES) ** 2 for name, variance in log_life.variances.items()}
        result |= {"estimable": True, "variance": shares, "dominant": max(shares, key=shares.__getitem__)}
        result["life"] |= _life(log_life, centre, true_log)
        if expected.accelerated:
            result["activation_energy"] |= _activation_energy(slope)
        if target.claim_h:
            result["claim"] = _claim(expected, log_life, slope, centre, target.claim_h)
        if (coverage := result["life"]["coverage_with_temperature"]) < target.confidence - _NOTABLE_SHORTFALL:
            cautions.append(_too_narrow(expected.method, coverage, target.confidence))
    else:
        cautions.insert(0, no_estimate(expected))
        if target.claim_h:
            chances = dict.fromkeys(("chance", "chance_with_temperature", "chance_watched"), 0.0)
            result["claim"] = {"hours": target.claim_h, **chances, "obstacle": "This plan gives no life."}
    return result | {"warnings": [asdict(caution) for caution in cautions]}


def method_options(values: PlanningValues, target: Target) -> dict[str, Any]:
    """The options of the run that the prediction is for."""
    use = {values.temperature: values.use_c}
    options = {"use": use, "distribution": values.distribution, "confidence": target.confidence}
    return options | ({"threshold": values.threshold} if values.kind == "degradation" else {})


def _log_life(expected: Expectation, weights: Floats, confidence: float) -> _Quantity | None:
    if (precision := expected.precision) is None:
        return None
    parts = (
        precision.lamps,
        precision.reading_noise,
        precision.readout_error,
        expected.temperature_covariance(precision),
    )
    life = _Quantity(precision, dict(zip(SOURCES, parts, strict=True)), weights, confidence)
    return life if 0 < life.sd(*SOURCES) < MAX_SD_LOG and np.isfinite(life.pivot.sides).all() else None


def _hours(log_h: float) -> float:
    return math.exp(min(log_h, _MAX_LOG_H))


def _life(life: _Quantity, centre: float, true_log: float) -> dict[str, Any]:
    def interval(sd: float, down: float, up: float) -> dict[str, float]:
        bounds = {"lower_h": _hours(centre - down), "upper_h": _hours(centre + up)}
        return {"sd_log": sd, **bounds, "factor": _hours((down + up) / 2)}

    def coverage(*widened: str) -> float:
        low, high = (life.chance_above(centre - true_log, _UNSEEN, *widened, upper=upper) for upper in (False, True))
        return high - low

    return {
        "bias_log": life.centre - true_log,
        "coverage": coverage(),
        "coverage_with_temperature": coverage("temperature"),
        **interval(life.sd(*_WITHOUT_TEMPERATURE), *life.sides()),
        "with_temperature": interval(life.sd(*SOURCES), *life.sides(*_UNSEEN)),
    }


def _plausible(slope: _Quantity, sources: tuple[str, ...]) -> Floats:
    """The range outside which the verdict distrusts an activation energy, in standard deviations of its estimate."""
    return (np.array(PLAUSIBLE_ACTIVATION_EV) - slope.centre) / max(slope.sd(*sources), 1e-12)


def _activation_energy(slope: _Quantity) -> dict[str, Any]:
    def interval(sd: float, down: float, up: float) -> dict[str, float]:
        return {"sd": sd, "lower": slope.centre - down, "upper": slope.centre + up}

    below = special.ndtr(_plausible(slope, tuple(SOURCES)))
    return {
        "chance_plausible": float(below[1] - below[0]),
        **interval(slope.sd(*_WITHOUT_TEMPERATURE), *slope.sides()),
        "with_temperature": interval(slope.sd(*SOURCES), *slope.sides(*_UNSEEN)),
    }


def _claim(expected: Expectation, life: _Quantity, slope: _Quantity, centre: float, claim_h: float) -> dict[str, Any]:
    """`chance` is for one look at the end, with exact temperatures.

    `chance_with_temperature` is with uncertain ones, and a run that is told how uncertain. `chance_watched` is that
    again, by the wider bound of a study that is looked at after every readout.
    """
    margin, obstacles = centre - math.log(claim_h), withheld(expected, claim_h)
    heard = math.prod(1 - chance for chance, _ in obstacles)

    def chance(life: _Quantity, sources: tuple[str, ...]) -> float:
        reached = life.chance_above(margin, sources, *{"temperature"}.intersection(sources))
        if not expected.accelerated:
            return heard * reached
        covariance = sum(life.weights @ life.sources[name] @ _SLOPE for name in sources)
        correlation = covariance / max(life.sd(*sources) * slope.sd(*sources), 1e-24)
        return heard * jointly(reached, float(correlation), *_plausible(slope, sources))

    risk, seen = min(RISK, (1 - life.confidence) / 2), life.sd("lamps", "reading_noise", "temperature")
    reach = boundary(life.sides("temperature")[0] / normal_reach(life.confidence), risk)
    # The pivot's low side can be shorter than a normal one. That of the wider bound never is.
    at_most = heard * float(special.ndtr((margin - seen * boundary(seen, risk)) / life.sd(*SOURCES)))
    watched = replace(life, confidence=float(2 * special.ndtr(min(float(reach), _MAX_REACH)) - 1))
    chances = {
        "chance": chance(life, _WITHOUT_TEMPERATURE),
        "chance_with_temperature": chance(life, tuple(SOURCES)),
        "chance_watched": min(chance(watched, tuple(SOURCES)), at_most),
    }
    if expected.accelerated:
        below, (low, high) = special.ndtr(_plausible(slope, tuple(SOURCES))), PLAUSIBLE_ACTIVATION_EV
        reason = f"The activation energy may come out beyond {low} to {high} eV, which the verdict does not trust."
        obstacles.append((1 - below[1] + below[0], reason))
    if life.weights @ expected.truth <= math.log(claim_h):
        obstacles.append((2, "By the planning values the claim is not true, so showing it would be an error."))
    worst, reason = max(obstacles, default=(0, ""))
    return {"hours": claim_h, **chances, "obstacle": reason if worst > _NOTABLE_CHANCE else None}


def _too_narrow(method: str, coverage: float, confidence: float) -> Caution:
    return Caution(
        "interval-too-narrow",
        f"The {100 * confidence:g} % interval of {method} would hold the true life in only about "
        f"{100 * coverage:.0f} % of such tests. It leaves out an error shared by a readout, and very noisy readings "
        "shift it. Steady the instrument, or let the lamps fade further.",
    )


def _notes(expected: Expectation, target: Target) -> list[str]:
    notes = [f"The prediction is for the method {expected.method}, and for lamps that obey the planning values."]
    if expected.method != "life":
        notes.append("The default headline, auto, does not know the decay law, so its interval may be wider.")
    elif target.claim_h:
        notes.append(
            "A failure test speaks for a claim about light only if its failures have a mode such as L70, and its study "
            "has no readings after 0 h."
        )
    if target.claim_h:
        notes.append(
            "The chance of showing the claim is for one look at the end. A study that is watched as it runs is judged "
            "by a wider bound, so its chance is lower."
        )
    if expected.accelerated:
        notes.append("A run's interval leaves out temperature error unless it is given the temperature uncertainty.")
    return notes
