"""When a lamp counts as failed."""

from dataclasses import asdict, dataclass
from typing import Any

from analysis.methods.base import OptionError
from analysis.methods.options import DegradationOptions
from labtests.tables.columns import QUANTITIES, Column
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

LUMEN_COLUMNS = ("maintenance", "maintenance_pct", "flux_lm")
DEFAULT_MAINTENANCE = 0.7


@dataclass(frozen=True)
class Criterion:
    """For lumen maintenance, `quantity` is "maintenance" whatever columns hold it, and `threshold` a fraction."""

    quantity: str
    threshold: float
    direction: str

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
        """Times ln(reading / initial), this gives a loss that grows towards failure."""
        return -1 if self.direction == "falling" else 1

    @property
    def label(self) -> str:
        if self.is_lumen:
            return f"L{100 * self.threshold:.6g}"
        limit = f"{'≤' if self.direction == 'falling' else '≥'} {self.threshold:g} {self.column.unit}"
        return f"{self.column.label} {limit}".strip()

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "label": self.label}


def choose_criterion(dataset: Dataset, options: DegradationOptions) -> Criterion:
    readings, quantity, threshold = dataset.readings, options.quantity, options.threshold
    measured = [name for name in dataset.quantities if readings[name].notna().any()]
    lumen = quantity in LUMEN_COLUMNS
    if not measured and lumen and len(dataset.failures):
        return _lumen_criterion(options)
    if not measured:
        raise DataError("There are no readings yet. Enter each lamp's reading at 0 h and at later readouts.")
    if not set(measured) & set(LUMEN_COLUMNS if lumen else [quantity]):
        wanted = "flux or maintenance" if lumen else f'"{quantity}"'
        raise DataError(f"There are no readings of {wanted}. Choose a quantity from: {', '.join(measured)}.")
    if lumen:
        return _lumen_criterion(options)
    if threshold is None:
        raise OptionError({"threshold": f'Give the value of "{quantity}", in its own unit, at which a lamp fails.'})
    if threshold <= 0:
        raise OptionError({"threshold": f"An exponential path never reaches {threshold:g}. Give a value above 0."})
    first = readings.dropna(subset=[quantity]).sort_values("hours").groupby("lamp")[quantity].first().median()
    return Criterion(quantity, threshold, options.direction or ("falling" if threshold < first else "rising"))


def _lumen_criterion(options: DegradationOptions) -> Criterion:
    threshold = DEFAULT_MAINTENANCE if options.threshold is None else options.threshold
    if not 0 < threshold < 1:
        example = f"{threshold / 100:g} for L{threshold:g}" if 1 < threshold < 100 else "0.7 for L70"
        cause = f"{threshold:g} is not a fraction of the initial flux between 0 and 1. Write {example}."
        raise OptionError({"threshold": cause})
    if options.direction == "rising":
        raise OptionError({"direction": "A lamp fails when its flux falls, not when it rises."})
    return Criterion("maintenance", threshold, "falling")
