import pytest
from django.core.exceptions import ValidationError

from labtests import imports
from labtests.imports import Choices, Conflict, DarkLamp, rehearsal
from labtests.models import Change, Failure, Import, MeasurementPoint, Study
from labtests.tables.errors import TableError
from labtests.tables.options import ReadOptions

HEAD = "lamp,hours,flux_lm\n"
DYING = HEAD + "L1,0,800\nL1,100,790\nL1,200,0\nL1,300,0\nL2,0,800\nL2,100,0\nL2,200,780"


def staged(study, text, by=None):
    return imports.stage("a.csv", text.encode(), study=study, by=by)


def test_preview_sorts_the_values_and_saves_nothing(study, put, lab_data):
    put(study, HEAD + "L1,0,800\nL2,0,805")
    before = lab_data(), Change.objects.count(), Import.objects.count(), Study.objects.get().data_version
    shown = imports.preview(staged(study, "lamp,hours,flux_lm,cri\nL1,0,800,\nL2,0,850,\nN1,0,790,81"))
    assert (shown.new, shown.identical, shown.conflict_count, shown.new_lamps) == (2, 1, 1, ["N1"])
    assert shown.conflicts == [Conflict(3, "flux_lm", "L2", "flux_lm at 0 h", 805, 850)]
    assert shown.rows["flux_lm"].tolist() == [800, 850, 790]
    assert (lab_data(), Change.objects.count(), Import.objects.count(), Study.objects.get().data_version) == before


def test_preview_tells_a_problem_with_the_study_and_still_has_rows_to_chart(study):
    shown = imports.preview(staged(study, "lamp,group,hours,flux_lm\nL1,B,0,800"))
    assert (shown.importable, shown.problems[0].row, len(shown.rows)) == (False, 2, 1)


def test_sample_of_a_long_table_has_whole_lamps(empty, monkeypatch):
    monkeypatch.setattr(rehearsal, "SAMPLE_ROWS", 6)
    shown = imports.preview(staged(empty, HEAD + "".join(f"L{n},{h},800\n" for n in range(5) for h in range(3))))
    assert (shown.row_count, shown.rows["lamp"].tolist()) == (15, ["L0"] * 3 + ["L4"] * 3)


def test_new_study_exists_only_once_its_file_is_in(db):
    bad, good = staged(None, HEAD + "A,-1,800"), staged(None, HEAD + "A,0,800")
    assert imports.preview(good).counts["lamps"] == 1
    with pytest.raises(TableError):
        imports.commit(bad, by=None, new_study=Study(code="N", title="New"))
    assert not Study.objects.exists()
    for _ in range(2):  # a double click
        imports.commit(good, by=None, new_study=Study(code="N", title="New", use_ambient_c=25))
    assert (good.imported, good.study.use, Import.objects.count()) == (True, {"ambient_c": 25}, 1)


def test_conflicts_are_kept_or_replaced_with_a_trace(study, put):
    put(study, HEAD + "L1,0,800")
    assert put(study, HEAD + "L1,0,810\nL2,0,805", conflicts="keep").counts["kept"] == 1
    with pytest.raises(ValidationError, match="Say why"):
        put(study, HEAD + "L1,0,810", conflicts="replace")
    assert list(MeasurementPoint.objects.values_list("value", flat=True)) == [800, 805]
    version = Study.objects.get().data_version
    put(study, HEAD + "L1,0,810", conflicts="replace", reason="Recalibrated")
    reading, change = MeasurementPoint.objects.first(), Change.objects.get(action="changed")
    assert (reading.value, change.record_id, change.old, change.new) == (
        810,
        reading.pk,
        {"value": 800},
        {"value": 810},
    )
    assert change.reason.startswith("Recalibrated")
    assert Study.objects.get().data_version > version


def test_conflict_that_arose_after_the_preview_is_not_replaced_unseen(study, put):
    put(study, HEAD + "L1,0,800")
    job = staged(study, HEAD + "L1,0,810\nL2,0,810")
    seen = imports.preview(job).conflicts_key
    put(study, HEAD + "L2,0,805")
    with pytest.raises(TableError, match="changed since the preview"):
        imports.commit(job, Choices("replace", "Recalibrated", seen), by=None)
    imports.commit(job, Choices("replace", "Recalibrated", imports.preview(job).conflicts_key), by=None)
    assert job.source.counts["replaced"] == 2


def test_only_a_lamp_that_stays_dark_is_offered_as_a_failure(study):
    assert imports.preview(staged(study, DYING)).dark_lamps == [DarkLamp(4, "flux_lm", "L1", 100, 200)]


@pytest.mark.parametrize("imported_before", [False, True])
def test_zeros_become_a_failure_and_stay_on_record_as_excluded(study, put, imported_before):
    if imported_before:
        assert "dark-lamp" in [warning["code"] for warning in put(study, DYING).warnings]
    put(study, DYING, zeros_as_failures=True)
    assert list(Failure.objects.values_list("lamp__serial", "last_ok", "failed_by")) == [("L1", 100, 200)]
    excluded = MeasurementPoint.objects.filter(excluded=True)
    assert list(excluded.values_list("lamp__serial", "hours")) == [("L1", 200), ("L1", 300)]
    again = put(study, DYING, zeros_as_failures=True)
    assert {key for key, count in again.counts.items() if count} == {"skipped"}


def test_dark_lamp_was_last_seen_working_at_its_latest_reading_on_record(study, put):
    put(study, HEAD + "L1,0,800\nL1,150,790")
    put(study, HEAD + "L1,200,0\nL2,0,0", zeros_as_failures=True)
    assert list(Failure.objects.values_list("last_ok", "failed_by")) == [(150, 200), (0, 0)]


def test_mapping_is_found_by_its_headers_and_forgets_the_dates_of_its_test(db):
    options = ReadOptions(wide_quantity="flux_lm", test_start="2026-01-05T08:00")
    imports.save_mapping("Sphere", ReadOptions(), ["other"], by=None)
    mapping = imports.save_mapping("Sphere", options, ["Sample", "0 h", "500 h"], by=None)
    assert imports.mappings_for(["sample", "0 h", "500 h", "1,000 h"]) == [mapping]
    assert imports.mappings_for(["Sample", "Flux"]) == imports.mappings_for(["other"]) == []
    assert imports.options_of(mapping) == ReadOptions(wide_quantity="flux_lm")
