"""Lamps' exposure as table cells, and their tests as a timeline."""

import math
from collections.abc import Sequence
from typing import Any

from labtests.exposure import COLUMNS, exposures
from labtests.models import Failure, Lamp, Study

Cells = dict[int, list[float | None]]


def exposure_cells(study: Study, lamps: Sequence[Lamp]) -> tuple[list[str], Cells]:
    """The titles of the columns that apply to some lamp, and each lamp's values by its id."""
    met = exposures(study, lamps)
    values = {name: {key: getattr(each, name) for key, each in met.items()} for name in COLUMNS}
    values = {"joined": {lamp.pk: lamp.joined_at_h for lamp in lamps}} | values
    names = [name for name in COLUMNS if any(value is not None for value in values[name].values())]
    names = ["joined"] * any(values["joined"].values()) + names
    if names == ["hours"]:  # the pages show those already
        names = []
    titles = [COLUMNS.get(name, "Joined at (h)") for name in names]
    return titles, {key: [values[name][key] for name in names] for key in met}


def timeline(failures: Sequence[Failure]) -> dict[str, Any] | None:
    """Bars and ticks along the profile's hours, placed in per cent of the width."""
    spans = [
        [failure.lamp.joined_at_h + own_h for own_h in (0, failure.last_ok, failure.failed_by or failure.last_ok)]
        for failure in failures
    ]
    latest_h = max((span[-1] for span in spans), default=0)
    if latest_h < 0.001:
        return None
    power = 10.0 ** math.floor(math.log10(latest_h / 6))
    step_h = next(power * factor for factor in (1, 2, 2.5, 5, 10, 20) if latest_h / (power * factor) <= 7)
    steps = math.ceil(latest_h / step_h)

    def place(hours: float) -> str:
        return f"{100 * hours / (steps * step_h):.3f}%"

    bars = [
        {"failure": failure, "joined": place(span[0]), "last_ok": place(span[1]), "end": place(span[2])}
        for span, failure in sorted(zip(spans, failures, strict=True), key=lambda pair: (pair[0][0], pair[0][2]))
    ]
    return {"bars": bars, "ticks": [(place(n * step_h), f"{n * step_h:,.10g}") for n in range(steps + 1)]}
