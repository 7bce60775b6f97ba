"""Uploading spectra, photos and PDFs."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile

from labtests import attachments
from labtests.forms.record import RecordForm
from labtests.forms.typed_numbers import AmountField
from labtests.models import Attachment, Instrument, Lamp
from labtests.readouts import Clock
from labtests.spectra.curve import DECLARABLE
from labtests.spectra.read import MAX_BYTES
from labtests.spectrum_files import MAX_FILES

UNIT_CHOICES = [("", "As the file says"), *DECLARABLE]
MAX_ATTACHMENTS = 10


class FileInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FileInput

    def __init__(self, *, most: int, max_bytes: int, **options: Any) -> None:
        super().__init__(**options)
        self.most, self.max_bytes = most, max_bytes
        self.widget.attrs |= {"data-most": most, "data-max-bytes": max_bytes}

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        if not data:
            raise ValidationError("Choose at least one file.")
        if len(data) > self.most:
            raise ValidationError(f"Choose at most {self.most} files at a time.")
        large = f"is larger than {self.max_bytes // 2**20} MB"
        faults = [
            f'"{file.name}" {large if file.size else "is empty"}. Choose the files again without it.'
            for file in data
            if not 0 < file.size <= self.max_bytes
        ]
        if faults:
            raise ValidationError(faults)
        return list(data)


class SpectraUploadForm(forms.Form):
    spectra = FilesField(
        label="Files",
        most=MAX_FILES,
        max_bytes=MAX_BYTES,
        help_text=f"Up to {MAX_FILES} files of 2 MB: IES TM-27, OceanView, SpectraSuite, UPRtek, Sekonic, "
        "or two columns (wavelength in nm, value).",
    )
    time = AmountField(required=False)
    unit = forms.ChoiceField(
        choices=UNIT_CHOICES, required=False, help_text="For files that state none. Only radiant flux gives lumens."
    )
    instrument = forms.ModelChoiceField(Instrument.objects.all(), required=False, empty_label="—")

    def __init__(self, *args: Any, clock: Clock, **options: Any) -> None:
        super().__init__(*args, **options)
        time = self.fields["time"]
        time.label = "Hours under test" if clock == "hours" else "Switching cycles"
        if clock == "hours":
            time.help_text = "The lamps' own hours. Left empty, they come from names such as L1_500h.csv."


class SpectrumRowForm(forms.Form):
    """Where one file of the preview goes."""

    serial = forms.CharField(required=False, widget=forms.TextInput({"list": "serials", "autocomplete": "off"}))
    time = AmountField(required=False)
    unit = forms.ChoiceField(choices=UNIT_CHOICES, required=False)
    skip = forms.BooleanField(required=False)

    def __init__(self, *args: Any, file_name: str, **options: Any) -> None:
        super().__init__(*args, **options)
        for name, label in {"serial": "Lamp", "time": "Time", "unit": "Unit", "skip": "Skip"}.items():
            self.fields[name].widget.attrs["aria-label"] = f"{label}: {file_name}"


class AttachmentsForm(forms.Form):
    file = FilesField(
        label="Files",
        most=MAX_ATTACHMENTS,
        max_bytes=attachments.MAX_BYTES,
        help_text=f"{attachments.KINDS}. Up to {MAX_ATTACHMENTS} files of 50 MB.",
    )
    caption = forms.CharField(max_length=500, required=False, help_text="What it shows.")
    of_failure = forms.BooleanField(label="It shows the lamp's failure", required=False)

    def __init__(self, *args: Any, lamp: Lamp, **options: Any) -> None:
        super().__init__(*args, **options)
        if not hasattr(lamp, "failure"):
            del self.fields["of_failure"]


class CaptionForm(RecordForm):
    class Meta:
        model = Attachment
        fields = ["caption", "failure"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        failure: Any = self.fields["failure"]
        failure.queryset = failure.queryset.filter(lamp=self.instance.lamp)
