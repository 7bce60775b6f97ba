"""How often the 90 % interval of `auto` holds the true B50 and B10, over simulated studies from six path laws.

python benchmarks/auto_coverage.py [STUDIES_A_LAW] [SEED]
"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize

from analysis.engine.averaging.backtest import weigh_laws
from analysis.engine.averaging.lives import average_lives, better_distribution, quantiles
from analysis.engine.averaging.panel import Panel
from analysis.engine.clock import Clock
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.stresses import inverse_kt
from analysis.methods.drawn import bounds_of_draws

Curve = Callable[[Floats], Floats]

# Each takes a number from 0 to 1 that sets its bend. The last two are none of the candidates.
LAWS: dict[str, Callable[[float], Curve]] = {
    "exponential": lambda u: lambda t: np.exp(-t),
    "stretched": lambda u: lambda t: np.exp(-(t ** (0.5 + 0.3 * u))),
    "hyperbolic": lambda u: lambda t: 1 / (1 + t ** (0.6 + 0.6 * u)),
    "power": lambda u: lambda t: 1 - t ** (0.6 + 0.8 * u),
    "double exponential": lambda u: lambda t: (0.97 - 0.05 * u) * np.exp(-t) + (0.03 + 0.05 * u) * np.exp(-40 * t),
    "early rise": lambda u: lambda t: np.exp(-t) * (1 - (0.01 + 0.03 * u) * np.expm1(-60 * t)),
}
DESIGNS = ("one temperature", "three temperatures", "step-down")
USE_C, ACTIVATION_EV, SHARES = 55, 0.5, np.array([0.5, 0.1])


def simulate(law: str, design: str, rng: np.random.Generator) -> tuple[Panel, Floats]:
    """A study, and its true lives at `SHARES`. The hottest lamps typically lose 10 to 25 % of their light."""
    curve, lamps, readouts = LAWS[law](rng.uniform()), int(rng.integers(10, 31)), int(rng.integers(8, 17))
    hours = np.tile(np.linspace(0, 6000, readouts + 1), (lamps, 1))
    group = np.arange(lamps) % 3 if design == "three temperatures" else np.zeros(lamps, dtype=int)
    if design == "step-down":
        spent, temperatures = np.stack([hours.clip(max=3000), (hours - 3000).clip(0)], axis=2), [105, 85]
    else:
        temperatures = [105, 85, 70][: group.max() + 1]
        spent = hours[..., None] * np.eye(len(temperatures))[group][:, None]
    levels = (inverse_kt(temperatures) - inverse_kt(USE_C))[:, None][:, : len(temperatures) - 1]
    clock = Clock(spent, levels)
    ages = clock.age(np.full(levels.shape[1], ACTIVATION_EV))

    def reaches(maintenance: float) -> float:
        return optimize.brentq(lambda t: curve(t) - maintenance, 1e-9, 50)

    family = DISTRIBUTIONS[rng.choice(["weibull", "lognormal"])].family
    sigma, pace = rng.uniform(0.1, 0.35) / family.standard_deviation, reaches(rng.uniform(0.75, 0.9)) / ages.max()
    paces = pace * np.exp(-sigma * family.quantile(rng.uniform(size=lamps)))
    flux = curve(paces[:, None] * ages).clip(0.1) + rng.normal(0, rng.uniform(0.002, 0.008), hours.shape)
    given = np.full(clock.levels.shape[1], np.nan)
    panel = Panel(hours, 1 - flux / flux[:, :1], hours >= 0, np.full(lamps, 0.3), group, clock, -1, given)
    return panel, reaches(0.7) / pace * np.exp(sigma * family.quantile(SHARES))


def trial(law: str, design: str, rng: np.random.Generator) -> dict[str, object]:
    panel, truth = simulate(law, design, rng)
    candidates, at_use = weigh_laws(panel), np.zeros(panel.clock.levels.shape[1])
    chosen = DISTRIBUTIONS[better_distribution(candidates, "weibull") or "weibull"]
    lives = average_lives(candidates, chosen, 400, rng)
    if lives is None:
        return {"law": law, "design": design, "no life": True}
    lower, upper = bounds_of_draws(quantiles(chosen, lives.draws, SHARES, at_use), 0.9)
    held = (lower <= truth) & (truth <= upper)
    return {
        "law": law,
        "design": design,
        "no life": False,
        "held": held[0],
        "too long": lower[0] > truth[0],
        "too short": upper[0] < truth[0],
        "B10 held": held[1],
        "B10 too long": lower[1] > truth[1],
        "width": upper[0] / lower[0],
        "error": abs(quantiles(chosen, lives.best[None], SHARES, at_use)[0, 0] / truth[0] - 1),
    }


def row(name: str, trials: pd.DataFrame) -> str:
    """A study that gave no life counts as a miss."""
    shares = trials[["held", "too long", "too short", "no life", "B10 held", "B10 too long"]].eq(True).mean()
    cells = [f"{100 * share:.1f} %" for share in shares]
    sizes = [f"{trials['width'].median():.2f}", f"{100 * trials['error'].median():.1f} %"]
    return f"| {' | '.join([name, str(len(trials)), *cells[:4], *sizes, *cells[4:]])} |"


def main(studies: int = 90, seed: int = 1) -> None:
    rng = np.random.default_rng(seed)
    trials = pd.DataFrame([trial(law, DESIGNS[index % 3], rng) for law in LAWS for index in range(studies)])
    print("| Truth | Studies | B50 held | Too long | Too short | No life | Upper / lower | Error ", end="")
    print("| B10 held | B10 too long |\n" + "|---" * 10 + "|")
    for key in ("law", "design"):
        for name, own in trials.groupby(key, sort=False):
            print(row(str(name), own))
    print(row("all", trials))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
