"""Lamps that are numbered afresh in each product or group."""

import pandas as pd

from labtests.tables.parsing.draft import Draft


def tell_apart(draft: Draft) -> None:
    """A number read twice at one time, under two products, is two lamps. A column named `lamp` promises otherwise."""
    columns = draft.columns
    if "lamp" not in columns or (draft.fields["lamp"].header == "lamp" and not draft.extract.locate):
        return
    times = [name for name in ("hours", "cycles", "replicate") if name in columns]
    for owner in ("product", "group"):
        if owner not in columns:
            continue
        rows = pd.DataFrame({name: columns[name] for name in ("lamp", owner, *times)}).drop_duplicates()
        owners = rows.drop_duplicates(["lamp", owner])
        shared = set(owners.loc[owners.duplicated("lamp"), "lamp"])
        proven = set(rows.loc[rows.duplicated(["lamp", *times]), "lamp"])
        # One shared serial among many is likelier a slip than a way of numbering.
        smallest = owners.groupby(owner).size().min()
        if shared and shared == proven and 2 * len(shared) > smallest and (rows[["lamp", owner]] != "").all(axis=None):
            columns["lamp"] = columns[owner] + "-" + columns["lamp"]
            draft.found.warn(
                f"Each {owner} numbers its lamps afresh, so the serials now start with the {owner}, "
                f'as in "{columns["lamp"][0]}".'
            )
            return
