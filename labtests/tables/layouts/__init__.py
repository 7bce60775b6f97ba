"""A grid, in whichever layout, to the columns of a long table."""

from labtests.tables.errors import Problem, TableError
from labtests.tables.fields import Context, Extract
from labtests.tables.findings import Question, Unanswered, listed
from labtests.tables.grid import Grid
from labtests.tables.heading import Heading, find_heading
from labtests.tables.layouts.body import body_of, labels_of
from labtests.tables.layouts.calculator import calculator_extract
from labtests.tables.layouts.long import long_extract
from labtests.tables.layouts.wide import wide_extract
from labtests.tables.values import quoted

_LAYOUTS = {
    "long": "A row for each readout of a lamp",
    "wide": "A row for each lamp, with hours across",
    "transposed": "A column for each lamp, with hours down",
    "tm21-calculator": "Two columns for each test condition",
}
_NO_HEADER = (
    "This is not a header that LumenLab knows. The first row of the table must name the columns: lamp and hours (or "
    "cycles) for readings, a lamp and the hours of its readouts for a wide table, last_ok and failed_by (or time and "
    "status) for failures, or group and duration_h for stages. Rename the columns, or say what each one is."
)


def extract(grid: Grid, context: Context) -> Extract:
    found = context.found
    if not len(grid.rows):
        raise TableError([Problem("The file is empty. It needs a header row, and rows of data below it.")])
    heading = find_heading(grid, context.options) or _give_up(grid, context)
    if not heading.layout:
        choices = {name: _LAYOUTS[name] for name in ("wide", "transposed")}
        cause = "Either the first row or the first column could be the hours. Which layout is this?"
        found.ask(Question("layout", cause, choices, int(grid.rows[heading.top])))
        raise Unanswered
    found.layout = heading.layout
    found.note(f"{_LAYOUTS[heading.layout]}." if heading.kind == "readings" else f"A table of {heading.kind}.")
    if heading.layout == "tm21-calculator":
        return calculator_extract(grid, context)
    above = grid.cells[: heading.top].tolist()
    if above:
        titles = (
            f"{row} ({quoted(' '.join(filter(None, cells)))})" for row, cells in zip(grid.rows, above, strict=False)
        )
        found.warn(f"Left out above the header: row {listed(titles)}.")
    body = body_of(grid, heading, context)
    if heading.layout == "long":
        return long_extract(body, heading.kind, context)
    result = wide_extract(body, heading.layout == "transposed", context)
    result.titles = [*(cell for cells in above for cell in cells if cell), grid.name, body.headers[0]]
    return result


def _give_up(grid: Grid, context: Context) -> Heading:
    """Show the columns of the first full row, so that the user can say what they are."""
    filled = (grid.cells[:100] != "").sum(axis=1)
    top = int((filled >= 0.75 * filled.max()).argmax())
    for place, header in enumerate(labels_of(grid.cells[top, :200].tolist())):
        context.show(header, context.options.columns.get(header, ""), grid.cells[top + 1 :, place])
    raise TableError([Problem(_NO_HEADER, int(grid.rows[top]))])
