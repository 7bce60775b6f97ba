"""The TM-21 calculator's boxes."""

from dataclasses import asdict
from typing import Any

from django import forms

from analysis.calculator.pasted import MAX_CHARACTERS, MAX_FILE_BYTES, TOO_LONG, Pasted, text_of
from analysis.calculator.tm21 import EXAMPLE
from analysis.methods.base import OptionError
from analysis.methods.catalogue import get_method
from labtests.tables.columns import STRESSES
from labtests.tables.errors import DataError
from labtests.tables.options import FLUX_THEN_MAINTENANCE, ReadOptions

MAX_UNITS = 10_000
QUANTITIES = {
    "maintenance": "Maintenance",
    "flux_lm": "Flux (lm)",
    FLUX_THEN_MAINTENANCE: "Flux at 0 h, then maintenance",
}
_AUTOMATIC = {"": "Automatic"}


def _stress(name: str, label: str = "") -> forms.FloatField:
    column = STRESSES[name]
    return forms.FloatField(
        label=label or column.title, required=False, min_value=column.minimum, max_value=column.maximum
    )


class TableForm(forms.Form):
    text = forms.CharField(
        label="Paste from a spreadsheet",
        required=False,
        strip=False,
        max_length=MAX_CHARACTERS,
        error_messages={"max_length": TOO_LONG},
        widget=forms.Textarea({"rows": 8, "wrap": "off", "spellcheck": "false"}),
    )
    file = forms.FileField(label="Or choose a file", required=False, widget=forms.FileInput)
    case_c = _stress("case_c", "Case temp. (°C)")
    current_ma = _stress("current_ma")
    units = forms.IntegerField(label="Number of units", required=False, min_value=1, max_value=MAX_UNITS)

    def __init__(self, number: int, data: Any, files: Any) -> None:
        super().__init__(data, files, prefix=f"table{number}")
        self.number = number
        self.notes: list[str] = []
        # A browser would cut a long paste short without a word.
        del self.fields["text"].widget.attrs["maxlength"]

    @property
    def is_filled(self) -> bool:
        return any(field.value() for field in self)

    def pasted(self, read: ReadOptions) -> Pasted | None:
        """None for an empty box, or with errors. A file's content takes the place of the text, and so is kept."""
        if not self.is_valid():
            return None
        values = dict(self.cleaned_data)
        if upload := values.pop("file"):
            try:
                values["text"], self.notes = text_of(upload.read(MAX_FILE_BYTES + 1), read)
            except DataError as error:
                self.add_error("file", f"{error} Then choose the file again.")
                return None
            self.data = {**{name: self.data[name] for name in self.data}, self.add_prefix("text"): values["text"]}
        if values["text"].strip():
            return Pasted(**values)
        if self.is_filled:
            self.add_error("text", "Paste this condition's table, or clear its other boxes.")
        return None


class QuestionForm(forms.Form):
    p = forms.FloatField(label="Lp: maintenance at end of life (%)", min_value=1, max_value=99.9)
    edition = forms.ChoiceField(label="Edition", choices={"2021": "TM-21-21", "2011": "TM-21-11"})
    case_c = _stress("case_c", "In-situ case temperature (°C)")
    current_ma = _stress("current_ma", "In-situ current (mA)")
    forecast_at = forms.CharField(label="Maintenance at (h)", required=False, max_length=200)
    package_power_w = forms.FloatField(label="Package power (W)", required=False)
    decimal_mark = forms.ChoiceField(
        label="Decimal mark", required=False, choices=_AUTOMATIC | {"point": "Point", "comma": "Comma"}
    )
    wide_quantity = forms.ChoiceField(label="Quantity of a wide table", required=False, choices=_AUTOMATIC | QUANTITIES)
    sheet = forms.CharField(label="Sheet", required=False, max_length=100)

    READING = ("decimal_mark", "wide_quantity", "sheet")

    @property
    def read(self) -> ReadOptions:
        return ReadOptions(**{name: self.cleaned_data.get(name) or None for name in self.READING})

    @property
    def options(self) -> dict[str, Any]:
        values = self.cleaned_data
        return {
            "threshold": values["p"] / 100,
            "use": {name: values[name] for name in ("case_c", "current_ma") if values[name] is not None},
            "require_in_situ": False,
            **{name: values[name] for name in ("edition", "forecast_at", "package_power_w")},
        }

    def clean(self) -> None:
        try:
            if not self.errors:
                get_method("tm21").parse(self.options)
        except OptionError as error:
            for name, cause in error.problems.items():
                self.add_error(name if name in self.fields else None, cause)


def example_data() -> dict[str, Any]:
    boxes = {
        f"table{number}-{name}": value
        for number, table in enumerate(EXAMPLE, start=1)
        for name, value in asdict(table).items()
    }
    return boxes | {"p": 70, "edition": "2021", "case_c": 95, "current_ma": 700, "forecast_at": "25000 50000"}
