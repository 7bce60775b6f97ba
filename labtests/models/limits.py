"""Numeric limits, declared once for the form's message and the database's constraint."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q

from labtests.tables import columns
from labtests.tables.columns import Column

# A bound on both sides also keeps out infinities, and NaN, which PostgreSQL sorts above every number.
LARGEST = columns.LARGEST


def finite(value: float) -> None:
    if not math.isfinite(value):
        raise ValidationError("Enter a finite number.")


def amount(name: str, label: str, unit: str = "") -> Column:
    """A column that cannot be negative."""
    return Column(name, label, unit, 0, LARGEST)


def any_number(name: str, label: str) -> Column:
    return Column(name, label, "", -LARGEST, LARGEST)


def renamed(column: Column, name: str, label: str | None = None) -> Column:
    return replace(column, name=name, label=label or column.label)


def optional_number(column: Column, **options: Any) -> "models.FloatField[float | None, float | None]":
    return models.FloatField(column.title, null=True, blank=True, validators=_validators(column), **options)


def number(column: Column, **options: Any) -> "models.FloatField[float, float]":
    return models.FloatField(column.title, validators=_validators(column), **options)


def _validators(column: Column) -> list[Any]:
    return [finite, MinValueValidator(column.minimum), MaxValueValidator(column.maximum)]


def within_limits(columns: Iterable[Column]) -> list[models.BaseConstraint]:
    return [
        models.CheckConstraint(
            name=f"%(class)s_{column.name}_limits",
            condition=Q(**{f"{column.name}__isnull": True})
            | Q(**{f"{column.name}__range": (column.minimum, column.maximum)}),
            violation_error_message=f"{column.title} is outside its limits.",
        )
        for column in columns
    ]


def in_order(low: str, high: str, message: str) -> models.BaseConstraint:
    """`low` is at most `high`, where both are known."""
    return models.CheckConstraint(
        name=f"%(class)s_{low}_before_{high}",
        condition=Q(**{f"{low}__isnull": True}) | Q(**{f"{high}__isnull": True}) | Q(**{f"{low}__lte": F(high)}),
        violation_error_message=message,
    )


def one_of(field: str, choices: type[models.TextChoices]) -> models.BaseConstraint:
    return models.CheckConstraint(name=f"%(class)s_{field}_known", condition=Q(**{f"{field}__in": choices.values}))
