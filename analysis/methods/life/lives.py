"""What is known of each lamp's life: a table of `FAILURE_COLUMNS` in which a survivor's `failed_by` is infinite."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.methods.criterion import LUMEN_COLUMNS
from analysis.methods.display import counted, lamp_list
from analysis.methods.life.options import FailureOptions
from analysis.methods.result import Caution
from labtests.tables.columns import FAILURE_COLUMNS
from labtests.tables.dataset import Dataset, typed
from labtests.tables.errors import DataError

UNRECORDED = "(not recorded)"


def failed(lives: pd.DataFrame) -> pd.Series:
    return lives["failed_by"] < np.inf


def lamps_in(lives: pd.DataFrame) -> int:
    return int(lives["count"].sum())


def failures_in(lives: pd.DataFrame) -> int:
    return int(lives["count"][failed(lives)].sum())


def read_lives(dataset: Dataset) -> tuple[pd.DataFrame, int, list[Caution]]:
    """The lamps that say something about life, how many were dead on arrival, and warnings that name all others."""
    read, cautions = _from_readings(dataset)
    lives = pd.concat([dataset.failures, read], ignore_index=True).fillna({"count": 1, "failed_by": np.inf})
    dead, unseen = lives["failed_by"] == 0, ~failed(lives) & ~(lives["last_ok"] > 0)
    if dead.any():
        message = f"Dead at 0 h, and so counted apart from the lifetime: {_named(lives[dead])}."
        cautions.append(Caution("dead-on-arrival", message))
    if unseen.any():
        cautions.append(Caution("no-readings", f"Left out for want of a check after 0 h: {_named(lives[unseen])}."))
    if len(products := sorted(set(lives["product"]) - {""})) > 1:
        message = f"Several products are pooled in one lifetime: {', '.join(products)}."
        cautions.append(Caution("mixed-products", message))
    kept = lives[~dead & ~unseen].reset_index(drop=True)
    if kept.empty:
        raise DataError(
            "No lamp has been checked after 0 h, so there is no lifetime yet. Record when each lamp failed, or when "
            "it was last seen working."
        )
    for column in ("mode", "subsystem"):
        kept[column] = kept[column].replace("", UNRECORDED).where(failed(kept), "")
    return kept, lamps_in(lives[dead]), cautions


def censored(lives: pd.DataFrame, others: pd.Series) -> pd.DataFrame:
    """`lives`, with the failures in `others` as survivors up to when they were last seen working."""
    return lives.assign(failed_by=lives["failed_by"].mask(others, np.inf))


def selected(lives: pd.DataFrame, options: FailureOptions) -> pd.DataFrame:
    """`lives`, with only the failures that the options ask about."""
    if options.mode is not None:
        lives = censored(lives, lives["mode"] != options.mode)
    if options.without_mode is not None:
        lives = censored(lives, lives["mode"] == options.without_mode)
    if options.subsystem is not None:
        lives = censored(lives, lives["subsystem"] != options.subsystem)
    return lives


def about_selection(lives: pd.DataFrame, options: FailureOptions) -> Iterator[Caution]:
    """Refuses a name that no failure has, unless a fixed shape asks for a bound on a subsystem that never failed."""
    for column, name in (("mode", options.mode or options.without_mode), ("subsystem", options.subsystem)):
        if name is None:
            continue
        known = sorted(set(lives[column]) - {""})
        if name not in known:
            message = f'No failure has the {column} "{name}". Those recorded are: {", ".join(known) or "none"}.'
            if column == "mode":
                raise DataError(message)
            if options.fixed_sigma is None and options.distribution != "exponential":
                raise DataError(f"{message} If it has never failed, a fixed shape gives a lower bound on its life.")
            yield Caution("subsystem-not-seen", message)
        if name != UNRECORDED and (unknown := lamps_in(lives[lives[column] == UNRECORDED])):
            yield Caution(
                "cause-not-recorded",
                f'The {column} is not recorded for {counted(unknown, "failure")}, taken not to be "{name}". If that '
                "is wrong, so is this life.",
            )


def _named(lives: pd.DataFrame) -> str:
    return lamp_list(list(lives["lamp"])) if all(lives["lamp"]) else counted(lamps_in(lives), "lamp")


def _from_readings(dataset: Dataset) -> tuple[pd.DataFrame, list[Caution]]:
    """A lamp with no failure row survived to its last reading, unless it had gone dark by then."""
    readings, cautions = dataset.readings.reindex(columns=["lamp", "group", "hours", "count", *LUMEN_COLUMNS]), []
    readings["product"] = dataset.readings.get("product", "")
    if (averaged := readings["count"] > 1).any():
        message = "Readings that are averages of groups do not say which lamps still work, and are left out."
        cautions.append(Caution("averages-left-out", message))
    readings = readings[~averaged & ~readings["lamp"].isin(dataset.failures["lamp"])]
    if len(readings) and (dataset.failures["lamp"] == "").any():
        message = (
            "Some failure rows name no lamp, and are counted in addition to the lamps that have readings. If they are "
            "the same lamps, name them, or the life comes out too long."
        )
        cautions.append(Caution("unnamed-failures", message))
    dark = readings[list(LUMEN_COLUMNS)].max(axis=1) == 0
    lit = readings[list(LUMEN_COLUMNS)].max(axis=1) > 0
    lamps = readings.groupby("lamp", sort=False)[["group", "product"]].first()
    last_lit = readings["hours"].where(lit).groupby(readings["lamp"]).transform("max")
    lamps["failed_by"] = (
        readings["hours"].where(dark & ~(readings["hours"] <= last_lit)).groupby(readings["lamp"]).min()
    )
    working = ~(readings["hours"] >= readings["lamp"].map(lamps["failed_by"]))
    lamps["last_ok"] = readings["hours"].where(working).groupby(readings["lamp"]).max().fillna(0)
    if died := list(lamps.index[lamps["failed_by"] > 0]):
        message = f"Counted as failed for giving no light, though no failure is recorded: {lamp_list(died)}."
        cautions.append(Caution("dark-lamps", message))
    return typed(lamps.reset_index().reindex(columns=list(FAILURE_COLUMNS))), cautions
