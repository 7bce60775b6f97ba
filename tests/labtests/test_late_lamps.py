import json

import numpy as np
import pytest

from labtests.downloads import download
from labtests.export import dataset_of
from labtests.imports import import_file
from labtests.screening import save_screen
from labtests.tables.errors import TableError
from labtests.tables.headers import Kind
from labtests.tables.profiles import Profile, Step
from labtests.tables.read import read_dataset
from tests.factories import make_hammer_study

LATE = b"lamp,group,joined_at_h,hours,junction_c,flux_lm\nN,A,300,0,120,800\nN,A,,100,120,790\nN,A,,200,100,780\n"


def stages_of(dataset, group, stress):
    return dataset.stages.loc[dataset.stages["group"] == group, ["duration_h", stress]].fillna(-1).values.tolist()


def test_lamp_joining_mid_loop_gets_shifted_stages_and_one_at_a_loops_start_stays(db):
    study = make_hammer_study([0, 42, 52])
    save_screen(study, [], loop=3, by=None)
    dataset = dataset_of(study)
    late = "Hammer (joined at 52 h)"
    rows = dataset.failures[["lamp", "group", "last_ok"]].values.tolist()
    assert rows == [["L1", "Hammer", 126], ["L2", "Hammer", 84], ["L3", late, 74]]
    loop = [[6, 85], [15, -1], [6, 85], [15, 120]]
    assert stages_of(dataset, "Hammer", "ambient_c") == loop * 3
    assert stages_of(dataset, late, "ambient_c") == [[11, -1], [6, 85], [15, 120], *loop]


@pytest.mark.parametrize(("durations", "loops"), [((2, 3, 4), 1), ((2, 3, None), 1), ((2, 3, 4), 3)])
def test_shifted_profile_agrees_hour_by_hour_with_the_profile_written_out(durations, loops):
    profile = Profile([Step(hours, {"ambient_c": place}) for place, hours in enumerate(durations)], loops)
    hourly = [place for place, hours in enumerate(durations) for _ in range(hours or 1)] * loops + [2] * 60
    for joined in range(35):
        met = profile if profile.is_alike_from(joined, 20) else profile.from_hour(joined, 20)
        found = [met.steps[at].conditions["ambient_c"] for at in met.index_at(np.arange(1.0, 21))]
        assert found == hourly[joined : joined + 20]
        assert profile.hours_in_steps(joined).tolist() == [hourly[:joined].count(place) for place in range(3)]


def test_import_checks_stresses_at_profile_hours_and_its_export_comes_back_as_known(study):
    import_file(study, "late.csv", LATE, by=None)
    assert study.lamps.get(serial="N").joined_at_h == 300
    assert stages_of(dataset_of(study), "A (joined at 300 h)", "junction_c") == [[100, 120], [400, 100]]
    exported = b"".join(download(study, Kind.READINGS, "csv", for_spreadsheet=False).streaming_content)
    assert import_file(study, "back.csv", exported, by=None).counts["skipped"] == 3
    with pytest.raises(TableError, match="joined at 300 h"):
        import_file(study, "other.csv", LATE.replace(b"300", b"200"), by=None)


def test_file_on_its_own_shifts_stages_too():
    failures = b"group,count,joined_at_h,last_ok,failed_by\nA,2,,500,\nA,3,450,50,60\n"
    dataset = read_dataset(failures, stages=b"group,duration_h,junction_c\nA,400,120\nA,,100\n")
    assert dataset.failures["group"].tolist() == ["A", "A (joined at 450 h)"]
    assert stages_of(dataset, "A (joined at 450 h)", "junction_c") == [[-1, 100]]


def test_lamps_added_to_a_screened_test_must_say_when_they_joined(client_as):
    study, client = make_hammer_study(), client_as("engineer")
    save_screen(study, [], loop=2, by=None)
    url, fields = f"/studies/{study.pk}/lamps/new/", {"serials": "N1..N2", "group": study.groups.get().pk}
    for wrong in ("", "-1"):
        assert list(client.post(url, fields | {"joined_at_h": wrong}).context["form"].errors) == ["joined_at_h"]
    client.post(url, fields | {"joined_at_h": "84"})
    assert list(study.lamps.values_list("joined_at_h", flat=True)) == [0, 0, 0, 84, 84]


def test_grid_takes_the_profiles_hour_and_stores_each_lamps_own(client_as):
    study, client = make_hammer_study([0, 52]), client_as("technician")
    url, cells = f"/studies/{study.pk}/grid/", json.dumps([["L1", "flux_lm", "800"], ["L2", "flux_lm", "810"]])
    fields = {"cells": cells, "begun_at": "2020-01-01T00:00Z"}
    assert "joined only at 52 h" in client.post(url, fields | {"hours": "42"}).json()["faults"][0]["cause"]
    assert client.post(url, fields | {"hours": "84"}).json()["saved"] == 2
    assert dataset_of(study).readings["hours"].tolist() == [84, 32]
    assert client.get(url).context["form"].initial["hours"] == 126
