"""What a report says as its study goes on."""

import io
import re
from datetime import UTC, date, datetime, timedelta

from python_calamine import CalamineWorkbook

from analysis.reports.assembly import report_of_run, report_of_study, run_for_study
from analysis.reports.content import Grid, Letterhead
from analysis.reports.html import to_html
from analysis.reports.workbook import to_xlsx
from analysis.runs import queue, signoff
from analysis.runs.headline import set_headline
from labtests import records
from labtests.imports import import_file
from labtests.models import Instrument, MeasurementPoint, Study, StudyEvent
from labtests.models.calibration import Calibration
from labtests.readings import add_readings
from tests.factories import make_hammer_study, reading
from tests.worker import work

LAB = Letterhead("Example Lab")


def table(report, title, sheet=None):
    """Its rows, each by column."""
    blocks = [block for section in report.sections if sheet in (None, section.sheet) for block in section.blocks]
    grid = next(block for block in blocks if isinstance(block, Grid) and block.title == title)
    return [dict(zip(grid.columns, row, strict=True)) for row in grid.rows]


def flux(report, lamp, hours):
    rows = table(report, "", "Readings")
    return [row["Luminous flux (lm)"] for row in rows if (row["Lamp"], row["Time (h)"]) == (lamp, hours)]


def amend(lamp, hours, reason, by, **fields):
    point = MeasurementPoint.objects.get(lamp__serial=lamp, hours=hours)
    for name, value in fields.items():
        setattr(point, name, value)
    records.save(point, by=by, reason=reason)


def test_report_follows_its_run_from_draft_to_superseded(analysed, engineer, user_with):
    manager = user_with("manager")
    run = run_for_study(analysed)
    draft = report_of_study(analysed, LAB)
    assert (draft.marks, draft.file_stem) == (["DRAFT"], f"S-1-run-{run.pk}-report-draft")
    assert draft.fingerprint == report_of_run(run, LAB).fingerprint

    signoff.decide(signoff.submit(run, by=engineer), approve=False, comment="Look again.", by=manager)
    assert report_of_run(run, LAB).marks == ["DRAFT", "REJECTED"]
    signoff.decide(signoff.submit(run, by=engineer), approve=True, comment="Agreed now.", by=manager)
    set_headline(analysed, "step-stress", {"resamples": 200}, by=engineer)
    work()
    approved = report_of_study(analysed, LAB)
    page = to_html(approved)
    assert (approved.run_id, approved.marks) == (run.pk, [])
    assert approved.fingerprint != draft.fingerprint
    assert all(words in page for words in ("Example Lab", "Look again.", "Agreed now.", run.input_id))

    amend("L1", 0, "Misread", engineer, value=801.5)
    amend("L2", 0, "Dirty", engineer, excluded=True, exclusion_reason="Dirty sphere")
    old = report_of_run(run, LAB)
    assert old.marks == ["SUPERSEDED"]
    assert (flux(old, "L1", 0), flux(old, "L2", 0)) == ([800], [800])
    assert table(old, "Excluded readings")[0]["Excluded before the run"] == "No, made later"
    assert {row["Made before the run"] for row in table(old, "Corrections and deletions")} == {"No, made later"}
    assert report_of_study(analysed, LAB).marks == ["DRAFT", "OUT OF DATE"]

    amend("L2", 0, "Clean after all", engineer, excluded=False)
    amend("L3", 600, "Dirty", engineer, excluded=True, exclusion_reason="Dirty sphere")
    work()
    new = report_of_study(analysed, LAB)
    assert (new.marks, flux(new, "L1", 0), flux(new, "L3", 600)) == (["DRAFT"], [801.5], [])
    assert [(row["Lamp"], row["Reason"]) for row in table(new, "Excluded readings")] == [("L3", "Dirty sphere")]
    corrections = table(new, "Corrections and deletions")
    assert [row["Reason"] for row in corrections] == ["Misread", "Dirty", "Clean after all"]
    assert corrections[0]["Change"] == "Value: 800 → 801.5"


def test_study_without_a_result_reports_its_records_and_calibration_as_it_stood(study, engineer):
    study.origin = "simulated"
    records.save(study, by=None)
    assert "There is no result." in to_html(report_of_study(study, LAB))
    sphere = Instrument.objects.create(name="Sphere")
    for year, certificate in ((2024, "C-24"), (2026, "C-26")):
        dates = {"calibrated_on": date(year, 1, 1), "valid_until": date(year, 12, 31)}
        Calibration.objects.create(instrument=sphere, certificate=certificate, **dates)
    lamp, start = study.lamps.first(), datetime(2024, 12, 31, 12, tzinfo=UTC)
    taken = [reading(lamp, 24 * n, 800, instrument=sphere, measured_at=start + timedelta(n)) for n in (0, 1)]
    add_readings(study, taken, by=engineer)
    for kind, hours in (("started", 0), ("paused", 30), ("resumed", 32.5)):
        StudyEvent.objects.create(study=study, kind=kind, at=start + timedelta(hours=hours))

    report = report_of_study(study, LAB)

    assert (report.standing, report.marks) == ("no-result", ["DRAFT", "SIMULATED DATA"])
    assert [(row["Used from"], row["Certificate"], row["Status in use"]) for row in table(report, "Instruments")] == [
        (date(2024, 12, 31), "C-24", "In calibration"),
        (date(2025, 1, 1), "C-24", "Calibration expired"),
    ]
    assert [row["Paused for (h)"] for row in table(report, "Log")] == [None, 2.5, None]
    assert flux(report, "L1", 24) == [800]
    waiting = report_of_run(queue.submit(study, "decay", {}, by=engineer), LAB)
    assert "is queued." in to_html(waiting)


def test_looping_profile_is_given_once(db):
    study = make_hammer_study()
    add_readings(study, [reading(study.lamps.first(), hours, 800) for hours in (0, 420)], by=None)
    report = report_of_study(study, LAB)
    assert [row["Duration (h)"] for row in table(report, "Stages")] == [6, 15, 6, 15]
    assert "stages 1 to 4 run 10 times" in to_html(report)


def test_lm80_report_shows_the_labs_printed_figures(db, outside):
    study = records.save(Study(code="LM80", title="LM-80"), by=None)
    import_file(study, "lm80_report.csv", (outside / "lm80_report.csv").read_bytes(), by=None)
    set_headline(study, "tm21", {}, by=None)
    work()
    report = report_of_study(study, LAB)

    rows = table(report, "TM-21-21 at each tested condition", "Summary")
    for row, alpha, b in zip(rows, (2.076e-6, 2.392e-6, 2.740e-6), ("1.004", "1.003", "1.004"), strict=True):
        assert re.fullmatch(r"\d\.\d{3}e-6", row["α (per h)"])
        assert abs(float(row["α (per h)"]) / alpha - 1) < 0.002
        assert (row["B"], row["Reported"]) == (b, "L70(10k) > 60,000 h")
    assert {row["Status"] for row in table(report, "Rules applied")} == {"Checked", "Unchecked"}
    book = CalamineWorkbook.from_filelike(io.BytesIO(to_xlsx(report)))
    assert any(1.003 in row and "L70(10k) > 60,000 h" in row for row in book.get_sheet_by_name("Summary").to_python())


def test_a_test_with_a_result_is_not_called_planned(analysed):
    for status, shown in (("planned", ""), ("running", "Running")):
        Study.objects.filter(pk=analysed.pk).update(status=status)
        analysed.refresh_from_db()
        assert dict(report_of_study(analysed, LAB).identity.pairs)["Test status"] == shown
