"""Numbers as people type them. static/js/grid/numbers.js has the same rule, and the tests hold both to one table."""

import math
import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator

from labtests.models.limits import LARGEST

_MISSING = re.compile(r"[-–—]*|n/a", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_PLAIN = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
# Each with its thousands mark. An ordinary space is none: "812 805" is more likely two values in one cell.
_GROUPED = [
    (re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?"), ","),
    (re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+,[0-9]+"), r"\."),
    (re.compile(r"[+-]?[1-9][0-9]{0,2}([\u00a0\u202f][0-9]{3})+([.,][0-9]+)?"), r"[\u00a0\u202f]"),
]


def read_typed(text: str) -> float | None:
    """The number in `text`, None where it is missing, or a `ValidationError`."""
    text = text.strip()
    digits = text.replace("−", "-")
    if _MISSING.fullmatch(digits):
        return None
    if _AMBIGUOUS.fullmatch(digits):
        small, large = as_typed(float(digits.replace(",", "."))), digits.replace(",", "")
        raise ValidationError(f'"{text}" could be {small} or {large}. Type the one you mean.')
    for pattern, mark in _GROUPED:
        if pattern.fullmatch(digits):
            digits = re.sub(mark, "", digits)
            break
    if not _PLAIN.fullmatch(digits) or not math.isfinite(value := float(digits.replace(",", "."))):
        raise ValidationError(f'"{text}" is not a number.')
    return value


def as_typed(value: float) -> str:
    """Text that reads back as exactly `value`."""
    return repr(float(value)).removesuffix(".0")


class TypedNumberField(forms.Field):
    """A text box, because a browser's number box drops or reinterprets a comma without a word."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> float | None:
        return read_typed(value or "")

    def prepare_value(self, value: Any) -> Any:
        return as_typed(value) if isinstance(value, float) else value


class AmountField(TypedNumberField):
    """Hours or cycles."""

    default_validators = [MaxValueValidator(LARGEST)]

    def validate(self, value: float | None) -> None:
        super().validate(value)
        if value is not None and value < 0:
            raise ValidationError(f"{as_typed(value)} is negative. Count from 0, the start of the test.")
