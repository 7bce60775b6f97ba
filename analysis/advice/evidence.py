"""What a run of a watched study keeps beside its digest. None of it depends on the claim, which may change."""

import re
from collections.abc import Mapping
from typing import Any

from analysis.advice.boundary import STRICT_CONFIDENCE, widened
from analysis.advice.uncertainty import uncertainty_of
from analysis.methods.base import Method, Progress, no_progress
from analysis.runs.digest import digest_of_result
from analysis.verdict import WITHOUT_INTERVAL
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

_RESAMPLES = 2000
_LUMEN_MODE = re.compile(r"L\d\d", re.IGNORECASE)
_NO_BOUNDS = {"lower": None, "upper": None}


def sequential_block(
    method: Method[Any],
    dataset: Dataset,
    options: Mapping[str, Any],
    result: Mapping[str, Any],
    progress: Progress = no_progress,
) -> dict[str, Any]:
    """`replaces` holds the keys of the digest that differ under repeated looks."""
    plain = digest_of_result(dict(result))
    if not plain["life"] or method.name in WITHOUT_INTERVAL:
        return {"replaces": {}, "uncertainty": None}
    strict, confidence = _strict(method, dataset, options, progress), plain["confidence"]

    def lives(own: Mapping[str, Any] | None, far: Mapping[str, Any] | None) -> dict[str, Any] | None:
        return own and {name: widened(own[name], (far or {}).get(name, _NO_BOUNDS), confidence) for name in own}  # type: ignore[return-value]

    replaces: dict[str, Any] = {"life": lives(plain["life"], strict.get("life"))}
    if "limits" in plain:
        far = {limit["label"]: limit for limit in strict.get("limits", [])}
        replaces["limits"] = [
            each
            | {key: lives(each[key], far.get(each["label"], {}).get(key)) for key in ("life", "life_with_outright")}
            for each in plain["limits"]
        ]
    if criterion := _recorded_criterion(dataset, result):
        replaces["criterion"] = criterion
    return {"replaces": replaces, "uncertainty": uncertainty_of(dataset, options, result)}


def _strict(method: Method[Any], dataset: Dataset, options: Mapping[str, Any], progress: Progress) -> dict[str, Any]:
    """Empty where the method gives no such interval. The verdict then says that it has none."""
    if "confidence" not in options:
        return {}
    stricter = {**options, "confidence": max(options["confidence"] or 0, STRICT_CONFIDENCE)}
    if "resamples" in options:
        stricter["resamples"] = max(options["resamples"] or 0, _RESAMPLES)
    try:
        return digest_of_result(method.run(dataset, method.parse(stricter), progress).to_dict())
    except DataError:
        return {}


def _recorded_criterion(dataset: Dataset, result: Mapping[str, Any]) -> str | None:
    """Such as "L70", in a failure test whose modes show that a lamp counts as failed when it fades that far.

    Other failure tests count only deaths, which cannot show that the living lamps hold their light.
    """
    selection = result["details"].get("selection")
    if selection is None or any(selection.values()) or (dataset.readings["hours"] > 0).any():
        return None
    named = {mode.strip().upper() for mode in set(dataset.failures["mode"]) if _LUMEN_MODE.fullmatch(mode.strip())}
    return named.pop() if len(named) == 1 else None
