import random

import pytest

from labtests.tables.read import read_dataset

STEP_DOWN = {0: 118, 200: 118, 400: 118, 600: 99, 800: 99}


def table(**lamps):
    rows = [f"{lamp},{hours},{stress},0.9" for lamp, history in lamps.items() for hours, stress in history.items()]
    random.Random(1).shuffle(rows)
    return read_dataset("\n".join(["lamp,hours,junction_c,maintenance", *rows]).encode())


def without(*missed):
    return {hours: stress for hours, stress in STEP_DOWN.items() if hours not in missed}


def members(dataset):
    return sorted(sorted(set(lamps)) for _, lamps in dataset.readings.groupby("group")["lamp"])


def test_stage_ends_at_its_last_reading():
    assert table(A=STEP_DOWN).stages.fillna(-1).values.tolist() == [
        ["118 → 99 °C", 400, 118],
        ["118 → 99 °C", -1, 99],
    ]


@pytest.mark.parametrize("missed", [(800,), (600, 800), (400, 600, 800), (200, 400, 600, 800), (400,), (600,), (0,)])
def test_lamp_that_stopped_early_or_missed_a_readout_stays_with_its_fellows(missed):
    dataset = table(A=without(*missed), B=STEP_DOWN, C=STEP_DOWN)
    assert members(dataset) == [["A", "B", "C"]]
    assert dataset.stages["duration_h"][0] == 400


@pytest.mark.parametrize(
    "other",
    [
        dict.fromkeys(STEP_DOWN, 118),
        {600: 99, 800: 99},
        {250: 118, 500: 118, 750: 99},
        {200: 118, 400: 99, 600: 99},
    ],
)
def test_another_history_is_another_group(other):
    assert members(table(A=STEP_DOWN, B=other)) == [["A"], ["B"]]


def test_as_many_lamps_that_step_earlier_are_a_group_and_not_a_missed_readout():
    dataset = table(A=STEP_DOWN, B=STEP_DOWN, C=without(400), D=without(400))
    assert members(dataset) == [["A", "B"], ["C", "D"]]


def test_room_temperature_of_the_first_measurement_is_no_stage():
    assert table(A={0: 25, 100: 85, 200: 85}).stages["junction_c"].tolist() == [85]
