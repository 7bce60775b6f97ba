"""A known activation energy in place of an estimated one."""

import numpy as np
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import ACTIVATION_EV, USE, acceleration, fitted, joined, message, readings, weibull


def auto(table, **options):
    return analyse("auto", table, resamples=200, **options)


@pytest.mark.parametrize("table", [readings(105), readings(120, 100), joined(readings(85), readings(105, prefix="H"))])
def test_true_activation_energy_gives_the_true_lives(table):
    result = auto(table, use=USE, activation_energy_ev=ACTIVATION_EV)
    assert fitted(result)[1] == pytest.approx(weibull()[1], rel=2e-3)
    document = result.to_dict()
    assert document["parameters"]["activation_energy_ev"] == {"estimate": ACTIVATION_EV, "lower": None, "upper": None}
    assert charts_for(document)
    assert tables_for(document)


def test_one_temperature_is_carried_to_use_with_its_interval_and_a_warning():
    table = readings(105, readouts=8, noise=0.002)
    tested, carried = auto(table).life["B10"], auto(table, use=USE, activation_energy_ev=ACTIVATION_EV)
    found = carried.life["B10"]
    expected = acceleration(105) * np.array([tested.estimate, tested.lower, tested.upper])
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, rel=0.03)
    assert f"{acceleration(105) ** (0.1 / ACTIVATION_EV):.2f}" in message(carried, "activation-energy-assumed")


def test_one_temperature_without_it_is_told_of_it():
    with pytest.raises(DataError, match="activation_energy_ev"):
        auto(readings(105), use=USE)


def test_it_needs_a_temperature_in_use():
    with pytest.raises(DataError, match="needs a temperature"):
        auto(readings(105), activation_energy_ev=0.5)
