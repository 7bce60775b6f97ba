"""The answer to a demonstration question, and what becomes of it if an assumption is wrong."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from analysis.demonstration.question import Question
from analysis.engine.success_run import MAX_LAMPS, chance_to_pass, hazard_bound, lamps_needed
from analysis.methods.base import OptionError
from analysis.methods.display import counted, percent, significant

OFF_BY = 1.5
ENERGY_OFF_EV = 0.1
_TRUE_LIVES = (1, 1.25, 1.5, 2, 3, 5)
_DURATIONS = (0.25, 0.35, 0.5, 0.7, 1, 1.5, 2, 3)
_MAX_H = 1e9


@dataclass(frozen=True)
class Solution:
    """`reliability` is shown at `at_h` hours in use. `life_h` is the life shown at the reliability asked for."""

    lamps: int
    test_h: float | None
    reliability: float
    at_h: float | None
    life_h: float | None
    confidence: float


def demonstrate(asked: Question) -> dict[str, Any]:
    """Raises `OptionError` where there is no answer."""
    asked.check()
    found = _solve(asked)
    return {
        "summary": _summary(asked, found),
        "question": asked.model_dump(),
        "lamps": found.lamps,
        "test_h": found.test_h,
        "lamp_hours": found.test_h and found.lamps * found.test_h,
        "acceleration_factor": asked.factor,
        "reliability_shown": found.reliability,
        "shown_at_h": found.at_h,
        "life_shown_h": found.life_h,
        "confidence_reached": found.confidence,
        "shown": found.confidence >= asked.confidence - 1e-9,
        "assumptions": list(_assumptions(asked, found)),
        "trade_off": _trade_off(asked, found),
        "chances": _chances(asked, found),
        "warnings": [{"code": code, "message": message} for code, message in _warnings(asked, found)],
    }


def _exposure(asked: Question, test_h: float | None) -> float:
    """With no shape, hours beyond the life earn nothing, and a shorter test says nothing about it."""
    if test_h is None or asked.life_h is None:
        return 1
    ratio = test_h * asked.factor / asked.life_h
    return float(ratio >= 1 - 1e-12) if asked.shape is None else _power(ratio, asked.shape)


def _power(ratio: float, shape: float) -> float:
    """Far beyond where any chance is 0 or 1, it is cut off so that it stays a number."""
    return math.exp(max(min(shape * math.log(ratio), 300), -300))


def _confidence(asked: Question, lamps: int, test_h: float | None) -> float:
    return 1 - chance_to_pass(lamps, asked.failures, asked.reliability, _exposure(asked, test_h))


def _solve(asked: Question) -> Solution:
    test_h = asked.test_h
    if asked.solve == "hours":
        test_h = _hours(asked)
    elif test_h is None and asked.life_h is not None:
        test_h = math.ceil(asked.life_h / asked.factor)
    exposure = _exposure(asked, test_h)
    lamps = asked.lamps or lamps_needed(asked.failures, asked.reliability, asked.confidence, exposure)
    if lamps is None:
        if exposure == 0 and asked.shape is None:
            raise OptionError({"shape": "A test worth less than the life needs a shape. Give one, or test longer."})
        raise OptionError({"test_h": f"More than {MAX_LAMPS:,} lamps would be needed. Test longer, or hotter."})
    hazard = hazard_bound(lamps, asked.failures, asked.confidence)
    at_h, life_h = asked.life_h, None
    if test_h is not None and asked.shape is not None:
        life_h = test_h * asked.factor * (-math.log(asked.reliability) / hazard) ** (1 / asked.shape)
        hazard /= exposure
    elif test_h is not None and exposure == 0:
        at_h = test_h * asked.factor
    return Solution(lamps, test_h, math.exp(-hazard), at_h, life_h, _confidence(asked, lamps, test_h))


def _hours(asked: Question) -> float:
    """Rounded up to a whole hour."""
    assert asked.lamps is not None
    assert asked.life_h is not None
    exposure = hazard_bound(asked.lamps, asked.failures, asked.confidence) / -math.log(asked.reliability)
    if asked.shape is None and exposure > 1 + 1e-12:
        needed = lamps_needed(asked.failures, asked.reliability, asked.confidence)
        lamps = f"{needed:,}" if needed else f"over {MAX_LAMPS:,}"
        raise OptionError({"shape": f"With no shape, no duration makes up for lamps. Give one, or use {lamps} lamps."})
    hours = asked.life_h / asked.factor * (1 if asked.shape is None else exposure ** (1 / asked.shape))
    if hours > _MAX_H:
        raise OptionError({"lamps": "So few lamps would need over a billion hours. Use more, or allow fewer failures."})
    return math.ceil(hours)


def _floor_percent(share: float) -> str:
    """A bound is never rounded in the product's favour."""
    return percent(math.floor(share * 1e5 + 1e-6) / 1e5 if share > 0.99 else math.floor(share * 1e3 + 1e-6) / 1e3)


def _summary(asked: Question, found: Solution) -> str:
    test = counted(found.lamps, "lamp") + (f" for {found.test_h:,.10g} h" if found.test_h else "")
    goal = f"{percent(asked.reliability)} reliability" + (f" at {asked.life_h:,.10g} h" if asked.life_h else "")
    sure = f"at {percent(asked.confidence)} confidence"
    failed = counted(asked.failures, "failure") if asked.failures else "no failure"
    if asked.solve != "shown":
        return f"Test {test}. With {'at most ' if asked.failures else ''}{failed}, that shows {goal}, {sure}."
    at = f" at {significant(found.at_h)} h" if found.at_h else ""
    verdict = "is shown" if found.confidence >= asked.confidence - 1e-9 else "is not shown, which does not disprove it"
    bound = f"a reliability of at least {_floor_percent(found.reliability)}{at}"
    return f"A test of {test} with {failed} shows {bound}, {sure}. So {goal} {verdict}."


def _assumptions(asked: Question, found: Solution) -> Iterator[dict[str, Any]]:
    for name, label in (
        ("shape", "Weibull shape"),
        ("acceleration_factor", "Acceleration factor"),
        ("activation_energy_ev", "Activation energy (eV)"),
    ):
        if (assumed := getattr(asked, name)) is None:
            continue
        others = (assumed / OFF_BY, assumed * OFF_BY)
        if name == "activation_energy_ev":
            others = (max(assumed - ENERGY_OFF_EV, assumed / 2), assumed + ENERGY_OFF_EV)
        for value in others:
            other = asked.model_copy(update={name: value})
            instead = _solve_or_none(other)
            yield {
                "name": name,
                "label": label,
                "assumed": assumed,
                "value": value,
                "lamps": instead and instead.lamps,
                "test_h": instead and instead.test_h,
                "life_shown_h": instead and instead.life_h,
                "confidence_reached": _confidence(other, found.lamps, found.test_h),
            }


def _solve_or_none(asked: Question) -> Solution | None:
    try:
        return _solve(asked)
    except OptionError:
        return None


def _trade_off(asked: Question, found: Solution) -> list[dict[str, Any]]:
    durations = [found.test_h]
    if found.test_h and asked.shape is not None:
        durations = [*sorted({found.test_h, *(float(f"{found.test_h * k:.2g}") for k in _DURATIONS if k != 1)})]
    elif asked.life_h and _exposure(asked, found.test_h) == 0:
        durations = [math.ceil(asked.life_h / asked.factor)]
    return [
        {
            "test_h": hours,
            "failures": failures,
            "lamps": lamps_needed(failures, asked.reliability, asked.confidence, _exposure(asked, hours)),
        }
        for hours in durations
        for failures in sorted({0, 1, 2, 3, asked.failures})
    ]


def _chances(asked: Question, found: Solution) -> list[dict[str, Any]]:
    """The chance to pass, for better and better products. With no shape, the test is taken to end at the life."""
    exposure = _exposure(asked, found.test_h)
    if asked.solve == "shown":
        return []
    products: list[tuple[float | None, float]] = [(None, 1 / k) for k in (1, 2, 5, 10, 20, 50)]
    if asked.shape is not None and asked.life_h is not None:
        lives = sorted({asked.life_h * k for k in _TRUE_LIVES} | {asked.true_life_h or asked.life_h})
        products = [(life_h, _power(asked.life_h / life_h, asked.shape)) for life_h in lives]
    return [
        {
            "true_life_h": life_h,
            "true_reliability": asked.reliability**hazard,
            "chance": chance_to_pass(found.lamps, asked.failures, asked.reliability, exposure * hazard),
        }
        for life_h, hazard in products
    ]


def _warnings(asked: Question, found: Solution) -> Iterator[tuple[str, str]]:
    if found.test_h is None or asked.life_h is None:
        return
    ratio = found.test_h * asked.factor / asked.life_h
    if asked.shape is not None and ratio < 0.5:
        covered = f"The test is worth only {significant(100 * ratio, 2)} % of the life."
        yield "short-test", f"{covered} Wear-out that starts later goes unseen, whatever the number of lamps."
    if asked.shape is None and ratio > 1.05:
        yield "unused-hours", "With no Weibull shape, the hours beyond the life earn nothing. Give one, or stop sooner."
    if asked.shape is None and ratio < 1 - 1e-12:
        yield (
            "short-test",
            "The test is worth less than the life. With no Weibull shape, it says nothing beyond its end.",
        )
    if asked.factor < 1:
        yield "milder-than-use", "The test is milder than use. Check that the temperatures are the right way round."
    if found.lamps < 5:
        yield "few-lamps", f"With {counted(found.lamps, 'lamp')}, a weak part of the production would go unseen."
