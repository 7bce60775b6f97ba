import io
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter

from labtests.chambers.log_files import LogOptions, read_log
from labtests.tables.errors import TableError
from labtests.tables.findings import Findings, Unanswered

HEAD = "Time,Temperature (°C)\n"
TWO = [("03-13 23:00", 85, 60.5), ("03-14 00:00", 87.5, 61)]


def read(content, found=None, **options):
    content = content if isinstance(content, bytes) else content.encode()
    samples = read_log(content, LogOptions(**options), ZoneInfo("Europe/London"), found or Findings())
    return [(f"{each.at.astimezone(UTC):%m-%d %H:%M}", round(each.temperature_c, 6), each.rh_pct) for each in samples]


@pytest.mark.parametrize(
    "content",
    [
        "at,temperature_c,rh_pct\n2025-03-13T23:00:00Z,85,60.5\n2025-03-14T01:00:00+01:00,87.5,61",
        '"Plot Title: Oven"\n"#","Date Time, GMT-05:00","Temp, °F (S/N: 1)","RH, % (S/N: 1)","DewPt, °F"\n'
        "1,03/13/25 06:00:00 PM,185.000,60.500,160.1\n2,03/13/25 07:00:00 PM,189.500,61.000,161\n"
        "3,03/13/25 07:01:00 PM,NaN,,",
        "Gerät;Ofen 1\nStart;13.03.2025 23:00\n\nDatum;Uhrzeit;Soll [°C];Ist [°C];Feuchte [%rF]\n"
        "13.03.2025;23:00:00;85;85,0;60,5\n14.03.2025;00:00:00;85;87,5;61\nMax;;85;87,5;61".encode("cp1252"),
        "Date\tTime\tTemperature\tHumidity\n\t\t°C\t%RH\n"
        "13 Mar 2025\t23:00\t85\t60.5\n14 Mar 2025\t0:00\t87.5\t61".encode("utf-16"),
    ],
    ids=["canonical", "american", "german", "row of units"],
)
def test_loggers_dialects_give_the_same_samples(content):
    assert read(content) == TWO


@pytest.mark.parametrize("split", [False, True])
def test_workbook_with_real_dates_and_a_sample_at_midnight(split):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        book.add_worksheet("About").write(0, 0, "Logger 7")
        sheet = book.add_worksheet("Log")
        sheet.write_row(0, 0, ["Temp °C", "RH %", "Date", "Time" * split])
        for row, (day, hour) in enumerate([(13, 23), (14, 0)], start=1):
            sheet.write_row(row, 0, [*TWO[row - 1][1:], date(2025, 3, day) if split else datetime(2025, 3, day, hour)])
            if split:
                sheet.write(row, 3, time(hour), book.add_format({"num_format": "hh:mm"}))
    assert read(file.getvalue()) == TWO


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_hour_that_autumn_repeats_is_told_apart_by_order(step):
    rows = [f"2025-10-26 {clock},85\n" for clock in ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00")]
    times = [at for at, *_ in read(HEAD + "".join(rows[::step]))][::step]
    assert times == ["10-25 23:30", "10-26 00:00", "10-26 00:30", "10-26 01:00", "10-26 01:30", "10-26 02:00"]


def test_what_is_ambiguous_is_asked_all_at_once():
    content, found = "Time,Temp top,Temp bottom\n03/04/2025 10:00,212,32", Findings()
    with pytest.raises(Unanswered):
        read(content, found)
    with pytest.raises(Unanswered):
        read(content, found, temperature_column="Temp top")
    assert [question.option for question in found.questions] == ["temperature_column", "date_order", "temperature_unit"]
    answers = {"temperature_column": "Temp top", "date_order": "month-first", "temperature_unit": "fahrenheit"}
    assert read(content, **answers, time_zone="UTC+02:00") == [("03-04 08:00", 100, None)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2025-03-30 01:30,85", "Row 2: 2025-03-30 01:30 was skipped when Europe/London went forward"),
        ("2025-10-26 01:30,85", "came twice"),
        ("2025-03-14 10:00,85\n2025-03-14 11:00,ERR", 'Row 3, column "Temperature .°C.": "ERR" is not a number'),
        ("2025-03-14 10:00,85\nnoon,86", "Row 3.*not a date"),
        ("2025-03-14,85", "not a date with a time of day"),
        ("2025-02-30 10:00,85", "not a date and time that exists"),
        ("2025-03-14 10:00,85,2", "Column C has no header"),
        ("2025-03-14 10:00,185 °F", "Both °C and °F"),
        ("2025-03-14 10:00,85\nTime,Temperature (°F)", "Row 3.*not a number"),
        ("", "No table of samples"),
    ],
)
def test_fault_is_named_with_its_row(rows, cause):
    with pytest.raises(TableError, match=cause):
        read(HEAD + rows)
