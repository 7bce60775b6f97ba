import io
import zipfile

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from labtests import records
from labtests.blank_readout import blank_readout
from labtests.downloads import download
from labtests.export import dataset_of
from labtests.imports import import_file, undo_import
from labtests.models import Failure, Group, Lamp, MeasurementPoint, Stage, Study
from labtests.readings import add_readings
from labtests.tables.read import read_dataset
from labtests.tables.write_workbook import workbook_bytes
from tests.factories import add_decay, make_hammer_study, reading

SERIALS = ["007", "=1+1", "<b>", "<r>x</r>", "'=x"]


def exported(study, table=None, file_type="csv"):
    return download(study, table, file_type, for_spreadsheet=True).getvalue()


def empty_study():
    return records.save(Study(code="Copy", title="Copy"), by=None)


def design_of(study):
    lamps = sorted(study.lamps.values_list("serial", "group__name", "joined_at_h"))
    return lamps, sorted(study.groups.values_list("name", "kind", "loops"))


@pytest.fixture
def awkward(study):
    """Odd serials, replicates, a late lamp, a looped profile, a failure and a reference group."""
    for lamp, serial in zip(study.lamps.all(), SERIALS, strict=True):
        study.lamps.filter(pk=lamp.pk).update(serial=serial)
    study.groups.update(loops=3)
    late = records.save(Lamp(group=study.groups.get(), serial="Late", joined_at_h=300), by=None)
    room = records.save(Group(study=study, name="Room", kind="reference"), by=None)
    records.save(Stage(group=room, junction_c=60), by=None)
    records.save(Failure(lamp=records.save(Lamp(group=room, serial="R1"), by=None), last_ok=1500), by=None)
    add_decay(study, hours=(0, 300, 1500))
    add_readings(study, [reading(late, 300, 0.1 + 0.2, replicate=2), reading(late, 0, 0.21, "u_prime")], by=None)
    records.save(Failure(lamp=late, last_ok=1500, failed_by=1700, mode="=driver"), by=None)
    return study


@pytest.mark.parametrize("tables", [("stages", "readings", "failures"), (None,)], ids=["csv", "workbook"])
def test_export_imports_back_to_the_same_study(awkward, tables):
    copy = empty_study()
    for table in tables:
        import_file(copy, "copy", exported(awkward, table, "csv" if table else "xlsx"), by=None)
    assert dataset_of(copy).to_json() == dataset_of(awkward).to_json()
    assert design_of(copy) == design_of(awkward)
    assert Stage.objects.filter(group__study=copy).count() == 3


def test_workbook_adds_nothing_to_its_own_study_and_one_undo_takes_it_out_of_a_copy(awkward):
    workbook = exported(awkward, file_type="xlsx")
    counts = import_file(awkward, "again.xlsx", workbook, by=None).counts
    assert {key for key, count in counts.items() if count} == {"skipped"}
    copy = empty_study()
    undo_import(import_file(copy, "copy.xlsx", workbook, by=None), by=None, reason="Test")
    assert design_of(copy) == ([], [])


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_readings_alone_keep_reference_lamps_out_of_the_fit_and_each_lamps_stresses(awkward, file_type):
    content, copy, original = exported(awkward, "readings", file_type), empty_study(), dataset_of(awkward)
    import_file(copy, "readings", content, by=None)
    for back in (dataset_of(copy), read_dataset(content)):
        assert back.readings.equals(original.readings)
        assert back.reference.readings.equals(original.reference.readings)
        late = back.stages[back.stages["group"] == "A (joined at 300 h)"]
        assert late["junction_c"].tolist() == [120, 100, 120, 100, 120]
        assert late["duration_h"].tolist()[:4] == [100, 400, 400, 400]


def test_workbook_is_analysed_as_its_study_is(awkward):
    assert read_dataset(exported(awkward, file_type="xlsx")).to_json() == dataset_of(awkward).to_json()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("group,group_kind,duration_h\nA,reference,400", "on record as accelerated"),
        ("group,group_kind,duration_h\nB,control,400", "accelerated or reference"),
        ("group,group_kind,duration_h\nB,reference,400\nB,accelerated,400", "only one"),
        ("group,loops,duration_h\nA,2,400\nA,2,400", "on record with 1 loop"),
        ("group,loops,duration_h\nB,2.5,400", "whole number"),
        ("group,loops,duration_h\nB,2,400\nB,3,400", "only one"),
        ("group,loops,duration_h\nB,2,400\nB,2,", "needs a duration"),
    ],
)
def test_kind_or_loops_that_cannot_hold_are_refused(study, text, cause):
    with pytest.raises(ValueError, match=cause):
        import_file(study, "stages.csv", text.encode(), by=None)


def test_hammer_profile_keeps_its_loops_and_its_late_lamps(db):
    study, copy = make_hammer_study([0, 52]), empty_study()
    for lamp in study.lamps.all():
        records.save(Failure(lamp=lamp, last_ok=504, failed_by=546), by=None)
    import_file(copy, "hammer.xlsx", exported(study, file_type="xlsx"), by=None)
    assert (design_of(copy), dataset_of(copy).to_json()) == (design_of(study), dataset_of(study).to_json())


def test_workbook_holds_serials_as_text_and_no_formula(awkward):
    content = exported(awkward, file_type="xlsx")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    assert book.sheet_names == ["Readings", "Failures", "Stages"]
    assert set(SERIALS[:4]) <= {row[0] for row in book.get_sheet_by_name("Readings").to_python()}
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_blank_sheet_lists_running_lamps_at_their_own_next_hours(study):
    study.readout_interval_h = 200
    add_decay(study, hours=(0, 400))
    records.save(Failure(lamp=study.lamps.get(serial="L2"), last_ok=400, failed_by=410), by=None)
    records.save(Lamp(group=study.groups.get(), serial="N", joined_at_h=450), by=None)
    lines = exported(study, "blank-readout").decode("utf-8-sig").splitlines()
    assert lines == ["lamp,group,hours,flux_lm", "L1,A,600,", "L3,A,600,", "L4,A,600,", "L5,A,600,", "N,A,150,"]
    filled = "\n".join([lines[0], f"{lines[1]}700", *lines[2:]]).encode()
    assert import_file(study, "filled.csv", filled, by=None).counts["readings"] == 1


def test_blank_workbook_imports_once_filled_in(study):
    study.lamps.filter(serial="L1").update(serial="007")
    import_file(study, "filled.xlsx", workbook_bytes({"Blank readout": blank_readout(study).fillna(800)}), by=None)
    assert MeasurementPoint.objects.filter(hours=0, value=800).count() == study.lamps.count() == 5


def test_blank_sheet_does_not_guess_the_hours(study):
    add_decay(study)
    assert exported(study, "blank-readout").splitlines()[1] == b"L1,A,,"


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ({}, "s-1-readings.csv"),
        ({"table": "stages"}, "s-1-stages.csv"),
        ({"file_type": "xlsx"}, "s-1.xlsx"),
        ({"table": "blank-readout", "file_type": "xlsx"}, "s-1-blank-readout.xlsx"),
    ],
)
def test_manager_downloads_from_the_page_and_over_rest(client_as, api_as, study, query, name):
    for client, route in ((client_as("manager"), "study-export"), (api_as("manager"), "api-study-export")):
        response = client.get(reverse(route, args=[study.pk]), query)
        assert response["Content-Disposition"] == f'attachment; filename="{name}"'
        assert response.getvalue().startswith(b"PK") == name.endswith("xlsx")


def test_table_too_long_for_a_sheet_is_refused(client_as, api_as, study, monkeypatch):
    monkeypatch.setattr("labtests.tables.write_workbook.MAX_ROWS", 1)
    query = {"file_type": "xlsx"}
    assert "CSV instead" in client_as("manager").get(reverse("study-export", args=[study.pk]), query, follow=True).text
    assert api_as("manager").get(reverse("api-study-export", args=[study.pk]), query).status_code == 400
