"""The plan of `lumenlab serve --demo`. It is a design, whose evaluation takes no worker."""

from analysis.plans.models import Plan
from analysis.plans.saving import save_plan
from labtests.models import Change

NAME = "Example: two ovens for 2000 h"


def load_example_plan() -> Plan | None:
    """Once: one that has been renamed or deleted does not come back."""
    if Change.objects.filter(record_type="plan", label=NAME, user=None).exists():
        return None
    values = {"use_c": 60, "rise_k": 30, "median_life_h": 36_000, "activation_energy_ev": 0.45, "shape": 8}
    groups = [
        {"lamps": lamps, "stages": [{"ambient_c": ambient_c, "duration_h": 2000}]}
        for lamps, ambient_c in ((14, 55), (6, 90))
    ]
    plan = Plan(
        name=NAME,
        values=values | {"reading_noise_pct": 0.3, "temperature_uncertainty_k": 1},
        source="Made up for the demo: they describe no real lamp.",
        target={"life": "B10", "claim_h": 20_000},
        design={"groups": groups, "readout_interval_h": 168},
    )
    return save_plan(plan, by=None)
