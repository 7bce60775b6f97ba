"""The workbook that a study exports, whose three sheets are read as one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from labtests.tables.cells import Source
from labtests.tables.columns import Column
from labtests.tables.errors import TableError
from labtests.tables.findings import Findings
from labtests.tables.headers import Kind
from labtests.tables.options import ReadOptions
from labtests.tables.recognise import Recognition, recognise
from labtests.tables.table import Table
from labtests.tables.workbooks import sheets_of

SHEETS = [kind.capitalize() for kind in Kind]


@dataclass
class WholeFile(Recognition):
    """`table` is the first that has rows. `beside` are a study's other tables, stages first."""

    beside: list[Table] = field(default_factory=list)


def recognise_whole(
    source: Source, options: ReadOptions, own_quantities: Mapping[str, Column], *, kinds: Collection[Kind] = tuple(Kind)
) -> WholeFile:
    """As `recognise`, which any other file is left to, as is this one if `options` name a sheet."""
    first = WholeFile(**vars(recognise(source, options, own_quantities, kinds=kinds)))
    if options.sheet or first.sheets != SHEETS or isinstance(source, pd.DataFrame):
        return first
    content = source if isinstance(source, bytes) else Path(source).read_bytes()
    read = {name: recognise(content, options.model_copy(update={"sheet": name}), own_quantities) for name in SHEETS}
    read = {name: found for name, found in read.items() if found.table or _has_rows(content, name)}
    if not read or any(found.table and found.table.kind != name.lower() for name, found in read.items()):
        return first
    whole = WholeFile(sheets=SHEETS, layout="long")
    whole.note(f"A study's workbook, read as a whole: {', '.join(read).lower()}.")
    for name, found in read.items():
        where = in_sheet(name)
        whole.problems += [replace(problem, message=problem.message + where) for problem in found.problems]
        whole.notes += [replace(note, message=note.message + where) for note in found.notes if note.important]
        whole.columns += [one for one in found.columns if all(one.header != had.header for had in whole.columns)]
        for question in found.questions:
            whole.ask(replace(question, message=question.message + where))
    if not (whole.problems or whole.questions):
        whole.table, *others = (found.require_table() for found in read.values())
        whole.beside = others[::-1]
    return whole


def in_sheet(name: str) -> str:
    return f' (In sheet "{name}".)'


def _has_rows(content: bytes, sheet: str) -> bool:
    try:
        return len(sheets_of(content, sheet, Findings())[0][0].rows) > 1
    except TableError:  # which the sheet's own problems then tell
        return True
