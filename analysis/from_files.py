"""A method on files, so that what the reader did to them reaches the user with the result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from analysis.methods.base import OptionError
from analysis.methods.catalogue import get_method
from analysis.methods.result import Caution, Result
from labtests.tables.cells import Source
from labtests.tables.errors import DataError
from labtests.tables.options import ReadOptions
from labtests.tables.read import read_dataset


def run_on_files(name: str, source: Source, others: Mapping[str, Source | None], options: Mapping[str, Any]) -> Result:
    method = get_method(name)
    for_reader = {key: value for key, value in options.items() if key in ReadOptions.model_fields}
    checked = method.parse({key: value for key, value in options.items() if key not in for_reader})
    dataset = read_dataset(source, **others, options=_read_options(for_reader))
    try:
        result = method.apply(dataset, checked)
    except DataError as error:
        for note in dataset.notes:  # a column that was left out may be the cause
            error.add_note(f"Note: {note}")
        raise
    return replace(result, warnings=[*(Caution("file-reading", note) for note in dataset.notes), *result.warnings])


def _read_options(given: Mapping[str, Any]) -> ReadOptions:
    try:
        return ReadOptions.model_validate(dict(given))
    except ValidationError as error:
        raise OptionError(
            {
                str(fault["loc"][0]): str(fault["ctx"]["error"])
                if fault["type"] == "value_error"
                else f"{fault['msg']}, not {fault['input']!r}."
                for fault in error.errors()
            }
        ) from None
