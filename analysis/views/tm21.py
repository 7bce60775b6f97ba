"""The TM-21 calculator's page. It stores nothing."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from analysis.calculator.pasted import MAX_TABLES
from analysis.calculator.tm21 import EXAMPLE, calculate
from analysis.calculator.tm21_forms import QuestionForm, TableForm, example_data
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError

_ALWAYS_SHOWN = 3


@require_http_methods(["GET", "HEAD", "POST"])
def calculator(request: HttpRequest) -> HttpResponse:
    data = request.POST if request.method == "POST" else example_data() if "example" in request.GET else None
    question = QuestionForm(data, initial={"p": 70})
    boxes = [TableForm(number, data, request.FILES or None) for number in range(1, MAX_TABLES + 1)]
    context = {} if data is None else _answer(question, boxes)
    more = boxes[_ALWAYS_SHOWN:]
    context |= {
        "question": question,
        "boxes": boxes[:_ALWAYS_SHOWN],
        "more_boxes": more,
        "more_open": any(box.is_filled for box in more) or any(question[name].value() for name in question.READING),
    }
    return render(request, "analysis/tm21.html", context)


def _answer(question: QuestionForm, boxes: list[TableForm]) -> dict[str, Any]:
    question.full_clean()
    tables = [(box.number, table) for box in boxes if (table := box.pasted(question.read))]
    if question.errors or any(box.errors for box in boxes):
        return {"problems": ["Correct the boxes marked below."]}
    if not tables:
        return {"problems": ["Paste a table, or choose a file."]}
    try:
        result = calculate(tables, question.options, question.read)
    except DataError as error:
        return {"problems": str(error).splitlines()}
    result["warnings"] += [
        {"code": "file-reading", "message": f"Table {box.number}: {note}"} for box in boxes for note in box.notes
    ]
    examples = [example.text.split() for example in EXAMPLE]
    return {
        "result": result,
        "tables": tables_for(result),
        "charts": charts_for(result),
        "made_up": any(table.text.split() in examples for _, table in tables),
    }
