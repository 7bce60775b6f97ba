"""What the readings mean. `analyse` works without Django; importing this package loads nothing heavy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from os import PathLike

    import pandas as pd

    from analysis.methods.result import Result

    Source = str | PathLike[str] | bytes | pd.DataFrame

__all__ = ["analyse"]


def analyse(
    method: str,
    source: Source,
    *,
    stages: Source | None = None,
    failures: Source | None = None,
    reference: Source | None = None,
    **options: Any,
) -> Result:
    """Runs a method on canonical tables, each a path, the bytes of a file or a DataFrame.

    Raises `labtests.tables.errors.DataError`, a ValueError, for input that is wrong or cannot support an estimate.
    """
    from analysis.methods.catalogue import get_method
    from labtests.tables.read import read_dataset

    chosen = get_method(method)
    checked = chosen.parse(options)
    return chosen.apply(read_dataset(source, stages=stages, failures=failures, reference=reference), checked)
