"""Choosing a file, and what must be decided before it goes in."""

from collections.abc import Collection
from pathlib import PurePath
from typing import Any

from django import forms
from django.core.files import File

from labtests.imports import Choices, Preview
from labtests.models import Study
from labtests.models.study import USE
from labtests.tables.cells import MAX_FILE_BYTES, TOO_LARGE

_ENDINGS = ".csv,.tsv,.txt,.dat,.xlsx,.xlsm,.xls,.ods,text/csv,text/plain"


def within_size_limit(file: File) -> None:
    if (file.size or 0) > MAX_FILE_BYTES:
        raise forms.ValidationError(TOO_LARGE)


class UploadForm(forms.Form):
    file = forms.FileField(
        validators=[within_size_limit],
        help_text="CSV, text, XLSX, XLS or ODS, of up to 50 MB.",
        error_messages={"required": "Choose a file.", "empty": "The file is empty. Choose another."},
        widget=forms.FileInput(attrs={"accept": _ENDINGS, "data-submit": "preview"}),
    )


class NewStudyForm(forms.ModelForm):
    """It asks for the use condition of only the `stresses` that the file has."""

    class Meta:
        model = Study
        fields = ["code", "title", "product", *(column.name for column in USE.values())]

    def __init__(self, *args: Any, stresses: Collection[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, column in USE.items():
            if name not in stresses:
                del self.fields[column.name]

    def use_fields(self) -> list[forms.BoundField]:
        return [self[column.name] for column in USE.values() if column.name in self.fields]


def named_after(file_name: str) -> dict[str, str]:
    """A title and a free code to offer for a new study."""
    stem = PurePath(file_name).stem.strip()
    taken = set(Study.objects.filter(code__startswith=stem[:40]).values_list("code", flat=True))
    codes = [stem[:40], *(f"{stem[:40]}-{number}" for number in range(2, len(taken) + 2))]
    return {"code": next(code for code in codes if code not in taken), "title": stem.replace("_", " ")[:200]}


class DecisionsForm(forms.Form):
    """No choice is made in advance: each of them decides what a lifetime rests on."""

    conflicts = forms.ChoiceField(
        label="Where they differ",
        choices={"keep": "Keep the values on record", "replace": "Replace them with the file's"},
        widget=forms.RadioSelect,
        error_messages={"required": "Choose which values hold."},
    )
    reason = forms.CharField(label="Reason for replacing them", required=False, max_length=500)
    conflicts_seen = forms.CharField(widget=forms.HiddenInput, required=False)
    zeros = forms.ChoiceField(
        label="What does a 0 mean?",
        choices={
            "failures": "The lamp is out: record its failure, and keep the 0 out of its decay curve",
            "readings": "It is a reading like any other",
        },
        widget=forms.RadioSelect,
        error_messages={"required": "Say whether these lamps have failed."},
    )

    def __init__(self, shown: Preview, *args: Any) -> None:
        super().__init__(*args)
        if not shown.conflict_count:
            del self.fields["conflicts"], self.fields["reason"], self.fields["conflicts_seen"]
        if not shown.dark_lamp_count:
            del self.fields["zeros"]

    def clean_reason(self) -> str:
        reason = self.cleaned_data["reason"]
        if self.cleaned_data.get("conflicts") == "replace" and not reason:
            raise forms.ValidationError("Say why the values on record are being replaced.")
        return reason

    def choices(self) -> Choices:
        given = self.cleaned_data
        return Choices(
            conflicts=given.get("conflicts", "refuse"),
            reason=given.get("reason", ""),
            conflicts_seen=given.get("conflicts_seen", ""),
            zeros_as_failures=given.get("zeros") == "failures",
        )


class UndoForm(forms.Form):
    reason = forms.CharField(
        label="Reason, for the history", max_length=500, error_messages={"required": "Say why it is being undone."}
    )
