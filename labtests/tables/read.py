"""Files and DataFrames to a `Dataset`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from labtests.tables.cells import Source
from labtests.tables.dataset import Dataset
from labtests.tables.design import Design
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind
from labtests.tables.options import ReadOptions
from labtests.tables.recognise import Recognition, recognise
from labtests.tables.reference import REFERENCE, with_reference_apart
from labtests.tables.table import Table
from labtests.tables.whole_study import recognise_whole

_UNUSED = "The option columns names"


def read_dataset(
    source: Source,
    *,
    stages: Source | None = None,
    failures: Source | None = None,
    reference: Source | None = None,
    options: ReadOptions | None = None,
) -> Dataset:
    """Read tables, each a path, bytes or a DataFrame, or raise a `DataError`.

    `source` and `reference` hold readings or failures. `failures` goes with a source of readings. `options` hold for
    all the tables, but the sheet and the layout only for `source`.
    """
    options = options or ReadOptions()
    shared = options.model_copy(update={"sheet": None, "layout": None})
    notes: list[str] = []
    found: Recognition
    unused = set(options.columns)
    problems: list[Problem] = []
    tables: dict[str, Table] = {}
    main = [Kind.READINGS] if failures is not None else [Kind.READINGS, Kind.FAILURES]
    wanted = {"stages": (stages, [Kind.STAGES]), "": (source, main), "failures": (failures, [Kind.FAILURES])}
    for role, (given, kinds) in wanted.items():
        if given is not None:
            with _collected(problems, role):
                if stages is None and failures is None:
                    found = whole = recognise_whole(given, options, {}, kinds=kinds)
                    tables |= {table.kind.value: table for table in whole.beside}
                else:
                    found = recognise(given, shared if role else options, kinds=kinds)
                tables[role] = _of_kind(found.require_table(), kinds)
                notes += [note.message + _where(role) for note in found.notes if note.important]
                unused -= {column.header for column in found.columns}
    design = Design()
    for role, table in tables.items():
        if not problems:
            with _collected(problems, role):
                design.take(table)
                if "stages" in tables and role != "stages":
                    _require_stages(table, design)
    references = {name for name, kind in design.kinds.items() if kind == REFERENCE}
    held_out = None
    if reference is not None and references:
        problems.append(
            Problem("The table has reference groups of its own. Give those or a reference table, not both.")
        )
    if reference is not None:
        with _collected(problems, "reference"):
            held_out = read_dataset(reference, options=shared)
            notes += [note + _where("reference") for note in held_out.notes if not note.startswith(_UNUSED)]
    if problems:
        raise TableError(problems)
    notes += [f'{_UNUSED} "{header}", which the table does not have.' for header in sorted(unused)]
    rows = {table.kind: table.rows for table in tables.values()}
    if Kind.READINGS in rows and Kind.FAILURES in rows:
        _share_products(rows[Kind.READINGS], rows[Kind.FAILURES])
    dataset = with_reference_apart(rows.get(Kind.READINGS), rows.get(Kind.FAILURES), design.profiles, references)
    return replace(
        dataset, reference=held_out.reference or held_out if held_out else dataset.reference, notes=tuple(notes)
    )


@contextmanager
def _collected(problems: list[Problem], role: str) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        problems += [replace(problem, message=problem.message + _where(role)) for problem in error.problems]


def _where(role: str) -> str:
    return f" (In the {role} table.)" if role else ""


def _of_kind(table: Table, kinds: list[Kind]) -> Table:
    if table.kind not in kinds:
        raise TableError([Problem(f"This is a table of {table.kind}. Give a table of {' or '.join(kinds)} here.")])
    return table


def _require_stages(table: Table, design: Design) -> None:
    """A misspelt group would otherwise run at no stress at all."""
    groups = table.rows["group"].drop_duplicates()
    unstaged = groups.map(lambda name: not design.profiles[name].steps)
    table.refuse_where(unstaged, "group", "The stages table has no such group. Correct the name, or add its stages.")
    table.raise_problems()


def _share_products(*tables: pd.DataFrame) -> None:
    """A lamp's product holds in both tables, whichever names it."""
    named = pd.concat(
        [rows.loc[(rows["lamp"] != "") & (rows["product"] != ""), ["lamp", "product"]] for rows in tables]
    )
    named = named.drop_duplicates()
    if clashes := named.loc[named.duplicated("lamp"), "lamp"].tolist():
        cause = "has one product among the readings and another among the failures. Correct one."
        raise TableError(Problem(f"Lamp {lamp} {cause}", column="product") for lamp in clashes)
    for rows in tables:
        rows["product"] = rows["lamp"].map(named.set_index("lamp")["product"]).astype(object).fillna(rows["product"])
