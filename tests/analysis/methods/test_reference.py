import pytest

from analysis import analyse
from tests.analysis.methods.lamps import EXAMPLES, LIVES_IN_USE_H, USE, codes, message, readings


def against(reference):
    return analyse("step-stress", readings(120, 100), use=USE, reference=reference, resamples=200)


@pytest.mark.parametrize(
    ("maker", "use_c", "shape", "scale", "predicted"),
    [("lide", 59, 6.4842, 22299, 23202), ("philips", 70, 11.878, 31266, 33725)],
)
def test_published_reference_lives_give_the_recomputed_fit(maker, use_c, shape, scale, predicted):
    lives = EXAMPLES / f"step_down_{maker}_reference_lives.csv"
    result = analyse("step-stress", EXAMPLES / f"step_down_{maker}.csv", use={"junction_c": use_c}, reference=lives)
    block = result.details["reference"]
    assert (block["lamps"], list(block["life"])) == (10, ["B63.2", "B10", "B1"])
    assert [block["parameters"][name]["estimate"] for name in ("shape", "scale")] == pytest.approx(
        [shape, scale], rel=1e-3
    )
    assert block["life"]["B63.2"]["error_pct"] == pytest.approx(100 * (predicted / scale - 1), abs=0.01)


def test_reference_readings_are_projected_to_lives():
    result = against(readings(60, lives=LIVES_IN_USE_H / 1.25))
    assert [life["error_pct"] for life in result.details["reference"]["life"].values()] == pytest.approx([25] * 3)
    assert "of the way to L70" in message(result, "reference-uncertain")
    assert "reference-not-at-use" not in codes(result)


def test_reference_that_cannot_be_fitted_yet_only_warns():
    result = against(readings(60).query("hours == 0"))
    assert "reference" not in result.details
    assert "No lamp has a reading after 0 h" in message(result, "reference-not-fitted")


def test_reference_at_another_condition_warns():
    assert "70 °C" in message(against(readings(70)), "reference-not-at-use")
