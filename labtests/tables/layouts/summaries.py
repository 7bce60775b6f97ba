"""Rows such as Average or Max, which are not lamps; and lamps that only sound like them."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from labtests.tables.fields import Context
from labtests.tables.findings import Question, listed
from labtests.tables.grid import distinct
from labtests.tables.values import quoted

_CENTRE = r"average|avg|mean(?! ?well)|median|mittelwert|durchschnitt|moyenne"
_SPREAD = r"std?\.? ?dev\w*|standard (deviation|error)|standardabweichung|variance|[ée]cart[- ]type"
_SHORT = r"max|min|sum|sd|std|ave?|med|cv|count|range"
_SURE = re.compile(
    rf"({_CENTRE}|{_SPREAD}|(grand |sub)?totals?|summe|gesamt|minimum|maximum"
    r"|σ|平均值?|最大值|最小值|中位数|标准差|合计)"
    rf"( values?)?[.:]?|({_SHORT})([.:]| values?)|({_CENTRE}|{_SPREAD}|total|min|max)\.? ?(\(.*\)|of .*)",
    re.IGNORECASE,
)
# A serial may be any of these, so the values decide.
_DOUBTFUL = re.compile(rf"{_SHORT}|({_CENTRE}|{_SPREAD})[ _-](?!\d+$).+|.+[ _-]({_CENTRE}|{_SPREAD})", re.IGNORECASE)


def names_a_summary(text: str) -> bool:
    return len(text) <= 100 and bool(_SURE.fullmatch(text))


def may_name_a_summary(text: str) -> bool:
    return len(text) <= 100 and bool(_SURE.fullmatch(text) or _DOUBTFUL.fullmatch(text))


def summary_rows(
    labels: np.ndarray, values: np.ndarray, unfit: np.ndarray, place: Callable[[int], str], context: Context
) -> np.ndarray:
    """Which rows to leave out. `unfit` marks those that cannot be lamps, and `place` names a row for the user."""
    codes, texts = distinct(labels)
    suspects = [code for code, text in enumerate(texts) if may_name_a_summary(text)]
    summaries, doubts = np.zeros(len(labels), bool), []
    if not suspects:
        return summaries
    lamps = ~np.isin(codes, suspects)
    numbers = pd.DataFrame(values).apply(lambda cells: pd.to_numeric(cells.str.replace(",", "."), errors="coerce"))
    any_sure = any(names_a_summary(texts[code]) for code in suspects)
    for code in suspects:
        own, text = codes == code, texts[code]
        if names_a_summary(text) or unfit[own].all() or _borne_out(text, numbers[own], numbers[lamps], any_sure):
            summaries |= own
        else:
            doubts.append(own)
    for own in doubts:
        if context.options.summary_rows is None:
            at = int(own.argmax())
            cause = f"{quoted(labels[at])}, in {place(at)}, is named like a summary, but its values could be a lamp's."
            choices = {"leave-out": "It is a summary: leave it out", "keep": "It is a lamp"}
            context.found.ask(Question("summary_rows", cause, choices))
        if context.options.summary_rows != "keep":
            summaries |= own
    if summaries.any():
        where = listed(f"{place(int(at))} ({quoted(labels[at])})" for at in np.flatnonzero(summaries))
        context.found.warn(f"Left out as a summary of the lamps: {where}.")
    return summaries


def _borne_out(label: str, own: pd.DataFrame, lamps: pd.DataFrame, beside_a_summary: bool) -> bool:
    label = label.casefold()
    columns = [(own[name].dropna(), lamps[name].dropna()) for name in own if own[name].notna().any()]
    if not columns or len(lamps) < 2:
        return not columns
    if label in ("max", "min"):
        return all(mine.isin(theirs).all() for mine, theirs in columns)
    if label in ("sum", "sd", "std", "cv", "count", "range") or re.search(_SPREAD, label):
        return all(((mine < theirs.min() / 2) | (mine > 1.5 * theirs.max())).all() for mine, theirs in columns)
    between = all(mine.between(theirs.min(), theirs.max()).all() for mine, theirs in columns)
    return between and (beside_a_summary or len(label) > 3)
