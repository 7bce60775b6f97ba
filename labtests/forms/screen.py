"""One pass/fail screen, as its page sends it."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from labtests.forms.typed_numbers import AmountField
from labtests.models.group import MAX_LOOPS
from labtests.screening import Finding, Verdict

PASSED = "passed"
_DAMAGED = "The lamps' marks did not arrive. Check that JavaScript is on, mark them again and save."


class ScreenForm(forms.Form):
    loop = forms.IntegerField(label="After loop", required=False, min_value=1, max_value=MAX_LOOPS)
    profile_h = AmountField(label="Profile hour (h)", required=False)
    # [id, outcome, mode, subsystem] for each lamp on the page. A field a lamp would pass Django's limit of 1000.
    marks = forms.JSONField(widget=forms.HiddenInput, error_messages={"required": _DAMAGED, "invalid": _DAMAGED})

    def clean_marks(self) -> dict[int, Finding]:
        marks = self.cleaned_data["marks"]
        if not isinstance(marks, list) or not all(map(_is_mark, marks)):
            raise ValidationError(_DAMAGED)
        return {lamp: Finding(lamp, outcome, mode.strip(), part.strip()) for lamp, outcome, mode, part in marks}


def _is_mark(mark: Any) -> bool:
    return (
        isinstance(mark, list)
        and [type(part) for part in mark] == [int, str, str, str]
        and mark[1] in (PASSED, *Verdict.values)
        and all(len(text) <= 100 and " ".join(text.split()).isprintable() for text in mark[2:])
    )
