import io
import math

import pytest
import xlsxwriter

from analysis.calculator.pasted import MAX_CHARACTERS, Pasted
from analysis.calculator.tm21 import calculate
from labtests.tables.errors import DataError
from labtests.tables.options import ReadOptions

PAGE, URL = "/calculator/tm21/", "/api/v1/tm21/"
HOURS = range(0, 6001, 1000)
# ln(1 / 0.7) / 2e-5 is 17,834 h.
REPORTED = "L70(6k) = 17,800 h"


def averages(header="Hours\tMaintenance\n", row="{at}\t{share:.6f}\n", alpha=2e-5):
    return header + "".join(row.format(at=at, share=math.exp(-alpha * at)) for at in HOURS)


def wide(units=10):
    values = [f"{math.exp(-2e-5 * at):.6f}" for at in HOURS]
    return "\n".join("\t".join(map(str, row)) for row in [("Unit", *HOURS), *((n, *values) for n in range(units))])


def conditions(*tables, **options):
    return calculate(list(enumerate(tables, start=1)), options, ReadOptions())["details"]["conditions"]


@pytest.mark.parametrize(
    "text",
    [
        averages(),
        averages(""),
        averages("", "{at} {share:.4%}\r\n"),
        averages("Hours\tFlux\n", "{at}\t{share:.4%}\n"),
        averages("Time (h);Average\n", "{at};{share:.6f}\n").replace(".", ","),
        averages("Tc,Hours,Maintenance\n", "85,{at},{share:.6f}\n"),
        wide(),
    ],
)
def test_each_way_of_pasting_gives_the_same_figure(text):
    [found] = conditions(Pasted(text, 85, 700, 10))
    assert (found["reported"], found["case_c"], found["current_ma"], found["units"]) == (REPORTED, 85, 700, 10)


def test_tables_of_units_and_of_averages_stay_apart():
    found = conditions(Pasted(wide(20), 55), Pasted(wide(), 85), Pasted(averages(alpha=4e-5), 105, units=12))
    assert [(each["units"], each["alpha"]) for each in found] == [
        (units, pytest.approx(alpha, rel=1e-4)) for units, alpha in ((20, 2e-5), (10, 2e-5), (12, 4e-5))
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (Pasted(averages()), 'Give the "Number of units"'),
        (Pasted(wide(), units=20), "has 10 units, not 20"),
        (Pasted(averages("Tc,Hours,Maintenance\n", "85,{at},{share}\n"), 55, units=20), "gives 85 °C, not 55"),
        (Pasted(averages("").replace("0.960789", "oops"), units=20), "Table 1: Row 3"),
        (Pasted("last_ok,failed_by\n1,2\n"), "table of failures"),
        (Pasted("1" * (MAX_CHARACTERS + 1)), "Import it into a study"),
    ],
)
def test_bad_tables_are_refused_with_the_way_out(table, message):
    with pytest.raises(DataError, match=message):
        conditions(table)


def test_page_keeps_a_workbook_as_text_and_marks_the_example(client_as):
    client, content = client_as("manager"), io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("Hours", "Maintenance"), *((at, math.exp(-2e-5 * at)) for at in HOURS)]):
            sheet.write_row(row, 0, cells)
    content.seek(0)
    asked = {"p": 70, "edition": "2021", "table1-case_c": 85}
    refused = client.post(PAGE, asked | {"table1-file": content, "table1-units": 9})
    assert "result" not in refused.context
    kept = refused.context["boxes"][0]["text"].value()
    assert "6000\t0.8869" in refused.text
    answer = client.post(PAGE, asked | {"table1-text": kept, "table1-units": 10, "case_c": 95}).text
    assert REPORTED in answer
    assert "There is no in-situ result" in answer
    assert "not measured" not in answer
    assert "Made-up example, not measured" in client.get(PAGE + "?example").text
    assert "Paste a table" in client.post(PAGE, {"p": 70, "edition": "2021"}).text


def test_rest_answers_and_refuses(api_as):
    def post(**body):
        return api_as("technician").post(URL, body, format="json")

    table = {"text": averages(), "case_c": 85, "units": 20}
    assert post(tables=[table]).json()["details"]["conditions"][0]["reported"] == REPORTED
    for body in ({"tables": [table] * 7}, {"tables": [table | {"colour": 1}]}, {"tables": [table | {"units": 9}]}):
        assert post(**body).status_code == 400
    assert "Write 0.7 for L70" in post(tables=[table], options={"threshold": 70}).text
