"""The lamps that were tested, and those that failed."""

import pandas as pd

from analysis.methods.display import condition
from analysis.reports.basis import Basis, cells_of
from analysis.reports.content import Block, Cell, Facts, Grid, Section, Text, without_empty_columns
from labtests.design import abridged
from labtests.models import Failure, Product

_RATINGS = {
    "rated_power_w": "W",
    "rated_flux_lm": "lm",
    "rated_cct_k": "K",
    "rated_voltage_v": "V",
    "rated_current_ma": "mA",
}
MOST_SERIALS = 60


def samples(basis: Basis) -> Section:
    study, product = basis.study, basis.study.product
    claim = f"{product.claim_label} {product.claim_hours:,.0f} h" if product and product.claim_hours else ""
    facts: list[tuple[str, Cell]] = [
        ("Description", study.description),
        ("Source", study.source),
        ("Product", str(product or "")),
        ("Ratings", _ratings(product) if product else ""),
        ("Claimed life", claim),
        ("Use condition", condition(study.use)),
        ("Failure criteria", ", ".join(map(str, study.criteria.select_related("quantity")))),
    ]
    blocks: list[Block] = [Facts("", facts)]
    if len(lamps := _lamps(basis)):
        blocks += [_groups(basis, lamps), _each_lamp(basis, lamps)]
    else:
        blocks.append(Text(f"No lamp has a reading or a failure record. Lamps registered: {study.lamps.count():,}."))
    blocks.append(basis.of_today("The description, ratings, claim, use condition, criteria and lamp positions"))
    return Section("Samples", "Samples", blocks)


def _ratings(product: Product) -> str:
    return ", ".join(f"{value:g} {unit}" for name, unit in _RATINGS.items() if (value := getattr(product, name)))


def _lamps(basis: Basis) -> pd.DataFrame:
    """A row for each lamp with data, or each average of `count` lamps."""
    failures = basis.table("failures")
    seen = failures.assign(hours=failures["failed_by"].fillna(failures["last_ok"]))
    columns = ["group", "lamp", "product", "count", "hours", "cycles"]
    rows = pd.concat([part.reindex(columns=columns).astype(object) for part in (basis.table("readings"), seen)])
    rows = rows.astype({"count": float, "hours": float, "cycles": float})
    rows["product"] = rows["product"].where(rows["product"].notna(), "")
    rows["count"] = rows["count"].fillna(1)
    return rows.groupby(["group", "lamp"], sort=False).max().reset_index()


def _groups(basis: Basis, lamps: pd.DataFrame) -> Grid:
    reference = basis.dataset.reference
    apart = set(reference.stages["group"]) if reference else set()
    rows: list[list[Cell]] = [
        [
            str(group),
            "Reference, not fitted" if group in apart else "",
            int(own["count"].sum()),
            *cells_of(own[["hours", "cycles"]].max().to_frame().T)[0],
            ", ".join(sorted(set(own["product"]) - {"", str(basis.study.product)})),
            "Averages only" if (own["count"] > 1).all() else abridged(list(own["lamp"]), MOST_SERIALS),
        ]
        for group, own in lamps.groupby("group", sort=False)
    ]
    columns = ["Group", "Role", "Lamps", "Last record (h)", "Last cycle", "Products", "Serials"]
    return Grid("Lamps with data", *without_empty_columns(columns, rows), basis.of_the_run)


def _each_lamp(basis: Basis, lamps: pd.DataFrame) -> Grid:
    places = {serial: place for serial, *place in basis.study.lamps.values_list("serial", "position", "orientation")}
    listed = cells_of(lamps[["lamp", "group", "product", "count", "hours", "cycles"]])
    rows = [[*row, *places.get(str(row[0]), ["", ""])] for row in listed]
    columns = ["Lamp", "Group", "Product", "Lamps", "Last record (h)", "Last cycle", "Position", "Orientation"]
    return Grid("Each lamp", *without_empty_columns(columns, rows), only="xlsx")


def failures(basis: Basis) -> Section:
    table = basis.table("failures").sort_values(["failed_by", "last_ok"], kind="stable")
    if table.empty:
        return Section("Failures", "Failures", [Text("No outright failure or withdrawal is recorded.")])
    # The stored input does not tell a withdrawal from a survivor. Today's records do, while they are the same.
    today = Failure.objects.filter(lamp__study=basis.study).values_list("lamp__serial", "withdrawn", "notes")
    known = {} if basis.cut_off else {serial: (withdrawn, notes) for serial, withdrawn, notes in today}
    rows: list[list[Cell]] = []
    for lamp, group, *rest in cells_of(table[["lamp", "group", "last_ok", "failed_by", "mode", "subsystem"]]):
        withdrawn, notes = known.get(str(lamp), (None, ""))
        unfailed = {None: "Not failed", True: "Withdrawn", False: "Working"}[withdrawn]
        rows.append([lamp, group, unfailed if rest[1] is None else "Failed", *rest, notes])
    columns = ["Lamp", "Group", "Outcome", "Last seen working (h)", "First seen failed (h)", "Mode", "Subsystem"]
    blocks: list[Block] = [Grid("", *without_empty_columns([*columns, "Notes"], rows), basis.of_the_run)]
    if any(row[-1] for row in rows):
        blocks.append(basis.of_today("The notes"))
    return Section("Failures", "Failures", blocks)
