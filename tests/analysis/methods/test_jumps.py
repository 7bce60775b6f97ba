"""One wrong reading among sound ones."""

import pytest

from analysis import analyse
from tests.analysis.methods.lamps import LIVES_IN_USE_H, codes, message, readings


def mistyped(hours, factor):
    table = readings(110, readouts=8, noise=0.002)
    table.loc[(table["lamp"] == "L3") & (table["hours"] == hours), "maintenance"] *= factor
    return table


@pytest.mark.parametrize("method", ["auto", "decay", "mixed-effects", "wiener"])
def test_every_method_names_a_wild_reading(method):
    result = analyse(method, mistyped(500, 0.9), resamples=200)
    assert "for lamp L3 between 400 and 500 h." in message(result, "sudden-jump")


@pytest.mark.parametrize(("hours", "place"), [(0, "0 and 100 h"), (800, "700 and 800 h")])
def test_wild_first_or_last_reading_is_named(hours, place):
    assert f"L3 between {place}" in message(analyse("decay", mistyped(hours, 1.1), interval="wald"), "sudden-jump")


def test_lamp_that_ages_steadily_much_faster_is_no_jump():
    table = readings(110, 90, lives=[2_000, *LIVES_IN_USE_H], noise=0.002)
    assert "sudden-jump" not in codes(analyse("step-stress", table, use={"junction_c": 60}, interval="wald"))
