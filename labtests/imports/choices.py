from dataclasses import dataclass
from typing import Literal, get_args

from django.core.exceptions import ValidationError

OnConflict = Literal["refuse", "keep", "replace"]


@dataclass(frozen=True)
class Choices:
    """What to do where a file needs a decision.

    `conflicts`: refuse the file, keep the values on record, or replace them, which needs a `reason`.
    `conflicts_seen`: the `conflicts_key` of the preview that the user decided on. If given, other conflicts refuse.
    `zeros_as_failures`: record the preview's `dark_lamps` as failed, and keep their zeros as excluded readings.
    """

    conflicts: OnConflict = "refuse"
    reason: str = ""
    conflicts_seen: str = ""
    zeros_as_failures: bool = False

    def check(self) -> None:
        if self.conflicts not in get_args(OnConflict):
            raise ValidationError({"conflicts": f"Choose from: {', '.join(get_args(OnConflict))}."})
        if self.conflicts == "replace" and not self.reason.strip():
            raise ValidationError({"reason": "Say why the values on record are being replaced."})
