"""False verdicts and hours saved when a simulated study is looked at after every readout.

python benchmarks/sequential_verdicts.py [CPU_SECONDS] [SEED] [ROUNDS]

Each look is a headline's: `auto` with its defaults, the digest, the verdict and the advice. Rounds of studies are run
until the time is up, ROUNDS are done, or Ctrl+C is pressed.
"""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from auto_coverage import LAWS
from scipy import optimize

from analysis.advice.evidence import sequential_block
from analysis.advice.rule import Action, advise
from analysis.engine.acceleration import arrhenius_factor
from analysis.engine.distributions import DISTRIBUTIONS
from analysis.methods.catalogue import get_method
from analysis.methods.cutoff.earlier import as_of
from analysis.runs.digest import digest_of_data, digest_of_result
from analysis.verdict import Claim, Outcome, judge, judge_sequentially
from labtests.tables.columns import FAILURE_COLUMNS
from labtests.tables.dataset import Dataset, typed
from labtests.tables.errors import DataError

AUTO, USE, ACTIVATION_EV = get_method("auto"), {"junction_c": 70.0}, 0.5
OPTIONS = AUTO.parse({"use": USE})
END_H, READOUT_H, STEP_H = 6000, 500, 2000
HOURS = np.arange(0, END_H + 1, READOUT_H, dtype=float)
RATIOS = (0.99, 1.25, 1.5, 2.0)
# Junction temperatures of each group of ten lamps, and the true life in use.
DESIGNS = {
    "one temperature": ([[70]], 12_000),
    "two temperatures": ([[85], [105]], 20_000),
    "step-down": ([[105, 85]], 20_000),
}
OPEN = Outcome.NOT_YET_SHOWN


def _groups(profiles_c: list[list[int]], each: int) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The stages, each lamp's group, and its age in hours of use at each readout. A profile steps at `STEP_H`."""
    stages, ages = [], []
    for group, profile in enumerate(profiles_c):
        durations = [END_H] if len(profile) == 1 else [STEP_H, END_H - STEP_H]
        stages += [(str(group), *stage) for stage in zip(durations, profile, strict=True)]
        first, last = arrhenius_factor(ACTIVATION_EV, USE["junction_c"], [profile[0], profile[-1]])
        ages.append(first * HOURS.clip(max=STEP_H) + last * (HOURS - STEP_H).clip(0))
    groups = np.repeat(np.arange(len(profiles_c)), each)
    table = typed(pd.DataFrame(stages, columns=["group", "duration_h", "junction_c"]))
    return table, groups.astype(str), np.array(ages)[groups]


def degradation(index: int, rng: np.random.Generator) -> tuple[Dataset, float]:
    """A study and its true L70B50. Designs and laws take turns; `auto` lacks two of the six laws."""
    curve = list(LAWS.values())[index % len(LAWS)](rng.uniform())
    profiles_c, true_h = list(DESIGNS.values())[index // len(LAWS) % len(DESIGNS)]
    stages, groups, aged_h = _groups(profiles_c, 10)
    family = DISTRIBUTIONS[rng.choice(["weibull", "lognormal"])].family
    sigma = rng.uniform(0.1, 0.2) / family.standard_deviation
    lives = true_h * np.exp(sigma * (family.quantile(rng.uniform(size=len(groups))) - family.quantile(0.5)))
    ages = optimize.brentq(lambda t: curve(t) - 0.7, 1e-9, 50) * aged_h / lives[:, None]
    flux = 1000 * (curve(ages).clip(0.1) + rng.normal(0, rng.uniform(0.002, 0.005), ages.shape))
    lamp, hours = np.repeat(np.arange(len(groups)), len(HOURS)), np.tile(HOURS, len(groups))
    readings = {
        "lamp": lamp.astype(str),
        "group": groups[lamp],
        "hours": hours,
        "replicate": 1,
        "flux_lm": flux.ravel(),
    }
    return Dataset(typed(pd.DataFrame(readings)), stages=stages), true_h


def failures(index: int, rng: np.random.Generator) -> tuple[Dataset, float]:
    """Thirty lamps at each of 85 and 115 °C, with Weibull lives of shape 3, checked at each readout."""
    (stages, groups, aged_h), true_h = _groups([[85], [115]], 30), 8000
    lives = true_h * rng.weibull(3, len(groups)) / np.log(2) ** (1 / 3) * END_H / aged_h[:, -1]
    last_ok = (lives // READOUT_H * READOUT_H).clip(max=END_H)
    rows = pd.DataFrame({"group": groups, "last_ok": last_ok, "count": 1})
    rows["failed_by"] = np.where(lives < END_H, last_ok + READOUT_H, np.nan)
    rows["mode"] = np.where(lives < END_H, "L70", "")
    return Dataset(failures=typed(rows.reindex(columns=list(FAILURE_COLUMNS))), stages=stages), true_h


def follow(dataset: Dataset, true_h: float, ratios: tuple[float, ...]) -> list[dict[str, Any]]:
    """One study against several claims, each up to its first verdict."""
    rows: list[dict[str, Any]] = [{"ratio": ratio, "plain": OPEN, "outcome": OPEN, "hours": END_H} for ratio in ratios]
    for hours in HOURS[1:]:
        if not (going := [row for row in rows if row["outcome"] == OPEN]):
            break
        seen = as_of(dataset, hours, "hours")
        try:
            result = AUTO.apply(seen, OPTIONS).to_dict()
        except DataError:
            continue
        digest = digest_of_data(seen) | digest_of_result(result)
        for row in going:
            claim = Claim(true_h / row["ratio"], 70, 50)
            once = judge(claim, digest | {"criterion": digest["criterion"] or "L70"}, USE)
            row["plain"] = once.outcome if row["plain"] == OPEN else row["plain"]
            # The widened interval holds the plain one, so the second fit is skipped where it cannot change anything.
            advising = row["ratio"] > 1 and "told_h" not in row and "cannot settle" not in once.reason
            if once.outcome == OPEN and not advising:
                continue
            if "sequential" not in digest:
                digest["sequential"] = sequential_block(AUTO, seen, OPTIONS.model_dump(mode="json"), result)
            verdict = judge_sequentially(claim, digest, USE)
            if verdict.outcome != OPEN:
                row |= {"outcome": verdict.outcome, "hours": hours}
            elif advising and (advice := advise(claim, digest, USE, verdict)).action == Action.GO_ON:
                row |= {"told_at_h": hours, "told_h": hours + (advice.more_hours or 0), "chance": advice.chance}
    return rows


def _rate(flags: pd.Series) -> str:
    share = flags.mean()
    error = (
        f"± {100 * np.sqrt(share * (1 - share) / len(flags)):.1f}" if flags.any() else f"(under {300 / len(flags):.1f})"
    )
    return f"{100 * share:.1f} % {error}"


def report(trials: pd.DataFrame) -> None:
    print("| Test | Life / claim | Studies | Supported | By the plain interval | Contradicted | Mean hours saved |")
    print("|---" * 7 + "|")
    for (test, ratio), own in [
        *trials.groupby(["test", "ratio"]),
        *trials.groupby(["design", "ratio"]),
        *trials[trials["ratio"] < 1].groupby(["law", "ratio"]),
    ]:
        saved = END_H - own["hours"]
        cells = [test, f"{ratio:g}", len(own), *(_rate(own[key] == Outcome.SUPPORTED) for key in ("outcome", "plain"))]
        cells += [
            f"{100 * (own['outcome'] == Outcome.CONTRADICTED).mean():.1f} %",
            f"{saved.mean():,.0f} ± {saved.sem():.0f}",
        ]
        print(f"| {' | '.join(map(str, cells))} |")
    print("\n| Test | Forecasts | Chance given | Settled by then | Median hours forecast | Median hours taken |")
    print("|---" * 6 + "|")
    for test, own in trials[trials["told_h"] <= END_H].groupby("test"):
        settled = own["hours"].where(own["outcome"] != OPEN, np.inf)
        cells = [test, len(own), f"{100 * own['chance'].mean():.0f} %", _rate(settled <= own["told_h"])]
        cells += [f"{(end - own['told_at_h']).median():,.0f}" for end in (own["told_h"], settled)]
        print(f"| {' | '.join(map(str, cells))} |")


def main(cpu_seconds: int = 780, seed: int = 2, rounds: int = 10_000) -> None:
    tests: list[Callable[[int, np.random.Generator], tuple[Dataset, float]]] = [degradation, failures]
    trials = []
    with suppress(KeyboardInterrupt):
        for index in takewhile(lambda _: time.process_time() < cpu_seconds, range(rounds)):
            for number, test in enumerate(tests):
                names = {"test": test.__name__}
                if test is degradation:
                    names["law"] = list(LAWS)[index % len(LAWS)]
                    names["design"] = list(DESIGNS)[index // len(LAWS) % len(DESIGNS)]
                study = test(index, np.random.default_rng([seed, number, index]))
                trials += [{"told_at_h": np.nan, "told_h": np.nan} | row | names for row in follow(*study, RATIOS)]
    report(pd.DataFrame(trials))
    print(f"\n{len(trials) // len(RATIOS) // len(tests)} rounds in {time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
