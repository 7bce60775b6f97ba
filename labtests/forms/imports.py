from django import forms
from django.core.files import File

from labtests.models import Study
from labtests.models.study import USE
from labtests.tables.cells import MAX_FILE_BYTES, TOO_LARGE

USE_FIELDS = [column.name for column in USE.values()]


def within_size_limit(file: File) -> None:
    if (file.size or 0) > MAX_FILE_BYTES:
        raise forms.ValidationError(TOO_LARGE)


def table_field() -> forms.FileField:
    return forms.FileField(
        validators=[within_size_limit],
        help_text="A CSV file of up to 50 MB, with commas, semicolons or tabs.",
        error_messages={"required": "Choose a file.", "empty": "The file is empty. Choose another."},
        widget=forms.FileInput(attrs={"accept": ".csv,.tsv,.txt,text/csv,text/plain"}),
    )


class ImportForm(forms.Form):
    file = table_field()


class StudyUploadForm(forms.ModelForm):
    file = table_field()

    class Meta:
        model = Study
        fields = ["code", "title", "product", *USE_FIELDS]

    def use_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in USE_FIELDS]
