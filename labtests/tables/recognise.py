"""The reader's front door: a file to a checked table, with all that a preview shows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from labtests.tables.cells import Source, read_grid
from labtests.tables.checks import check
from labtests.tables.columns import Column
from labtests.tables.errors import TableError
from labtests.tables.fields import UNLABELLED, Context
from labtests.tables.findings import Findings, Unanswered
from labtests.tables.headers import Kind
from labtests.tables.layouts import extract
from labtests.tables.options import ReadOptions
from labtests.tables.parsing import parse
from labtests.tables.table import Table, in_order


@dataclass
class Recognition(Findings):
    """`table` is None for as long as there is a problem or a question."""

    table: Table | None = None

    def require_table(self) -> Table:
        if self.table is None:
            raise TableError([*(question.as_problem() for question in self.questions), *self.problems])
        return self.table


def recognise(
    source: Source,
    options: ReadOptions | None = None,
    own_quantities: Mapping[str, Column] | None = None,
    *,
    kinds: Collection[Kind] = tuple(Kind),
) -> Recognition:
    """Never raises for a bad file.

    `own_quantities` are the lab's, whose names and plausible ranges then hold. `kinds` picks among a workbook's sheets.
    """
    found = Recognition()
    context = Context(options or ReadOptions(), own_quantities or {}, found)
    try:
        table = parse(extract(read_grid(source, context.options, found, kinds), context), context)
        check(table)
        if not found.problems:
            found.table, table.problems = table, []
    except TableError as error:
        found.problems += error.problems
    except Unanswered:
        pass
    found.problems = in_order(found.problems)
    found.columns = [replace(one, taken_as="") if one.taken_as == UNLABELLED else one for one in found.columns]
    return found
