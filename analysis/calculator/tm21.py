"""TM-21 on pasted tables, for a page and REST. No Django."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.calculator.pasted import Pasted, dataset_from
from analysis.methods.catalogue import get_method
from analysis.methods.result import Caution
from labtests.tables.options import ReadOptions

_HOURS = range(0, 10_001, 1000)
# Made up: no LED was measured. Each case temperature has its averages, in percent.
_AVERAGES = {
    55: (100, 99.4, 99.1, 98.7, 98.5, 98.1, 97.8, 97.4, 97.2, 96.8, 96.5),
    85: (100, 98.9, 98.2, 97.7, 97.0, 96.5, 95.8, 95.3, 94.6, 94.1, 93.5),
    105: (100, 98.1, 97.1, 96.0, 95.1, 94.0, 93.1, 92.0, 91.1, 90.2, 89.2),
}
EXAMPLE = [
    Pasted(
        "Hours\tMaintenance (%)\n" + "".join(f"{at}\t{value:.1f}\n" for at, value in zip(_HOURS, values, strict=True)),
        case_c,
        current_ma=700,
        units=20,
    )
    for case_c, values in _AVERAGES.items()
]


def calculate(tables: Sequence[tuple[int, Pasted]], options: Mapping[str, Any], read: ReadOptions) -> dict[str, Any]:
    """The result of the method `tm21`, as `Result.to_dict` gives it, or a `DataError`."""
    method = get_method("tm21")
    checked = method.parse(options)
    dataset = dataset_from(tables, read)
    result = method.apply(dataset, checked)
    notes = [Caution("file-reading", note) for note in dataset.notes]
    return replace(result, warnings=[*result.warnings, *notes]).to_dict()
