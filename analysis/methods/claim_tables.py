"""A claim check in words and tables."""

from collections import Counter

from analysis.methods.table_cells import MISSING, Stored, Table, block_of

_CRITERIA = {"survival": "Lamps surviving", "maintenance": "Survivors' mean maintenance", "colour": "Largest Δu′v′"}
_OUTCOMES = {"pass": "Pass", "fail": "Fail", "running": "Running", "not-checked": "Not checked"}
_NO_CERTIFICATE = "This is not a certification."


def summary(block: Stored) -> str:
    checks, opening = block["checks"], f"For a claimed L70 of {block['claim_hours']:,.0f} h"
    if not all(check["ambient_known"] for check in checks):
        opening += ", and if the test was not accelerated"
    if len(checks) > 3:
        counts = Counter(_OUTCOMES[check["outcome"]].lower() for check in checks)
        tally = ", ".join(f"{name}: {count}" for name, count in counts.items())
        aside = " Some ran at other conditions than the standard's." * any(each["other_conditions"] for each in checks)
        return f"{opening}, {len(checks)} samples were checked ({tally}).{aside} {_NO_CERTIFICATE}"
    said = [_sentence(check, f'"{check["sample"]}"' if len(checks) > 1 else "the sample") for check in checks]
    return f"{opening}, {'; '.join(said)}. {_NO_CERTIFICATE}"


def _sentence(check: Stored, who: str) -> str:
    def named(outcome: str) -> str:
        names = [each["name"] for each in check["criteria"] if each["outcome"] == outcome]
        return ", ".join(names[:-1]) + " and " * (len(names) > 1) + names[-1]

    limits = f"the {check['title']} limits"
    if check["other_conditions"]:
        who += ", though not tested at the standard's conditions,"
    if check["outcome"] == "pass":
        return f"{who} meets {limits}"
    if check["outcome"] == "fail":
        return f"{who} does not meet {limits}: it fails on {named('fail')}"
    if check["outcome"] == "not-checked":
        return f"{who} is not shown to meet {limits}: {named('not-checked')} could not be checked"
    progress = f"{who} has run {check['reached_h']:,.0f} of {check['due_h']:,.0f} h"
    if check["chance"] is None:
        return f"{progress}, and its readings do not yet tell whether it will meet {limits}"
    return f"{progress}, and its chance of meeting {limits} is {_chance(check)}"


def _chance(found: Stored) -> str:
    """Only for what is still open, and never 0 or 100 %."""
    if found["outcome"] != "running" or found["chance"] is None:
        return MISSING
    share = found["chance"]
    return "99 % or more" if share >= 0.99 else "1 % or less" if share <= 0.01 else f"{100 * share:.0f} %"


def _figures(criterion: Stored) -> list[str]:
    """Measured value, limit and margin. A margin too small for the usual digits gets more."""
    scale, digits, unit, gap = {
        "survival": (1, 0, "", ""),
        "maintenance": (100, 2, " %", " points"),
        "colour": (1, 4, "", ""),
    }[criterion["name"]]
    measured, margin = criterion["measured"], criterion["margin"]
    if margin and 1e-7 < abs(margin * scale) < 10**-digits:
        digits += 2
    limit = f"{'≤' if criterion['name'] == 'colour' else '≥'} {criterion['limit'] * scale:.{digits}f}{unit}"
    if measured is None:
        return [MISSING, limit, MISSING]
    so_far = " so far" * (criterion["outcome"] == "running")
    return [f"{measured * scale:.{digits}f}{unit}{so_far}", limit, f"{margin * scale:+z.{digits}f}{gap}"]


def _criteria(result: Stored) -> Table:
    checks, rows, notes = block_of(result, "claim_check").get("checks", []), [], []
    several = len(checks) > 1
    for check in checks:
        lead, place = [check["sample"]] * several, f"{check['sample']}: " * several
        for each in check["criteria"]:
            cells = [_CRITERIA[each["name"]], *_figures(each), _OUTCOMES[each["outcome"]], _chance(each)]
            rows.append([*lead, *cells, each["rule"].capitalize(), each["note"]])
        rows.append([*lead, f"{check['title']}: all", "", "", "", _OUTCOMES[check["outcome"]], _chance(check), "", ""])
        lit = f", which is {check['lit_h']:,.0f} h lit" * (check["due_h"] != check["lit_h"])
        notes.append(f"{place}Due at {check['due_h']:,.0f} h {check['hours_are']}{lit} ({check['hours_basis']}).")
    columns = ["Criterion", "Measured", "Limit", "Margin", "Outcome", "Chance of passing", "Rule", "Note"]
    columns = ["Sample"] * several + columns
    kept = [place for place in range(len(columns)) if any(row[place] not in ("", MISSING) for row in rows)]
    rows = [[row[place] for place in kept] for row in rows]
    return Table("claim_criteria", "Criteria", [columns[place] for place in kept], rows, " ".join(notes))


BUILDERS = (_criteria,)
