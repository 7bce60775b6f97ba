from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models

from labtests.models.base import Record
from labtests.models.limits import any_number, in_order, optional_number, within_limits
from labtests.spectra.quantities import DERIVED
from labtests.tables.columns import QUANTITIES, RESERVED, Column

BUILT_IN = QUANTITIES | DERIVED
MINIMUM = any_number("minimum", "Lowest plausible value")
MAXIMUM = any_number("maximum", "Highest plausible value")


class Quantity(Record):
    """Something that is measured on a lamp. Its name is its column in tables."""

    name = models.CharField(
        max_length=60,
        unique=True,
        validators=[RegexValidator(r"^\S(.*\S)?\Z", "A name has no line break, and no space at either end.")],
        help_text="The column's name in files and in the API, such as flicker_pct.",
    )
    label = models.CharField(max_length=100, blank=True, help_text="Shown on pages. Left empty, it is the name.")
    unit = models.CharField(max_length=20, blank=True)
    minimum = optional_number(MINIMUM)
    maximum = optional_number(MAXIMUM)

    fixed_fields = frozenset({"name"})

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "quantities"
        constraints = [
            *within_limits([MINIMUM, MAXIMUM]),
            in_order("minimum", "maximum", "The lowest plausible value is above the highest."),
        ]

    def __str__(self) -> str:
        return self.column.title

    @property
    def built_in(self) -> bool:
        return self.name in BUILT_IN

    @property
    def column(self) -> Column:
        return Column(self.name, self.label or self.name, self.unit, self.minimum, self.maximum)

    def clean(self) -> None:
        if self.name in RESERVED:
            raise ValidationError({"name": f'"{self.name}" already means something else in tables. Choose another.'})
        if self.built_in and self.unit != (unit := BUILT_IN[self.name].unit):
            raise ValidationError({"unit": f'The methods read {self.name} in "{unit}", so its unit cannot change.'})
