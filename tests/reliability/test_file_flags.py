import json

import pytest

from analysis import analyse
from analysis.methods.catalogue import all_methods
from labtests.tables.errors import DataError
from labtests.tables.options import ReadOptions
from reliability.cli.analyse import main

LIVES = "Pulled on;Status;Remark\n05/03/2026;F;x\n08/03/2026;F;\n09/03/2026;F;\n12/03/2026;S;\n"


@pytest.fixture
def lives(tmp_path):
    (path := tmp_path / "lives.csv").write_text(LIVES)
    return str(path)


def test_open_question_is_an_error_that_names_its_flag(lives, capsys):
    assert main(["life", lives, "--column", "Pulled on=date"]) == 2
    error = capsys.readouterr().err
    assert "--date-order" in error
    assert "--test-start" in error


def test_flags_answer_and_what_was_done_to_the_file_comes_with_the_result(lives, capsys):
    flags = ["--date-order", "day-first", "--test-start", "2026-03-01", "--interruption", "2026-03-06/2026-03-07"]
    assert main(["life", lives, "--column", "Pulled on=date", *flags, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["life"] == analyse("life", b"last_ok,failed_by\n96,96\n144,144\n168,168\n240,").to_dict()["life"]
    told = " ".join(warning["message"] for warning in result["warnings"] if warning["code"] == "file-reading")
    assert '"Remark" left out' in told
    assert "less 1 interruption" in told


@pytest.mark.parametrize("flag", [["--encoding", "klingon"], ["--column", "Tj"], ["--interruption", "soon/later"]])
def test_bad_flag_is_named(lives, capsys, flag):
    assert main(["life", lives, *flag]) == 2
    assert flag[0] in capsys.readouterr().err


def test_refusal_by_a_method_tells_what_was_left_out():
    with pytest.raises(DataError) as caught:
        analyse("life", b"last_ok,failed_by,oven\n9,9,hot\n12,12,warm", use={"ambient_c": 25})
    assert '"oven" left out' in caught.value.__notes__[0]


def test_no_method_has_an_option_that_the_reader_would_take():
    assert not {name for method in all_methods() for name in method.options.model_fields} & set(
        ReadOptions.model_fields
    )
