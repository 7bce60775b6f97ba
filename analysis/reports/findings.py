"""The sections that come from a run's result: the answer, the method, the tables and the charts."""

from collections.abc import Mapping
from typing import Any

from analysis.charts.catalogue import charts_for
from analysis.dashboard import Line
from analysis.methods.catalogue import get_method
from analysis.methods.display import condition, percent
from analysis.methods.table_cells import bounds_of, interval_columns
from analysis.methods.tables import PARAMETERS, Table, tables_for
from analysis.models import AnalysisRun
from analysis.reports.basis import Basis
from analysis.reports.content import Block, Cell, Facts, Figure, Grid, Items, Section, Text, Tiles, Tone
from analysis.templatetags.results import in_share_order, life_estimate, life_interval, option_text
from analysis.verdict import Outcome

_TONES: dict[Outcome, Tone] = {Outcome.SUPPORTED: "good", Outcome.CONTRADICTED: "bad", Outcome.NOT_YET_SHOWN: "warn"}
# Tables that are the answer itself, and so stand on the first page.
_ANSWERS = ("in-situ", "conditions", "claim_criteria")
_RULES = "rules"


def title_of(run: AnalysisRun | None) -> str:
    if run is None:
        return "None yet"
    return f"{get_method(run.method).title}, run {run.pk}" if run.method else str(run)


def summary(basis: Basis) -> Section:
    run = basis.run
    if run is None or not run.result:
        why = "No analysis of the present data has ended." if run is None else run.error or f"{run} is {run.state}."
        return Section("Summary", "Summary", [Text("There is no result.", "answer"), Text(why), *_claim(basis)])
    result = run.result
    blocks: list[Block] = [Text(result.get("summary", ""), "answer"), *_lives(result)]
    blocks += [_grid(table) for table in _tables(basis) if table.key in _ANSWERS]
    blocks += [*_unchecked(result), *_standard(run), *_claim(basis)]
    if warnings := [warning["message"] for warning in result["warnings"]]:
        blocks.append(Items("Warnings: before you rely on this", warnings, "warn"))
    else:
        blocks.append(Text("The analysis raised no warnings.", "note"))
    return Section("Summary", "Summary", blocks)


def _lives(result: Mapping[str, Any]) -> list[Block]:
    details, unit = result["details"], result["time_unit"]
    label = details.get("life_label") or (details.get("criterion") or {}).get("label", "")
    tiles = [
        (f"{name} · {share} failed", life_estimate(life, unit), life_interval(life, unit))
        for name, share, life in in_share_order(result["life"])
    ]
    if not tiles:
        return []
    place = condition(result.get("use", {})) or "the test condition"
    note = f"Life{f' to {label}' if label else ''} at {place}."
    if any(life["lower"] or life["upper"] for life in result["life"].values()):
        note += f" Ranges are two-sided {percent(result['confidence'])} intervals."
    return [Tiles(tiles), Text(note, "note")]


def _unchecked(result: Mapping[str, Any]) -> list[Block]:
    rules = result["details"].get("rules", [])
    unchecked = sum(not rule["checked"] for rule in rules)
    overridden = sum(rule["override"] is not None for rule in rules)
    words = f"Rules applied: {len(rules)}. Unchecked: {unchecked}. Overridden: {overridden}. Method lists each."
    return [Text(words, "warn" if overridden else "note")] if rules else []


def _standard(run: AnalysisRun) -> list[Block]:
    """The standard's figure from the same tables, where the run is LumenLab's own estimate."""
    figure = run.digest.get("standard")
    if not figure or not figure.get("reported") or not run.digest.get("life"):
        return []
    words = f"{figure['reported']}, {figure['condition']}. It is capped, has no interval"
    words += ", rests on unchecked rules," if figure.get("unchecked") else ""
    return [Text(f"{words} and is not the estimate above.", lead=f"{figure['standard']} figure:")]


def _claim(basis: Basis) -> list[Block]:
    product = basis.study.product
    verdict = Line(product, basis.study, basis.run).verdict
    if product is None or verdict is None:
        return []
    lead = f"Claim of {product.claim_label} {product.claim_hours:,.0f} h: {verdict.label.lower()}."
    return [Text(verdict.reason, _TONES[verdict.outcome], lead)]


def method(basis: Basis) -> Section:
    run, blocks = basis.run, list[Block]()
    if run and run.method:
        used = get_method(run.method)
        fields = used.options.model_fields
        options: list[tuple[str, Cell]] = [
            (fields[name].title or name if name in fields else name, _option(name, run.options[name]))
            for name in [*fields, *sorted(set(run.options) - set(fields))]
            if run.options.get(name) is not None
        ]
        blocks += [
            Text(used.description, lead=f"{used.title}."),
            Items("Assumptions", used.assumptions),
            Facts("Options", [*options, ("Intervals", (run.result or {}).get("interval_method"))]),
            *(_grid(table) for table in _tables(basis) if table.key == _RULES),
        ]
    return Section("Method", "Method", blocks)


def _option(name: str, value: Any) -> Cell:
    return condition(value) if name == "use" else option_text(value)


def results(basis: Basis) -> Section:
    blocks: list[Block] = [_grid(table) for table in _tables(basis) if table.key not in (*_ANSWERS, _RULES)]
    if basis.run and (result := basis.run.result):
        blocks += [grid for grid in (_unrounded(result), _unrounded_fits(result)) if grid.rows]
    return Section("Results", "Results", blocks)


def _unrounded(result: Mapping[str, Any]) -> Grid:
    time = "h" if result["time_unit"] == "hours" else result["time_unit"]
    rows: list[list[Cell]] = [[name, time, *bounds_of(life)] for name, _, life in in_share_order(result["life"])]
    for name, found in sorted(result["parameters"].items()):
        label, unit = PARAMETERS.get(name, (name, ""))
        rows.append([label, time if name == "scale" else unit.strip(), *bounds_of(found)])
    return Grid("Estimates, unrounded", ["Estimate of", "Unit", *interval_columns(result)], rows, only="xlsx")


def _unrounded_fits(result: Mapping[str, Any]) -> Grid:
    fits = [result["details"].get("in_situ"), *result["details"].get("conditions", [])]
    rows = [[fit["label"], fit["alpha"], fit["B"], fit["reported"]] for fit in fits if fit]
    return Grid("Fits, unrounded", ["Condition", "α (per h)", "B", "Reported"], rows, only="xlsx")


def charts(basis: Basis) -> Section:
    drawn = basis.run and (basis.run.result or basis.run.preview)
    return Section("Charts", "Charts", [Figure(chart) for chart in charts_for(drawn)] if drawn else [])


def _tables(basis: Basis) -> list[Table]:
    return tables_for(basis.run.result) if basis.run and basis.run.result else []


def _grid(table: Table) -> Grid:
    return Grid(table.title, table.columns, table.rows, table.note, worded=True)
