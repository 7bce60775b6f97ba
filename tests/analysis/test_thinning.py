import numpy as np
import pytest

from analysis.methods.blocks import thinned_readings


@pytest.mark.parametrize("mistyped", [[], [1], [37, 38], [3, 50, 98]])
def test_thinned_curve_keeps_its_ends_and_its_outliers(mistyped):
    values = np.exp(-0.003 * np.arange(100)) + np.random.default_rng(0).normal(0, 0.002, 100)
    values[mistyped] -= 0.03
    kept = thinned_readings(values, 16)
    assert len(kept) <= 16
    assert {0, 99, *mistyped} <= set(kept)
