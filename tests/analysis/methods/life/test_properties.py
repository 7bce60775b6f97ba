"""What must not change a result, intervals included."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.analysis.methods.life.failures import joined, life, table

SEEDED = settings(max_examples=4, derandomize=True, deadline=None, database=None)


@st.composite
def life_tests(draw):
    """Two temperatures, with lamps watched throughout, stopped early, or only inspected."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    kind, levels = draw(st.sampled_from(["inspected", "complete", "censored"])), []
    for celsius, scale in [(105, 1000), (85, 2500)]:
        lives = np.ceil(scale * rng.weibull(2, 8))
        if kind == "inspected":
            level = table([(hours // 250 * 250, hours // 250 * 250 + 250) for hours in lives])
        else:
            stop = 2800 if kind == "censored" else np.inf
            level = table(lives[lives <= stop], [stop] * sum(lives > stop))
        levels.append(level.assign(ambient_c=celsius, count=rng.integers(1, 4, 8)))
    return joined(*levels), draw(st.sampled_from(["weibull", "lognormal", "log-logistic"]))


def fit(lamps, distribution):
    return life(lamps, use={"ambient_c": 60}, distribution=distribution, interval="auto", resamples=200)


@SEEDED
@given(life_tests())
def test_seconds_change_only_the_times(case):
    lamps, distribution = case
    hours = fit(*case)
    seconds = fit(lamps.assign(last_ok=3600 * lamps["last_ok"], failed_by=3600 * lamps["failed_by"]), distribution)
    for name, value in (hours["parameters"] | hours["life"]).items():
        factor = 3600 if name == "scale" or name in hours["life"] else 1
        expected = {side: factor * number for side, number in value.items()}
        assert (seconds["parameters"] | seconds["life"])[name] == pytest.approx(expected, rel=1e-3)


@SEEDED
@given(life_tests(), st.integers(0, 1000))
def test_row_order_and_counts_against_repeated_rows_change_nothing(case, seed):
    lamps, distribution = case
    counted = fit(*case)
    assert fit(lamps.sample(frac=1, random_state=seed), distribution) == counted
    assert fit(lamps.loc[lamps.index.repeat(lamps["count"])].drop(columns="count"), distribution) == counted
