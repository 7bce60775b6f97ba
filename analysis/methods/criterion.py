"""When a lamp counts as failed."""

from dataclasses import dataclass, field
from typing import Any

from analysis.methods.base import OptionError
from analysis.methods.baselines import CHROMATICITY, COLOUR_SHIFT, quantity_readings
from analysis.methods.options import DegradationOptions
from labtests.tables.columns import QUANTITIES, Column
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

LUMEN_COLUMNS = ("maintenance", "maintenance_pct", "flux_lm")
DEFAULT_MAINTENANCE = 0.7
# ENERGY STAR's limit, as Hao et al., Applied Optics 58 (2019), quote it.
DEFAULT_COLOUR_SHIFT = 0.007
# About the length of the Planckian locus from 1500 K to 10,000 K.
_WIDEST_COLOUR_SHIFT = 0.2


@dataclass(frozen=True)
class Criterion:
    """For lumen maintenance, `quantity` is "maintenance" whatever columns hold it, and `threshold` a fraction.

    `lumen_column` is then the column in whose unit forecasts are given.
    """

    quantity: str
    threshold: float
    direction: str
    lumen_column: str = field(default="maintenance", compare=False)

    @property
    def is_lumen(self) -> bool:
        return self.quantity == "maintenance"

    @property
    def column(self) -> Column:
        if self.is_lumen:
            return Column("maintenance", "Lumen maintenance", "%")
        return QUANTITIES.get(self.quantity, Column(self.quantity, self.quantity))

    @property
    def sign(self) -> int:
        """Times the change since new, this gives a loss that grows towards failure."""
        return -1 if self.direction == "falling" else 1

    @property
    def label(self) -> str:
        if self.is_lumen:
            return f"L{100 * self.threshold:.6g}"
        limit = f"{'≤' if self.direction == 'falling' else '≥'} {self.threshold:g} {self.column.unit}"
        return f"{self.column.label} {limit}".strip()

    def to_dict(self) -> dict[str, Any]:
        return {
            "quantity": self.quantity,
            "threshold": self.threshold,
            "direction": self.direction,
            "label": self.label,
        }


def measured_quantities(dataset: Dataset) -> list[str]:
    """The quantities that have a reading, with Δu′v′ where it follows from u′ and v′."""
    measured = [name for name in dataset.quantities if dataset.readings[name].notna().any()]
    derived = COLOUR_SHIFT not in measured and set(CHROMATICITY) <= set(measured)
    return [*measured, COLOUR_SHIFT] if derived else measured


def choose_criterion(dataset: Dataset, options: DegradationOptions) -> Criterion:
    readings, measured = dataset.readings, measured_quantities(dataset)
    quantity, threshold = options.quantity or _only_quantity(measured), options.threshold
    lumen = quantity in LUMEN_COLUMNS
    if not measured and lumen and len(dataset.failures):
        return _lumen_criterion(options, "maintenance")
    if not measured:
        raise DataError("There are no readings yet. Enter each lamp's reading at 0 h and at later readouts.")
    if not set(measured) & set(LUMEN_COLUMNS if lumen else [quantity]):
        wanted = "flux or maintenance" if lumen else f'"{quantity}"'
        raise DataError(f"There are no readings of {wanted}. Choose a quantity from: {', '.join(measured)}.")
    if lumen:
        later = readings[readings["hours"] != 0]
        read = (name for name in LUMEN_COLUMNS if name in measured and later[name].notna().any())
        return _lumen_criterion(options, options.quantity or next(read, "maintenance"))
    if quantity == COLOUR_SHIFT:
        return _colour_criterion(options)
    if threshold is None:
        raise OptionError({"threshold": f'Give the value of "{quantity}", in its own unit, at which a lamp fails.'})
    in_order = readings.assign(value=quantity_readings(readings, quantity)).sort_values("hours")
    first = in_order.groupby("lamp")["value"].first().median()
    return Criterion(quantity, threshold, options.direction or ("falling" if threshold < first else "rising"))


def _only_quantity(measured: list[str]) -> str:
    """The quantity meant where none is named: lumen maintenance, unless the table has just one other."""
    others = [name for name in measured if name not in CHROMATICITY or COLOUR_SHIFT not in measured]
    return others[0] if len(others) == 1 else "maintenance"


def _colour_criterion(options: DegradationOptions) -> Criterion:
    threshold = DEFAULT_COLOUR_SHIFT if options.threshold is None else options.threshold
    if not 0 < threshold < _WIDEST_COLOUR_SHIFT:
        cause = f"{threshold:g} is not a colour shift between 0 and {_WIDEST_COLOUR_SHIFT:g}. A usual limit is 0.007."
        raise OptionError({"threshold": cause})
    if options.direction == "falling":
        raise OptionError({"direction": "A lamp fails when its colour shift rises, not when it falls."})
    return Criterion(COLOUR_SHIFT, threshold, "rising")


def _lumen_criterion(options: DegradationOptions, column: str) -> Criterion:
    threshold = DEFAULT_MAINTENANCE if options.threshold is None else options.threshold
    if not 0 < threshold < 1:
        example = f"{threshold / 100:g} for L{threshold:g}" if 1 < threshold < 100 else "0.7 for L70"
        cause = f"{threshold:g} is not a fraction of the initial flux between 0 and 1. Write {example}."
        raise OptionError({"threshold": cause})
    if options.direction == "rising":
        raise OptionError({"direction": "A lamp fails when its flux falls, not when it rises."})
    return Criterion("maintenance", threshold, "falling", column)
