"""The tables that only failure data gives: distributions ranked, failure modes and subsystems."""

from functools import partial

from analysis.engine.distributions import DISTRIBUTIONS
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


def _ranking(result: Stored) -> Table:
    rows, reasons = [], []
    for fit in block_of(result, "ranking"):
        label = DISTRIBUTIONS[fit["distribution"]].label
        if fit["reason"]:
            rows.append([label, *[MISSING] * 5])
            reasons.append((label, fit["reason"]))
            continue
        if fit["distribution"] == block_of(result, "distribution"):
            label += " (used)"
        figures = [
            MISSING if fit[key] is None else f"{fit[key]:.2f}" for key in ("log_likelihood", "aicc", "delta_aicc")
        ]
        rows.append([label, str(fit["parameters"]), *figures, time_cell(result, fit["B10"])])
    columns = ["Distribution", "Parameters", "Log-likelihood", "AICc", "Behind the best", "B10"]
    note = "The lowest AICc fits best. The data can hardly tell apart those within about 2 of it."
    return Table("ranking", "Distributions compared", columns, rows, note + _reasons(reasons))


def _parts(key: str, noun: str, result: Stored) -> Table:
    block, rows = block_of(result, key), []
    parts = block["parts"] if block and block["series"] else []
    spread = DISTRIBUTIONS[block_of(result, "distribution")].spread if parts else "shape"
    for part in parts:
        fitted = [MISSING] * 5
        if not part["reason"]:
            shape, scale = (part["parameters"][name]["estimate"] for name in (spread, "scale"))
            fitted = [number_cell(shape), time_cell(result, scale), *_b10(result, part)]
        rows.append([part["name"], f"{part['failures']:,}", *fitted])
    reasons = [(part["name"], part["reason"]) for part in parts if part["reason"]]
    if parts:
        failures = sum(part["failures"] for part in parts)
        rows.append(["All in series", f"{failures:,}", MISSING, MISSING, *_b10(result, block["series"])])
        reasons += [("All in series", block["series"]["reason"])] if block["series"]["reason"] else []
    columns = [noun.capitalize(), "Failures", spread.capitalize(), "Scale", "B10", *interval_columns(result)[1:]]
    note = f"Each {noun} as if it were the only one. In series, a lamp fails by whichever comes first."
    return Table(key, f"Life by {noun}", columns, rows, note + _reasons(reasons))


def _without(result: Stored) -> Table:
    modes = block_of(result, "modes")
    parts = [part for part in modes.get("parts", []) if "without" in part]
    rows = [[part["name"], *_b10(result, part["without"])] for part in parts]
    columns = ["Mode removed", "B10", *interval_columns(result)[1:]]
    note = "One distribution fitted to the failures that remain, as if that mode had been designed out."
    if parts and not modes["series"]["reason"]:
        columns.append("Gain")
        note = "The other modes in series, as if that one had been designed out. The gain is on all modes in series."
        for row, part in zip(rows, parts, strict=True):
            ratio = part["without"]["life"]["B10"]["estimate"] / modes["series"]["life"]["B10"]["estimate"]
            row.append(f"{100 * max(ratio - 1, 0):,.0f} %")
    reasons = [(f"Without {part['name']}", part["without"]["reason"]) for part in parts if part["without"]["reason"]]
    return Table("without-mode", "Life with a mode removed", columns, rows, note + _reasons(reasons))


def _b10(result: Stored, fit: Stored) -> list[str]:
    return [MISSING] * 3 if fit["reason"] else [time_cell(result, value) for value in bounds_of(fit["life"]["B10"])]


def _reasons(reasons: list[tuple[str, str]]) -> str:
    names: dict[str, list[str]] = {}
    for name, reason in reasons:
        names.setdefault(reason, []).append(name)
    return "".join(f" {', '.join(these)}: {reason}" for reason, these in names.items())


BUILDERS = (_ranking, partial(_parts, "modes", "mode"), _without, partial(_parts, "subsystems", "subsystem"))
