"""What pages show of spectra."""

from collections import defaultdict
from typing import Any

import numpy as np
from django.db.models import F

from labtests.models import Lamp, Spectrum
from labtests.spectra.chart import evenly_chosen, spectra_figure
from labtests.spectra.curve import Unit
from labtests.spectra.quantities import DERIVED

_FORMATS = {
    "u_prime": ".4f",
    "v_prime": ".4f",
    "cct_k": ".0f",
    "duv": "+.4f",
    "cri": ".1f",
    "peak_nm": ".0f",
    "blue_phosphor_ratio": ".3f",
    "flux_lm": ".5g",
}
_SHORT = {"cct_k": "CCT (K)", "cri": "CRI", "peak_nm": "Peak (nm)", "blue_phosphor_ratio": "Blue/phosphor"}
TITLES = {name: _SHORT.get(name, column.title) for name, column in DERIVED.items()} | {"flux_lm": "Flux (lm)"}


def summary_of(spectrum: Spectrum) -> dict[str, Any]:
    """Its values as text, in the order of `TITLES`, and in sentences what clashed and what was left out."""
    shown = {name: format(value, _FORMATS[name]) for name, value in spectrum.derived.items()}
    by_reason = defaultdict(list)
    for name in TITLES:
        if name in spectrum.left_out:
            by_reason[spectrum.left_out[name]].append(TITLES[name].split(" (")[0])
    return {
        "spectrum": spectrum,
        "cells": [
            {"title": title, "text": shown.get(name, "—"), "clashes": name in spectrum.clashes}
            for name, title in TITLES.items()
        ],
        "clashes": [
            f"{TITLES[name]} was on record as {value:.12g}, and is kept. The spectrum's {shown[name]} is not a reading."
            for name, value in spectrum.clashes.items()
        ],
        "left_out": [
            f"{'All values' if len(names) == len(TITLES) else ', '.join(names)} left out. {reason}"
            for reason, names in by_reason.items()
        ],
    }


def spectra_of(lamp: Lamp) -> dict[str, Any]:
    """The context of the spectra panel of a lamp's page."""
    in_order = (F("hours").asc(nulls_last=True), "cycles", "replicate")
    spectra = list(lamp.spectra.order_by(*in_order).defer("content"))
    drawn = [spectra[index] for index in evenly_chosen(len(spectra))]
    curves = [(each.time_label, Unit(each.unit), np.frombuffer(each.curve, "<f8")) for each in drawn]
    summaries = [summary_of(spectrum) for spectrum in spectra]
    return {
        "spectra": summaries,
        "spectra_remarks": _remarks(summaries),
        "spectrum_titles": TITLES.values(),
        "spectra_figure": spectra_figure(curves),
        "spectra_drawn": len(drawn),
    }


def _remarks(summaries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each remark once, with the readouts that it is about."""
    times = defaultdict(list)
    for summary in summaries:
        for text in (*summary["clashes"], *summary["spectrum"].notes, *summary["left_out"]):
            times[text, text in summary["clashes"]].append(summary["spectrum"].time_label)
    return [
        {"text": text, "is_clash": is_clash, "where": "All" if 1 < len(where) == len(summaries) else "; ".join(where)}
        for (text, is_clash), where in times.items()
    ]
