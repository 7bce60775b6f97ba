"""The readings: one long table for a workbook, and for paper a table for each group and quantity."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil

import pandas as pd

from analysis.reports.basis import Basis, cells_of
from analysis.reports.content import Block, Grid, Section, Text, without_empty_columns
from analysis.reports.paper import MOST_ROWS, WIDEST, lines_taken
from labtests.models import Quantity
from labtests.tables.columns import READING_KEYS

# About fifteen pages.
MOST_LINES = 900
_KEYS = {
    "lamp": "Lamp",
    "group": "Group",
    "count": "Lamps averaged",
    "hours": "Time (h)",
    "cycles": "Cycles",
    "replicate": "Replicate",
}


def readings(basis: Basis) -> Section:
    table = basis.table("readings")
    if table.empty:
        return Section("Readings", "Readings", [Text("There are no readings.")])
    known = {quantity.name: str(quantity) for quantity in Quantity.objects.all()}
    measured = [name for name in table.columns if name not in READING_KEYS]
    titles = {name: known.get(name, name) for name in [*known, *measured] if name in measured}
    if (table["replicate"] == 1).all():
        table = table.drop(columns="replicate")
    total = int(table[measured].count().sum())
    printed, lines = list[Grid](), 0
    for grid in _for_paper(table, titles):
        lines += lines_taken(grid)
        if lines > MOST_LINES:
            printed = printed or [_first_columns(grid)]
            break
        printed.append(grid)
    words = f"{basis.of_the_run} There are {total:,} values; excluded readings are not among them."
    blocks: list[Block] = [Text(words, "note"), *printed, _long("", table, titles, for_paper=False)]
    if lines > MOST_LINES:
        rest = "There are more readings than a printed report can hold. The XLSX form of this report has them all."
        blocks.insert(1, Text(rest, "warn"))
    return Section("Readings", "Readings", blocks)


def _first_columns(grid: Grid) -> Grid:
    """As much as fits of a table that is too large by itself."""
    width = grid.keys + WIDEST * (MOST_LINES // (min(len(grid.rows), MOST_ROWS) + 3))
    return replace(grid, columns=grid.columns[:width], rows=[row[:width] for row in grid.rows])


def _for_paper(table: pd.DataFrame, titles: Mapping[str, str]) -> Iterator[Grid]:
    """A quantity at a time, so that a report that has to stop short has the light of every group first."""
    clock = "hours" if table["hours"].notna().all() else "cycles"
    groups = [(str(group), own.drop(columns="group")) for group, own in table.groupby("group", sort=False)]
    rest: dict[str, dict[str, str]] = {group: {} for group, _ in groups}
    for name, title in titles.items():
        for group, own in groups:
            own = own[own[name].notna()]
            if _is_regular(own, clock):
                yield _crossed(f"{title}: {group}", own, name, clock)
            elif len(own):
                rest[group][name] = title
    for group, own in groups:
        if rest[group]:
            own = own.dropna(subset=list(rest[group]), how="all")
            yield _long(
                f"{'Other readings' if len(rest[group]) < len(titles) else 'Readings'}: {group}", own, rest[group]
            )


def _is_regular(own: pd.DataFrame, clock: str) -> bool:
    """Whether the lamps were read at much the same times, so that a table of lamps by times is mostly full."""
    if clock not in own or own[clock].isna().any() or own.duplicated([*_unit(own), clock]).any():
        return False
    times = own[clock].nunique()
    return times > 1 and 2 * len(own) >= times * len(own[_unit(own)].drop_duplicates())


def _unit(own: pd.DataFrame) -> list[str]:
    return ["lamp", "replicate"] if "replicate" in own else ["lamp"]


def _crossed(title: str, own: pd.DataFrame, name: str, clock: str) -> Grid:
    labels = own["lamp"]
    if "replicate" in own and (own["replicate"] > 1).any():
        labels = labels + own["replicate"].map(" ({:g})".format)
        title += " (replicate in brackets)"
    wide = own.assign(label=labels).pivot(index="label", columns=clock, values=name).reindex(labels.unique())
    lamps, times = wide.shape
    if times <= MOST_ROWS and 2 * ceil(lamps / WIDEST) * (times + 3) < ceil(times / WIDEST) * (lamps + 3):
        return Grid(title, [_KEYS[clock], *wide.index], cells_of(wide.T.reset_index()), only="html")
    heads = [f"{time:,.10g} {'h' if clock == 'hours' else 'cycles'}" for time in wide.columns]
    return Grid(title, ["Lamp", *heads], cells_of(wide.reset_index(allow_duplicates=True)), only="html")


def _long(title: str, table: pd.DataFrame, titles: Mapping[str, str], *, for_paper: bool = True) -> Grid:
    keys = {name: label for name, label in _KEYS.items() if name in table and table[name].notna().any()}
    columns, rows = without_empty_columns([*keys.values(), *titles.values()], cells_of(table[[*keys, *titles]]))
    return Grid(title, columns, rows, keys=len(keys), only="html" if for_paper else "xlsx")
