"""Forms made from the planner's declarations."""

from collections.abc import Collection, Mapping
from typing import Any

from django import forms
from pydantic import BaseModel

from analysis.forms import resolved
from analysis.plans.checking import Refused
from labtests.forms.typed_numbers import TypedNumberField
from labtests.tables.columns import STRESSES

_LABELS = {name: column.label for name, column in STRESSES.items()}


def label_of(choice: str) -> str:
    return _LABELS.get(choice, choice[:1].upper() + choice[1:])


class DeclaredForm(forms.Form):
    """Only reads what was typed. The rules are the declaration's, which the write functions apply.

    A field named in `open_fields` starts empty although it has a default, so that something else can supply it.
    """

    def __init__(
        self,
        model: type[BaseModel],
        data: Any,
        *,
        prefix: str,
        initial: Mapping[str, Any] | None = None,
        without: Collection[str] = (),
        open_fields: Collection[str] = (),
    ) -> None:
        super().__init__(data, prefix=prefix, initial=dict(initial or {}))
        schema = model.model_json_schema()
        for name, declared in schema["properties"].items():
            if name not in without:
                required = name in schema.get("required", ())
                self.fields[name] = _field(resolved(declared, schema), required, name in open_fields)

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}

    def show(self, refusal: Refused) -> None:
        for path, cause in refusal.problems.items():
            self.add_error(str(path[-1]) if path and path[-1] in self.fields else None, cause)


def _field(declared: dict[str, Any], required: bool, is_open: bool) -> forms.Field:
    common = {"label": declared["title"], "help_text": declared.get("description", ""), "required": required}
    common["initial"] = None if is_open else declared.get("default")
    if choices := declared.get("enum"):
        blank = [("", f"As the product claims, or {declared['default']}")] if is_open else []
        return forms.ChoiceField(choices=blank + [(choice, label_of(choice)) for choice in choices], **common)
    return forms.IntegerField(**common) if declared["type"] == "integer" else TypedNumberField(**common)
