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
    """Runs a method on tables, each a path, the bytes of a file or a DataFrame.

    `options` are the method's, and those of `labtests.tables.options.ReadOptions`, which say how to read the files.

    Raises `labtests.tables.errors.DataError`, a ValueError, for input that is wrong or cannot support an estimate.
    """
    from analysis.from_files import run_on_files

    return run_on_files(method, source, {"stages": stages, "failures": failures, "reference": reference}, options)
