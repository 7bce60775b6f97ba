"""The few figures of a run that lists and the dashboard show."""

from typing import Any

import pandas as pd

from labtests.tables.dataset import Dataset


def digest_of_data(dataset: Dataset) -> dict[str, Any]:
    """How far the test has come. `planned_h` is None while a profile is open-ended."""
    times = pd.concat([dataset.readings["hours"], dataset.failures["last_ok"], dataset.failures["failed_by"]]).dropna()
    durations = dataset.stages["duration_h"]
    totals = durations.groupby(dataset.stages["group"]).sum()
    return {
        "tested_h": float(times.max()) if len(times) else None,
        "planned_h": float(totals.max()) if len(totals) and durations.notna().all() else None,
    }


def digest_of_result(result: dict[str, Any]) -> dict[str, Any]:
    """Where several things limit life, `life` is to the first of them, and `limits` has each one's own."""
    details = result["details"]
    digest = {
        **{key: result[key] for key in ("method", "life", "use", "time_unit", "confidence")},
        "criterion": details.get("life_label") or details.get("criterion", {}).get("label", ""),
        "warnings": [warning["code"] for warning in result["warnings"]],
    }
    if "limits" in details:
        kept = ("label", "quantity", "life", "life_with_outright", "warnings")
        digest["limits"] = [{key: limit[key] for key in kept} for limit in details["limits"]]
    return digest
