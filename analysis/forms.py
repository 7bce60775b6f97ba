"""A method's form, made from the declaration of its options."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from analysis.methods.base import Method, OptionError
from labtests.models import Study
from labtests.tables.columns import CONDITIONS, STRESSES

# Options that most runs leave alone.
RARE = frozenset({"confidence", "seed", "resamples", "interval", "temperature_uncertainty_k"})


class NumbersField(forms.CharField):
    """Several numbers, with spaces or semicolons between them."""

    def prepare_value(self, value: Any) -> Any:
        return " ".join(f"{number:.12g}" for number in value) if isinstance(value, list | tuple) else value

    def clean(self, value: Any) -> list[float] | None:
        try:
            return [float(word) for word in super().clean(value).replace(";", " ").replace(", ", " ").split()] or None
        except ValueError:
            raise ValidationError("Enter numbers with spaces between them, such as 3000 6000.") from None


class OptionsForm(forms.Form):
    make_headline = forms.BooleanField(
        required=False,
        label="Make this the study's headline",
        help_text="It then runs again by itself after every change, and the dashboard shows it.",
    )

    def __init__(self, method: Method[Any], study: Study, data: Any = None, *, options: dict[str, Any]) -> None:
        use = options.get("use") or {}
        super().__init__(data, initial=options | {f"use_{name}": value for name, value in use.items()})
        self.method = method
        self._stresses = getattr(method.options, "USE_NAMES", STRESSES)
        schema = method.options.model_json_schema()
        self._declared = {name: resolved(declared, schema) for name, declared in schema["properties"].items()}
        # An option with one possible value is nothing to ask about.
        self._declared = {name: declared for name, declared in self._declared.items() if "const" not in declared}
        # A method that repeats others carries all of their options, which would bury its own.
        borrowed = set(self._declared) - set(method.options.__annotations__) if "base_method" in self._declared else ()
        self._rare = RARE.union(borrowed, getattr(method.options, "RARE", ())) - {"use"}
        for name, declared in self._declared.items():
            if name == "use":
                self.fields |= {f"use_{stress}": _use_field(stress, study) for stress in self._stresses}
            else:
                self.fields[name] = _field(declared)

    @property
    def use_fields(self) -> list[forms.BoundField]:
        return [self[f"use_{name}"] for name in self._stresses if f"use_{name}" in self.fields]

    @property
    def main_fields(self) -> list[forms.BoundField]:
        """The method's own options first, then those that it shares with others."""
        own = self.method.options.__annotations__
        names = sorted(self._declared, key=lambda name: name not in own)
        return [self[name] for name in names if name != "use" and name not in self._rare]

    @property
    def rare_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._declared if name in self._rare]

    @property
    def options(self) -> dict[str, Any]:
        """What differs from the method's defaults. The rest stays open, so that the study can supply it."""
        values = self.cleaned_data | {
            "use": {name: v for name in self._stresses if (v := self.cleaned_data.get(f"use_{name}")) is not None}
        }
        return {
            name: values[name]
            for name, declared in self._declared.items()
            if values.get(name) not in (None, "", {}, declared.get("default"))
        }

    def clean(self) -> None:
        try:
            self.method.parse(self.options)
        except OptionError as error:
            for name, cause in error.problems.items():
                self.add_error(name if name in self.fields else None, cause)


def resolved(declared: dict[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    """An option's schema without its "or null" and its references."""
    inner = next((choice for choice in declared.get("anyOf", []) if choice.get("type") != "null"), declared)
    return (schema["$defs"][inner["$ref"].rpartition("/")[2]] if "$ref" in inner else inner) | declared


def _use_field(stress: str, study: Study) -> forms.Field:
    widget = forms.NumberInput({"placeholder": f"{study.use[stress]:g}" if stress in study.use else ""})
    return forms.FloatField(label=CONDITIONS[stress].title, required=False, widget=widget)


def _field(declared: dict[str, Any]) -> forms.Field:
    default = declared.get("default")
    common = {"label": declared["title"], "help_text": declared.get("description", ""), "initial": default}
    if choices := declared.get("enum"):
        blank = [("", "Automatic")] if default is None else []
        return forms.ChoiceField(choices=blank + [(choice, choice) for choice in choices], required=False, **common)
    kinds: dict[str, type[forms.Field]] = {
        "boolean": forms.BooleanField,
        "integer": forms.IntegerField,
        "number": forms.FloatField,
        "string": forms.CharField,
        "array": NumbersField,
    }
    return kinds[declared["type"]](required=False, **common)
