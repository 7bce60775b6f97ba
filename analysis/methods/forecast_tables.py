"""The tables of each lamp's forecast readings and remaining life."""

from analysis.methods.display import significant
from analysis.methods.table_cells import MISSING, Stored, Table, block_of, bounds_of, interval_columns, time_cell


def _forecast(result: Stored) -> Table:
    rows = [
        [
            row["lamp"],
            f"{row['at']:,.10g} h",
            *(MISSING if value is None else significant(value, 4) for value in bounds_of(row)),
        ]
        for row in result.get("forecast") or []
    ]
    reading = block_of(result, "paths").get("reading_title")
    note = f"What each lamp is expected to read, {course_ahead(result)}. The interval includes reading noise."
    if any(MISSING in row for row in rows):
        note += " A dash marks a lamp that has died by then, or too few readings to say."
    title = f"Forecast: {reading}" if reading else "Forecast"
    return Table("forecast", title, ["Lamp", "At", *interval_columns(result)], rows, note)


def _remaining_life(result: Stored) -> Table:
    rows = [
        [row["lamp"], f"{row['at']:,.10g} h", *(time_cell(result, value) for value in bounds_of(row))]
        for row in block_of(result, "remaining_life")
    ]
    label = block_of(result, "criterion").get("label", "the threshold")
    note = f"Hours from the last reading to {label}, {course_ahead(result)}."
    if any(MISSING in row for row in rows):
        note += " A dash means that the path may never get there, or that there are too few readings to say."
    columns = ["Lamp", "Last read", *interval_columns(result)]
    return Table("remaining-life", "Remaining life of running lamps", columns, rows, note)


BUILDERS = (_forecast, _remaining_life)


def course_ahead(result: Stored) -> str:
    """Methods that fit lamp by lamp have no clock to carry a lamp into a stage that it has not met."""
    by_lamp = block_of(result, "cutoff").get("method", result["method"]) in ("decay", "step-stress", "colour-shift")
    return "if kept at its last stress" if by_lamp else "if the test goes on through its planned stages"
