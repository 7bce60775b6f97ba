"""The customary report tables of TM-21 and TM-28, and the rules behind any standard's result."""

from analysis.methods.display import significant, stress_values
from analysis.methods.table_cells import MISSING, Stored, Table, block_of

_STRESSES = ("case_c", "ambient_c", "current_ma")


def _alpha(value: float) -> str:
    return f"{value:.3e}".replace("e-0", "e-")


def _in_situ(result: Stored) -> Table:
    row, rows = block_of(result, "in_situ"), []
    if row:
        energy_ev = row["activation_energy_ev"]
        rows = [
            ["Reported", row["reported"]],
            ["Taken at", stress_values({name: row["taken_at"][name] for name in _STRESSES if name in row["taken_at"]})],
            ["From the conditions", "; ".join(row["from"])],
            *([] if energy_ev is None else [["Activation energy", f"{significant(energy_ev)} eV"]]),
            ["α (per h)", _alpha(row["alpha"])],
            ["B", f"{row['B']:#.4g}"],
        ]
    return Table("in-situ", f"{block_of(result, 'standard')} in situ", ["Item", "Value"], rows)


def _named(row: Stored) -> str:
    """A condition's label, with its stresses unless it already gives them."""
    temperature = "ambient_c" if row["case_c"] is None else "case_c"
    stresses = stress_values({name: row[name] for name in (temperature, "current_ma") if row[name] is not None})
    return str(row["label"]) if stresses in row["label"] else f"{row['label']}: {stresses}"


def _conditions(result: Stored) -> Table:
    found = block_of(result, "conditions")
    rows = []
    for row in found:
        tested = [_named(row), f"{row['survivors']:,} of {row['units']:,}", f"{row['duration_h']:,.0f}"]
        if row["refusal"]:
            rows.append([*tested, MISSING, MISSING, MISSING, f"None: {row['refusal']['brief'].lower()}"])
            continue
        alpha = _alpha(row["alpha"]) + (f" (fitted {_alpha(row['raw_alpha'])})" if row["floored"] else "")
        seen = "" if row["crossing_h"] is None else f" (crossed at {row['crossing_h']:,.0f} h)"
        window = "{:,.0f} to {:,.0f}".format(*row["window_h"])
        rows.append([*tested, window, alpha, f"{row['B']:#.4g}", row["reported"] + seen])
    columns = ["Condition", "Surviving", "Tested (h)", "Fitted (h)"]
    note = "Average maintenance is fitted as B·exp(-αt). A figure with > is the most that the test allows to report."
    if any(row["case_c"] is not None for row in found):
        note += " Temperatures are those of the case."
    if any(row["floored"] for row in found):
        note += " Where the fitted α is below the floor, the floor is used, on a curve through the last average."
    title = f"{block_of(result, 'standard')} at each tested condition"
    return Table("conditions", title, [*columns, "α (per h)", "B", "Reported"], rows, note)


def _projected(result: Stored) -> Table:
    rows = [
        [
            row["label"],
            f"{each['at']:,.0f} h",
            MISSING if each["maintenance"] is None else f"{100 * each['maintenance']:.1f} %",
        ]
        for row in [block_of(result, "in_situ"), *block_of(result, "conditions")]
        for each in row.get("projected", ())
    ]
    note = "From the fitted curve, and only as far as the cap."
    return Table("projected", "Projected maintenance", ["Condition", "At", "Maintenance"], rows, note)


def rules_table(result: Stored) -> Table:
    def status(rule: Stored) -> str:
        if rule["override"] is not None:
            return f"Overridden: {rule['option']} = {str(rule['override']).lower()}"
        return "Checked" if rule["checked"] else "Unchecked"

    note = (
        "The standard's own text was not available. A checked rule agrees with a primary text, a lab's printed report "
        "or PNNL's public calculator. This is a calculation, not a certificate."
    )
    rows = [[status(rule), rule["text"]] for rule in block_of(result, "rules")]
    return Table("rules", "Rules applied", ["Status", "Rule"], rows, note)


BUILDERS = (_in_situ, _conditions, _projected, rules_table)
