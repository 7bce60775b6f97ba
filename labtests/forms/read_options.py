"""`ReadOptions` as a form: the reader's questions, what each column holds, and the other settings."""

import hashlib
from datetime import datetime
from typing import Any

import pydantic
from django import forms
from django.http import QueryDict

from labtests.imports import Preview
from labtests.models import Quantity
from labtests.tables.columns import CONDITIONS, GROUP_KIND, LOOPS
from labtests.tables.errors import Problem
from labtests.tables.findings import FileColumn, Question
from labtests.tables.options import FLUX_THEN_MAINTENANCE, IGNORE, ReadOptions
from labtests.tables.vocabulary import CHOICES, MEASURED

MAX_INTERRUPTIONS = 200
SPARE_INTERRUPTIONS = 1
AS_FOUND = "As recognised"

_OF_FAILURES = ("last_ok", "failed_by", "life", "status", "censored", "mode", "subsystem")
_OF_STAGES = ("duration_h", LOOPS.name, GROUP_KIND)
_CHOICES = {
    "layout": {
        "long": "A row for each lamp and readout",
        "wide": "A row for each lamp, hours across",
        "transposed": "A column for each lamp, hours down",
        "tm21-calculator": "TM-21 calculator: two columns a condition",
    },
    "decimal_mark": {"point": "Point: 1,250.5", "comma": "Comma: 1.250,5"},
    "date_order": {"day-first": "Day first: 31/12/2026", "month-first": "Month first: 12/31/2026"},
    "maintenance_as": {"fraction": "Fractions: 0.97", "percent": "Percent: 97"},
    "summary_rows": {"leave-out": "Leave them out", "keep": "They are lamps"},
    "delimiter": {"comma": "Comma", "semicolon": "Semicolon", "tab": "Tab", "bar": "Bar: |", "space": "Spaces"},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western European (Windows-1252)",
        "cp1250": "Central European (Windows-1250)",
        "cp1251": "Cyrillic (Windows-1251)",
        "gb18030": "Chinese (GB18030)",
    },
}
# Asked of one sheet, so they would misread another.
_OF_ONE_SHEET = ("columns", "layout", "wide_quantity", "failed_status", "maintenance_as", "summary_rows")


class MomentField(forms.Field):
    """A time on the clock that the file's own dates were read from, so it has no time zone."""

    widget = forms.TextInput(attrs={"type": "datetime-local"})

    def to_python(self, value: Any) -> datetime | None:
        try:
            return datetime.fromisoformat(value).replace(tzinfo=None) if value else None
        except ValueError:
            raise forms.ValidationError("Give a date and a time, such as 2026-03-04 08:00.") from None

    def prepare_value(self, value: Any) -> Any:
        return value.isoformat().removesuffix(":00") if isinstance(value, datetime) else value


class ReadOptionsForm(forms.Form):
    """A valid form has its `options`. It holds all of them, so what is imported is what the page showed."""

    use_required_attribute = False

    def __init__(self, shown: Preview, current: ReadOptions, data: QueryDict | None = None) -> None:
        super().__init__(data)
        self.shown, self.options = shown, current
        quantities = {quantity.name: str(quantity) for quantity in Quantity.objects.all()}
        quantities[FLUX_THEN_MAINTENANCE] = CHOICES[FLUX_THEN_MAINTENANCE]
        self._meanings = _meanings(quantities)
        self._labels = CHOICES | quantities | {IGNORE: "Left out"}
        self._asked = {_field_of(question): question for question in shown.questions}
        self._add_settings({"sheet": {name: name for name in shown.sheets}, **_CHOICES, "wide_quantity": quantities})
        self._add_columns()
        self._add_interruptions()
        for name, question in self._asked.items():
            if question.choices:
                labels = {
                    key: self._labels.get(key, key) if said == key else said for key, said in question.choices.items()
                }
                self.fields[name] = _choice(forms.RadioSelect, labels)
            self.fields[name].label, self.fields[name].help_text = _worded(question), ""

    def _add_settings(self, choices: dict[str, dict[str, str]]) -> None:
        for name in [*choices, "failed_status", "test_start", "time_zone"]:
            given = self.initial[name] = getattr(self.options, name)
            if name in choices:
                own = {given: given} if given else {}
                field = _choice(forms.Select, {"": AS_FOUND} | own | choices[name])
            else:
                field = MomentField(required=False) if name == "test_start" else forms.CharField(required=False)
            field.label = ReadOptions.model_fields[name].title
            self.fields[name] = field

    def _add_columns(self) -> None:
        known = {column.header: column for column in self.shown.columns}
        asked = [question.column or "" for question in self.shown.questions if question.option == "columns"]
        headers = dict.fromkeys([*known, *asked, *self.options.columns])
        self._columns = {_column_field(header): known.get(header, FileColumn(header, "")) for header in headers}
        for name, column in self._columns.items():
            given = self.initial[name] = self.options.columns.get(column.header)
            found = self._labels.get(column.taken_as, column.taken_as) or "Not recognised"
            first = {"": AS_FOUND if given else found, IGNORE: "Leave out"}
            own = {given: given} if given and given not in self._labels else {}
            self.fields[name] = _choice(forms.Select, first | own | self._meanings)
            self.fields[name].widget.attrs["aria-label"] = f"Read {column.header} as"

    def _add_interruptions(self) -> None:
        spells = self.options.interruptions
        sent = sum(name.startswith("off_") for name in self.data)
        self._spells = range(min(max(len(spells) + SPARE_INTERRUPTIONS, sent), MAX_INTERRUPTIONS))
        for number in self._spells:
            self.fields[f"off_{number}"] = MomentField(label="Lamps off from", required=False)
            self.fields[f"on_{number}"] = MomentField(label="On again at", required=False)
        for number, spell in enumerate(spells):
            self.initial.update({f"off_{number}": spell.start, f"on_{number}": spell.end})

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self._asked]

    def asks_for_dates(self) -> bool:
        return "test_start" in self._asked

    def columns(self) -> list[tuple[FileColumn, forms.BoundField | None]]:
        """None for a column that is asked about above."""
        return [(column, None if name in self._asked else self[name]) for name, column in self._columns.items()]

    def settings(self) -> list[forms.BoundField]:
        names = ["sheet", *_CHOICES, "wide_quantity", "failed_status", "test_start", "time_zone"]
        unused = ("delimiter", "encoding") if self.shown.sheets else ("sheet",)
        return [self[name] for name in names if name not in self._asked and (name not in unused or self.initial[name])]

    def has_settings(self) -> bool:
        return bool(self.errors or self.options.model_dump(exclude_defaults=True, exclude={"columns"}))

    def interruptions(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"off_{number}"], self[f"on_{number}"]) for number in self._spells]

    def clean(self) -> None:
        given = {name: value for name, value in self.cleaned_data.items() if value}
        values = {name: given[name] for name in ReadOptions.model_fields if name in given}
        values["columns"] = {column.header: given[name] for name, column in self._columns.items() if name in given}
        values["interruptions"] = []
        for number in self._spells:
            start, end = given.get(f"off_{number}"), given.get(f"on_{number}")
            if start and end and start < end:
                values["interruptions"].append({"start": start, "end": end})
            elif start or end:
                self.add_error(f"on_{number}", "An interruption needs a start and, after it, an end.")
        if self.shown.sheet and values.get("sheet", self.shown.sheet) != self.shown.sheet:
            values = {name: value for name, value in values.items() if name not in _OF_ONE_SHEET}
        try:
            self.options = ReadOptions(**values)
        except pydantic.ValidationError as error:
            for fault in error.errors():
                name = str(fault["loc"][0])
                self.add_error(name if name in self.fields else None, fault["msg"].removeprefix("Value error, "))


def _meanings(quantities: dict[str, str]) -> dict[str, dict[str, str]]:
    """All that a column can be, under the headings of its menu."""
    groups = {
        "Measured": quantities | {name: label for name, label in CHOICES.items() if name in MEASURED},
        "Stress": {name: CHOICES[name] for name in CONDITIONS},
        "Failures": {name: CHOICES[name] for name in _OF_FAILURES},
        "Stages and groups": {name: CHOICES[name] for name in _OF_STAGES},
    }
    placed = {IGNORE}.union(*groups.values())
    return {"Lamp and time": {name: label for name, label in CHOICES.items() if name not in placed}} | groups


def _choice(widget: type[forms.RadioSelect | forms.Select], choices: dict[str, Any]) -> forms.Field:
    """The reader judges the answer, as the choices on offer change with each preview."""
    shown = widget(attrs={"data-submit": "update"}, choices=choices)  # type: ignore[arg-type]
    return forms.CharField(required=False, strip=False, max_length=300, widget=shown)


def _column_field(header: str) -> str:
    """A header may hold anything, and a browser would alter some of that in a field's name."""
    return f"column_{hashlib.sha256(header.encode(errors='replace')).hexdigest()[:12]}"


def _field_of(question: Question) -> str:
    return _column_field(question.column or "") if question.option == "columns" else question.option


def _worded(question: Question) -> str:
    return str(Problem(question.message, question.row, question.column))
