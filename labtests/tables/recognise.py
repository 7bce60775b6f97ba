"""The reader's front door: a file to a checked table, with all that a preview shows."""

from collections.abc import Mapping
from dataclasses import dataclass

from labtests.tables import checks
from labtests.tables.cells import Source
from labtests.tables.columns import Column
from labtests.tables.errors import DataError, Problem, TableError
from labtests.tables.findings import FileColumn, Findings
from labtests.tables.options import ReadOptions
from labtests.tables.table import Table


@dataclass
class Recognition(Findings):
    """`table` is None for as long as there is a problem or a question."""

    table: Table | None = None

    def require_table(self) -> Table:
        if self.table is None:
            raise TableError([*(question.as_problem() for question in self.questions), *self.problems])
        return self.table


def recognise(
    source: Source, options: ReadOptions | None = None, own_quantities: Mapping[str, Column] | None = None
) -> Recognition:
    """Never raises for a bad file. `own_quantities` are the lab's, whose names and plausible ranges then hold."""
    try:
        table = checks.read_table(source, own_quantities)
    except TableError as error:
        return Recognition(problems=list(error.problems))
    except DataError as error:
        return Recognition(problems=[Problem(str(error))])
    columns = [FileColumn(header, name) for name, header in table.headers.items()]
    return Recognition(table=table, columns=columns, layout="long")


def read_table(
    source: Source, own_quantities: Mapping[str, Column] | None = None, options: ReadOptions | None = None
) -> Table:
    """A table with all key columns of its kind and no fault, or a `TableError`."""
    return recognise(source, options, own_quantities).require_table()
