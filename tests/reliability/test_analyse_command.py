import json
import os
import subprocess
import sys

import pytest

from reliability.cli.analyse import main
from tests.analysis.methods.lamps import LIDE, LIDE_REFERENCE, joined, readings

STEP_DOWN = ["step-stress", str(LIDE), "--use", "junction_c=59"]


@pytest.fixture
def result_of(capsys):
    def run(*words):
        assert main([*words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_report_gives_the_answer_warnings_and_tables(capsys):
    assert main([*STEP_DOWN, "--reference", str(LIDE_REFERENCE), "--each-lamp"]) == 0
    report = capsys.readouterr().out
    assert report.startswith("At junction temperature 59 °C")
    assert all(part in report for part in ("Warning (noiseless-data)", "23,200 h", "0.498 eV", "+4.1 %", "L10"))


def test_flags_come_from_the_options(result_of):
    result = result_of(*STEP_DOWN, "--model", "equal-probability", "--confidence", "0.8")
    assert result["life"]["B63.2"]["estimate"] == pytest.approx(23087, rel=1e-3)
    assert result["confidence"] == 0.8


@pytest.mark.parametrize(
    ("words", "basis"),
    [
        ([], "observed"),
        (["--observed-crossings"], "observed"),
        (["--observed-crossings", "false"], "fitted"),
        (["--no-observed-crossings"], "fitted"),
    ],
)
def test_booleans_take_a_value_or_a_no(result_of, tmp_path, words, basis):
    readings(120, readouts=30).to_csv(tmp_path / "a.csv", index=False)
    assert result_of("decay", str(tmp_path / "a.csv"), *words)["details"]["lamps"][0]["basis"] == basis


def test_use_condition_may_be_below_zero(result_of, tmp_path):
    joined(readings(120), readings(100, prefix="M")).to_csv(tmp_path / "a.csv", index=False)
    assert result_of("decay", str(tmp_path / "a.csv"), "--use", "junction_c=-20")["use"] == {"junction_c": -20}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "METHOD"),
        (["weibull", str(LIDE)], "step-stress"),
        (["decay", "no-such-file.csv"], "no-such-file.csv"),
        (STEP_DOWN[:2], "use condition"),
        ([*STEP_DOWN[:3], "59"], "NAME=VALUE"),
        ([*STEP_DOWN[:3], "junction_c=hot"], "--use: junction_c"),
        ([*STEP_DOWN, "--use", "junction_c=60"], "twice"),
        ([*STEP_DOWN, "--threshold", "70"], "--threshold: 70 is not a fraction"),
        ([*STEP_DOWN, "--threshold", "-0.5"], "--threshold: -0.5 is not a fraction"),
        ([*STEP_DOWN, "--free-shape"], "equal-probability"),
        ([*STEP_DOWN, "--burn-in", "100"], "--burn-in"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(capsys, words, cause):
    assert main(words) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out


def test_help_lists_the_options_of_the_method(capsys):
    assert main(["decay", "--help"]) == 0
    assert "--burn-in" in capsys.readouterr().out


def test_command_needs_no_django_and_no_data_folder(tmp_path):
    script = (
        "import sys; from reliability.cli.analyse import main; assert main(sys.argv[1:]) == 0;"
        "assert 'django' not in sys.modules"
    )
    environment = {**os.environ, "LUMENLAB_DATA_DIR": str(tmp_path / "data")}
    done = subprocess.run([sys.executable, "-c", script, *STEP_DOWN], env=environment, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert not (tmp_path / "data").exists()
