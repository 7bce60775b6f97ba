"""A group, all its stages and its first lamps, as one form."""

import hashlib
import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q

from labtests import design, records
from labtests.forms.lamps import SerialsField
from labtests.forms.overtaken import edits_since, last_line
from labtests.forms.record import RecordForm
from labtests.models import Chamber, Group, Stage, Study

COMMON = ("duration_h", "ambient_c", "junction_c", "rh_pct", "current_ma", "chamber")
COLUMNS = (*COMMON, *(name for name in design.STAGE_FIELDS if name not in COMMON))
GROUP_FIELDS = ("name", "kind", "loops")
_CELL = re.compile(r"stages-([0-9]{1,9})-(.+)")
_MOST_EMPTY_ROWS = 20


class StageForm(RecordForm):
    class Meta:
        model = Stage
        fields = COLUMNS

    def __init__(self, *args: Any, chambers: list[tuple[Any, str]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["chamber"].widget.choices = chambers  # spares a query a row
        for field in self.fields.values():
            field.help_text = ""
            field.widget.attrs["aria-label"] = field.label

    def is_blank(self) -> bool:
        return not any(str(field.data or "").strip() for field in self)


StageFormSet = forms.formset_factory(StageForm, extra=0, min_num=1)


class GroupForm(RecordForm):
    """Edits `group`, or adds one to `study`, which may start as a copy of `like`."""

    serials = SerialsField(required=False)
    # Saving replaces the whole profile, so it must not undo unseen what somebody else saved meanwhile.
    opened_as = forms.CharField(widget=forms.HiddenInput, required=False)

    class Meta:
        model = Group
        fields = GROUP_FIELDS
        help_texts = {"name": "Such as 85 °C, or step-down."}

    def __init__(self, data: Any, *, study: Study, group: Group | None = None, like: Group | None = None) -> None:
        source = group or like
        initial = forms.model_to_dict(source, GROUP_FIELDS if group else ("kind", "loops")) if source else {}
        # The instance stays unsaved: the stored group would be judged against the stages that are being replaced.
        super().__init__(data and data.copy(), initial=initial | {"opened_as": group and _stamp(group)})
        self.study, self.group = study, group
        chambers = [("", "—"), *Chamber.objects.values_list("pk", "name")]
        rows = _rows(source) if source and data is None else None
        data = data and _without_surplus_rows(data)
        self.stages = StageFormSet(data, initial=rows, prefix="stages", form_kwargs={"chambers": chambers})
        if group:
            del self.fields["serials"]
        else:
            self.fields["name"].widget.attrs["autofocus"] = True

    def rare_columns(self) -> set[str]:
        """Those behind the toggle: not common, not in the use condition, and empty in every row."""
        used = {field.name for row in self.stages for field in row if field.value() not in (None, "")}
        return set(COLUMNS) - {*COMMON, *self.study.use, *used}

    def clean(self) -> None:
        super().clean()
        rows = [row for row in self.stages if not row.is_blank()]
        for row in rows if self.cleaned_data.get("loops", 1) > 1 else rows[:-1]:
            if "duration_h" not in row.errors and row.cleaned_data.get("duration_h") is None:
                row.add_error("duration_h", "Another stage follows this one, so it needs a duration.")
        if not self.stages.is_valid():
            raise ValidationError(["Correct the marked stages.", *self.stages.non_form_errors()])

    def write(self, by: records.Actor) -> None:
        with records.locked(self.study):
            group = self._unchanged(self.group) if self.group else Group(study=self.study)
            for name in GROUP_FIELDS:
                setattr(group, name, self.cleaned_data[name])
            design.save_profile(group, [row.instance for row in self.stages if not row.is_blank()], by=by)
            design.add_lamps(group, self.cleaned_data.get("serials", []), by=by)

    def _unchanged(self, group: Group) -> Group:
        stored = Group.objects.filter(pk=group.pk).first()
        if stored is None:
            raise ValidationError("Somebody else has just deleted this group.")
        fingerprint, _, seen = self.cleaned_data["opened_as"].partition(":")
        if fingerprint != _fingerprint(stored):
            self.data["opened_as"] = _stamp(stored)  # type: ignore[index]  # a mutable copy
            stages = Q(record_id__in=stored.stages.values("pk")) | Q(old__group=stored.pk)
            own = Q(record_type="group", record_id=stored.pk) | Q(stages, record_type="stage")
            edits = edits_since(seen, self.study.changes.filter(own)) or "The History tab says how."
            raise ValidationError(
                f"Somebody else changed this group after you opened it. {edits} "
                "What you typed is kept below. Save again to replace their version with yours."
            )
        return stored


def _without_surplus_rows(data: Any) -> Any:
    """An empty row costs nothing to send and much to build, so where there are many, the others close up."""
    cells = [cell for key in data if (cell := _CELL.fullmatch(key))]
    place = {row: place for place, row in enumerate(sorted({int(cell[1]) for cell in cells}))}
    if StageFormSet(data, prefix="stages").total_form_count() <= len(place) + _MOST_EMPTY_ROWS:
        return data
    counts = {"stages-TOTAL_FORMS": max(len(place), 1), "stages-INITIAL_FORMS": 0}
    return counts | {f"stages-{place[int(cell[1])]}-{cell[2]}": data[cell[0]] for cell in cells}


def _rows(group: Group) -> list[dict[str, Any]]:
    return [forms.model_to_dict(stage, COLUMNS) for stage in group.stages.all()]


def _stamp(group: Group) -> str:
    return f"{_fingerprint(group)}:{last_line()}"


def _fingerprint(group: Group) -> str:
    return hashlib.sha256(repr([forms.model_to_dict(group, GROUP_FIELDS), _rows(group)]).encode()).hexdigest()
