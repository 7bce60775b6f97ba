"""What all records share."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

from django.db import models

if TYPE_CHECKING:
    from labtests.models.study import Study

# An id as text: few enough digits for the database's integers.
ID_PATTERN = "[0-9]{1,18}"


def is_id(text: str) -> bool:
    return re.fullmatch(ID_PATTERN, text) is not None


class Record(models.Model):
    """A row whose changes are traced."""

    # Fields that no analysis reads: changing only these leaves results fresh.
    descriptive_fields: ClassVar[frozenset[str]] = frozenset()
    # Fields that are set once, because moving a record would rewrite another's history.
    fixed_fields: ClassVar[frozenset[str]] = frozenset()
    # Whether changing or deleting it alters what was observed, and so needs a reason.
    observed: ClassVar[bool] = False

    class Meta:
        abstract = True

    def get_constraints(self) -> list[tuple[type[models.Model], Sequence[models.BaseConstraint]]]:
        """Those that validation checks, at a query each. Fields check their own limits and choices."""
        return [
            (model, [each for each in constraints if not each.name.endswith(("_limits", "_known"))])
            for model, constraints in super().get_constraints()
        ]

    def owning_study(self) -> "Study | None":
        return None

    def dependent_studies(self) -> Iterable["Study"]:
        """The studies whose analyses read this record."""
        study = self.owning_study()
        return [study] if study else []

    def fill_in(self) -> None:
        """Set the fields that follow from others, ahead of validation."""

    def check_deletion(self) -> None:
        """Raise a `ValidationError` if something that is no foreign key rests on this record."""
