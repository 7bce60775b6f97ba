"""One censored Weibull fit with its covariance, beside other libraries, and the cost of batched refits.

Run it in the peers' own environment (docs/performance.md), since one of them shares its name with our site package.

Usage: python benchmarks/fit_speed.py [device_a.csv]
"""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")
sys.path.append(str(Path(__file__).resolve().parents[1]))  # last, so that `reliability` is the library

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability.ALT_fitters import Fit_Weibull_Exponential
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats
from timing import milliseconds

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import fit_life, fit_lives
from analysis.engine.stresses import ZERO_CELSIUS_K, inverse_kt

WEIBULL = DISTRIBUTIONS["weibull"]
ROUNDS = 5
QUIET = {"show_probability_plot": False, "print_results": False}

# Fits the sample, and returns the log-likelihood that it reached.
Fitter = Callable[[], float]


@dataclass(frozen=True)
class Sample:
    hours: Floats
    failed: Any
    count: Any
    celsius: Floats | None = None

    def repeated(self, values: Any) -> Any:
        return np.repeat(values, self.count)


def simulated(size: int) -> Sample:
    """Shape 2 and scale 1000 h, stopped at 1100 h, when 70 % have failed."""
    lives = 1000 * np.random.default_rng(size).weibull(2, size)
    return Sample(np.minimum(lives, 1100), lives < 1100, np.ones(size, dtype=int))


def read(path: str) -> Sample:
    table = pd.read_csv(path)
    return Sample(
        *(column.to_numpy() for column in (table.last_ok, table.failed_by.notna(), table["count"], table.ambient_c))
    )


def ours(sample: Sample) -> Fitter:
    failed_by = np.where(sample.failed, sample.hours, np.inf)
    covariates = None if sample.celsius is None else inverse_kt(sample.celsius)[:, None]
    return lambda: fit_life(WEIBULL, sample.hours, failed_by, count=sample.count, covariates=covariates).log_likelihood


def plain_peers(sample: Sample) -> dict[str, Fitter]:
    hours, failed = sample.hours, sample.failed
    censored = (~failed).astype(int)

    def with_scipy() -> float:
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(hours, ~failed), floc=0)
        fitted = stats.weibull_min(shape, scale=scale)
        return fitted.logpdf(hours[failed]).sum() + fitted.logsf(hours[~failed]).sum()

    return {
        "SurPyval": lambda: -surpyval.Weibull.fit(hours, c=censored).neg_ll(),
        "reliability": lambda: Fit_Weibull_2P(hours[failed], hours[~failed], **QUIET).loglik,
        "lifelines": lambda: lifelines.WeibullFitter().fit(hours, failed).log_likelihood_,
        "SciPy": with_scipy,
    }


def arrhenius_peers(sample: Sample) -> dict[str, Fitter]:
    """SciPy has no life-stress model. The others get a centred covariate, which suits their optimisers."""
    x = inverse_kt(sample.celsius) - inverse_kt(sample.celsius).mean()
    table = pd.DataFrame({"hours": sample.hours, "failed": sample.failed, "x": x, "count": sample.count})
    hours, failed, kelvin = map(sample.repeated, (sample.hours, sample.failed, sample.celsius + ZERO_CELSIUS_K))
    split = (hours[failed], kelvin[failed], hours[~failed], kelvin[~failed])
    censored = (~sample.failed).astype(int)
    return {
        "SurPyval": lambda: -surpyval.WeibullAFT.fit(sample.hours, x[:, None], c=censored, n=sample.count).neg_ll(),
        "reliability": lambda: Fit_Weibull_Exponential(*split, show_life_stress_plot=False, **QUIET).loglik,
        "lifelines": lambda: (
            lifelines.WeibullAFTFitter().fit(table, "hours", "failed", weights_col="count").log_likelihood_
        ),
    }


def compare(title: str, sample: Sample, target: int) -> None:
    peers = plain_peers(sample) if sample.celsius is None else arrhenius_peers(sample)
    fitters = {"LumenLab": ours(sample)} | peers
    reached = {name: fit() for name, fit in fitters.items()}  # also warms each up
    times = milliseconds(fitters, ROUNDS)
    print(
        f"\n{title}: {min(times[name] for name in peers) / times['LumenLab']:.1f} times the fastest (target {target})"
    )
    for name, spent in times.items():
        print(f"  {name:12} {spent:10.3f} ms   log-likelihood {reached[name] - reached['LumenLab']:+.1e} from ours")


def refits(samples: int = 2000, size: int = 20) -> None:
    lives = 1000 * np.random.default_rng(1).weibull(2, (samples, size))
    last_ok, failed_by = np.minimum(lives, 1100), np.where(lives < 1100, lives, np.inf)
    times = milliseconds({"one": ours(simulated(size)), "all": lambda: fit_lives(WEIBULL, last_ok, failed_by)}, ROUNDS)
    singles = times["all"] / times["one"]
    print(f"\n{samples} refits of {size} lamps: {times['all']:.1f} ms, {singles:.0f} single fits (target 200)")


if __name__ == "__main__":
    compare("n = 20", simulated(20), 20)
    compare("n = 100,000", simulated(100_000), 5)
    if len(sys.argv) > 1:
        compare(Path(sys.argv[1]).name, read(sys.argv[1]), 20)
    else:
        print("\nThe Arrhenius fit is left out: name the file device_a.csv.")
    refits()
