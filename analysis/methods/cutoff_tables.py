"""The table of what a method said at each cut-off."""

from analysis.methods.table_cells import MISSING, Stored, Table, block_of, bounds_of, interval_columns, time_cell

TARGETS = {"observed": "Observed life", "reference": "Reference life", "final": "Final estimate"}


def _cutoffs(result: Stored) -> Table:
    if not (block := block_of(result, "cutoff")):
        return Table("cutoffs", "", [], [])
    unit, cuts = "h" if result["time_unit"] == "hours" else result["time_unit"], block["cuts"]
    reasons = list(dict.fromkeys(cut["reason"] for cut in cuts if cut["reason"]))
    rows = [
        [
            f"{cut['at']:,.10g} {unit}",
            *(time_cell(result, value) for value in bounds_of(cut)),
            MISSING if cut["error_pct"] is None else f"{round(cut['error_pct'], 1) + 0:+.1f} %",
            {True: "yes", False: "no", None: MISSING}[cut["covers"]],
            _remark(cut, cuts[-1], block["settled_at"], reasons),
        ]
        for cut in cuts
    ]
    target = f"{TARGETS[block['against']].lower()}, {time_cell(result, block['target'])}"
    notes = [f"Errors are against the {target}. A positive error means that the estimate was the longer."]
    notes += [f"({number}) {reason}" for number, reason in enumerate(reasons, start=1)]
    columns = ["Data up to", *interval_columns(result), "Error", "In interval", "Remarks"]
    return Table("cutoffs", f"{block['b_life']} by {block['method']} at each cut-off", columns, rows, " ".join(notes))


def _remark(cut: Stored, final: Stored, settled_at: float | None, reasons: list[str]) -> str:
    if cut["reason"]:
        return f"No estimate ({reasons.index(cut['reason']) + 1})"
    remarks = ["Settled from here"] * (cut["at"] == settled_at) + ["All the data"] * (cut is final)
    if own := [code for code in cut["warnings"] if code not in final["warnings"]]:
        remarks.append(f"Warned of {', '.join(own)}")
    return ". ".join(remarks)


BUILDERS = (_cutoffs,)
