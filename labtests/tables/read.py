"""Files and DataFrames to a `Dataset`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from labtests.tables.cells import Source
from labtests.tables.checks import read_table
from labtests.tables.dataset import Dataset
from labtests.tables.design import Design
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind
from labtests.tables.joining import in_own_hours
from labtests.tables.normal import normal_form
from labtests.tables.table import Table


def read_dataset(
    source: Source, *, stages: Source | None = None, failures: Source | None = None, reference: Source | None = None
) -> Dataset:
    """Read canonical tables, each a path, bytes or a DataFrame, or raise a `DataError`.

    `source` and `reference` hold readings or failures. `failures` goes with a source of readings.
    """
    problems: list[Problem] = []
    tables: dict[str, Table] = {}
    main = [Kind.READINGS] if failures is not None else [Kind.READINGS, Kind.FAILURES]
    wanted = {"stages": (stages, [Kind.STAGES]), "": (source, main), "failures": (failures, [Kind.FAILURES])}
    for role, (given, kinds) in wanted.items():
        if given is not None:
            with _collected(problems, role):
                tables[role] = _read(given, kinds)
    design = Design()
    for role, table in tables.items():
        if not problems:
            with _collected(problems, role):
                design.take(table)
                if "stages" in tables and role != "stages":
                    _require_stages(table, design)
    held_out = None
    if reference is not None:
        with _collected(problems, "reference"):
            held_out = read_dataset(reference)
    if problems:
        raise TableError(problems)
    rows = {table.kind: table.rows for table in tables.values()}
    if failures is not None:
        _share_products(rows[Kind.READINGS], rows[Kind.FAILURES])
    own = in_own_hours(rows.get(Kind.READINGS), rows.get(Kind.FAILURES), design.profiles)
    return replace(normal_form(*own), reference=held_out)


@contextmanager
def _collected(problems: list[Problem], role: str) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        where = f" (In the {role} table.)" if role else ""
        problems += [replace(problem, message=problem.message + where) for problem in error.problems]


def _read(source: Source, kinds: list[Kind]) -> Table:
    table = read_table(source)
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
