"""The tables of an automatic analysis: what limits life, and the path laws that were weighed."""

from analysis.methods.table_cells import MISSING, Stored, Table, block_of, number_cell, time_cell


def _limits(result: Stored) -> Table:
    limits = block_of(result, "limits")

    def life(limit: Stored, name: str) -> str:
        estimate, lower, upper = (limit["life"][name][side] for side in ("estimate", "lower", "upper"))
        span = (
            f"from {time_cell(result, lower)}"
            if upper is None
            else " to ".join(time_cell(result, bound) for bound in (lower, upper))
        )
        return f"{time_cell(result, estimate)} ({span})"

    rows = [
        [limit["label"], life(limit, "B10"), life(limit, "B50"), f"{100 * limit['share']['B50']:.0f} %"]
        for limit in limits
    ]
    note = (
        "Each row is the life if nothing else could end it; a lamp fails at the first. Paths, parameters and the "
        f"reference are those of {block_of(result, 'criterion').get('label')}."
    )
    note += "".join(f" {limit['label']}: {limit['basis']}" for limit in limits)
    return Table("limits", "What limits life", ["Limit", "B10", "B50", "Share of the risk by B50"], rows, note)


def _candidates(result: Stored) -> Table:
    block = block_of(result, "candidates")
    rows = [
        [
            law["label"],
            f"{100 * law['weight']:.0f} %" if law["weight"] else MISSING,
            number_cell(law["forecast_error"], f" {block['unit']}".rstrip()),
            time_cell(result, law["B50"]),
        ]
        for law in block.get("laws", [])
    ]
    note = (
        "Each law was fitted to the earlier readings and made to forecast the later ones; the error is the root mean "
        "square of its misses. B50 is what that law alone gives."
    )
    return Table("candidates", "Path laws", ["Law", "Weight", "Forecast error", "B50"], rows, note)


BUILDERS = (_limits, _candidates)
