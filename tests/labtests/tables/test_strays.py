import warnings

import numpy as np
import pandas as pd
from django.core.files.uploadedfile import SimpleUploadedFile

from labtests.tables.dataset import typed
from labtests.tables.read import read_dataset
from labtests.tables.strays import stray_groups

READOUTS = [(0, 120), (100, 120), (200, 120), (300, 100), (400, 100)]


def flat(missed, own_group=False):
    rows = [
        f"{lamp},{hours},{heat},{800 - hours / 10}" + f",{'B' if lamp == 'L3' else 'A'}" * own_group
        for lamp in ("L1", "L2", "L3")
        for hours, heat in READOUTS
        if lamp != "L3" or hours not in missed
    ]
    return "\n".join(["lamp,hours,junction_c,flux_lm" + ",group" * own_group, *rows]).encode()


def test_lamp_that_missed_a_whole_first_stage_is_named():
    [warning] = stray_groups(read_dataset(flat(missed=(100, 200))))
    assert "(lamp L3)" in warning
    assert "100 °C from 0 h" in warning


def test_one_missed_readout_or_a_named_group_needs_no_warning():
    assert list(stray_groups(read_dataset(flat(missed=(100,))))) == []
    assert list(stray_groups(read_dataset(flat(missed=(100, 200), own_group=True)))) == []


def test_import_page_shows_the_warning(client_as):
    client, file = client_as("engineer"), SimpleUploadedFile("flat.csv", flat(missed=(100, 200)))
    preview = client.post("/studies/upload/", {"file": file}, follow=True)
    fields = {"code": "S", "title": "S", "action": "import"}
    assert "(lamp L3)" in client.post(preview.request["PATH_INFO"], fields, follow=True).text


def test_rest_import_answers_with_the_warning(api_as):
    api, file = api_as("engineer"), SimpleUploadedFile("flat.csv", flat(missed=(100, 200)))
    study = api.post("/api/v1/studies/", {"code": "S", "title": "S"}).json()["id"]
    [warning] = api.post(f"/api/v1/studies/{study}/imports/", {"file": file}, format="multipart").json()["warnings"]
    assert (warning["code"], "(lamp L3)" in warning["message"]) == ("stray-group", True)


def test_text_column_with_nothing_in_it_is_typed_without_a_warning():
    with warnings.catch_warnings(action="error"):
        assert typed(pd.DataFrame({"mode": [np.nan, np.nan]}))["mode"].tolist() == ["", ""]
