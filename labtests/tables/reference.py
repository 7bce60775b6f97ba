"""Reference groups, which test a fit's prediction and so must stay out of it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from labtests.tables.columns import GROUP_KIND, RESERVED
from labtests.tables.dataset import Dataset
from labtests.tables.joining import Rows, in_own_hours
from labtests.tables.normal import normal_form
from labtests.tables.profiles import Profile
from labtests.tables.table import Table

ACCELERATED, REFERENCE = "accelerated", "reference"


def take_kinds(table: Table, kinds: dict[str, str]) -> None:
    """Add to `kinds`, by group, those that `table` states. Its rows have their groups."""
    if GROUP_KIND not in table.rows:
        return
    on_record = set(kinds)
    for row, group, stated in table.rows[["group", GROUP_KIND]].drop_duplicates().itertuples(name=None):
        if (kind := stated.casefold()) not in ("", ACCELERATED, REFERENCE):
            table.refuse(row, GROUP_KIND, f"A group is {ACCELERATED} or {REFERENCE}. Write one of the two.")
        elif kind and group and (had := kinds.setdefault(group, kind)) != kind:
            if group in on_record:
                cause = f'Group "{group}" is on record as {had}. Correct the file, or the group in the study\'s design.'
            else:
                cause = f'An earlier row makes group "{group}" {had}, and it can have only one kind. Correct one.'
            table.refuse(row, GROUP_KIND, cause)


def with_reference_apart(
    readings: Rows, failures: Rows, profiles: Mapping[str, Profile], references: Collection[str]
) -> Dataset:
    """The tables in normal form and in each lamp's own hours. `reference` is None until such a group has data."""
    if readings is not None:  # a row without a value only dates a change of stress
        readings = readings.dropna(subset=[name for name in readings.columns if name not in RESERVED], how="all")

    def part(*, held_out: bool) -> Dataset:
        own = {name: profile for name, profile in profiles.items() if (name in references) == held_out}

        def of(rows: Rows) -> Rows:
            return rows if rows is None or not references else rows[rows["group"].isin(own)]

        return normal_form(*in_own_hours(of(readings), of(failures), own))

    reference = part(held_out=True) if references else Dataset()
    has_data = len(reference.readings) or len(reference.failures)
    return replace(part(held_out=False), reference=reference if has_data else None)
