"""The tables of a result in switching cycles."""

from analysis.methods.display import significant, stress_values
from analysis.methods.result import B_LIVES
from analysis.methods.table_cells import (
    MISSING,
    Stored,
    Table,
    block_of,
    bounds_of,
    interval_columns,
    number_cell,
    time_cell,
)


def _conditions(result: Stored) -> Table:
    parts, years = block_of(result, "cycling_parts"), block_of(result, "years")
    rows = [
        [
            each["label"],
            *(time_cell(result, each["lives"].get(part["name"])) for part in parts),
            (each["first_to_fail"] or MISSING).capitalize(),
            *([number_cell(each["years"])] if years else []),
        ]
        for each in block_of(result, "cycling_conditions")
    ]
    columns = ["Condition", *(part["criterion"]["label"] for part in parts), "Fails first"]
    if years:
        columns.append(f"Years at {years['switchings_per_day']:g} a day")
    note = "The cycles at which each condition's mean path reaches the threshold."
    return Table("cycling-conditions", "Life at each tested condition", columns, rows, note)


def _years(result: Stored) -> Table:
    years = block_of(result, "years")
    rows = [
        [name, *(number_cell(value, " years") for value in bounds_of(years["life"][name]))]
        for name in B_LIVES
        if years and years["life"][name]["estimate"]
    ]
    title = f"Life at {years.get('switchings_per_day', 0):g} switchings a day"
    note = "From switching alone: a lamp that burns long between switchings may wear out by its hours first."
    return Table("years", title, ["Life", *interval_columns(result)], rows, note)


def _paths(result: Stored) -> Table:
    rows = []
    for part in block_of(result, "cycling_parts"):
        for level in part["conditions"]:
            stresses, peak = level["stresses"], part["peak_temperature"]
            known = peak in stresses and "ambient_c" in stresses
            rate = level["rate_per_cycle"]
            rows.append(
                [
                    part["name"].capitalize(),
                    level["label"],
                    stress_values({peak: stresses[peak]}) if peak in stresses else MISSING,
                    f"{significant(stresses[peak] - stresses['ambient_c'])} K" if known else MISSING,
                    number_cell(level["start"]),
                    MISSING if rate is None else number_cell(1e5 * rate, " %"),
                ]
            )
    columns = ["Part", "Condition", "Peak", "Swing", "Start A", "Rate B per 1,000 cycles"]
    return Table("cycling-paths", "Mean paths", columns, rows, "A positive rate moves towards the threshold.")


BUILDERS = (_conditions, _years, _paths)
