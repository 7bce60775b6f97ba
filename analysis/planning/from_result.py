"""Planning values from an earlier run. What the run cannot supply is named, and never filled in."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from analysis.engine.distributions import NORMAL
from analysis.methods.display import stress_values
from analysis.planning.values import PlanningValues
from analysis.verdict import DOUBTS
from labtests.tables.errors import DataError

Stored = Mapping[str, Any]

_TEMPERATURES = ("junction_c", "case_c", "ambient_c")
# In the order of the form. Sigma stands for the spread, however it is given.
_MISSING = {
    "temperature": "The run's use condition has no junction, case or ambient temperature.",
    "use_c": "The run's use condition has no junction, case or ambient temperature.",
    "rise_k": "A result holds only the temperature that it modelled. Give the rise over the chamber's air.",
    "median_life_h": "The run gives no median life.",
    "activation_energy_ev": "The run measured no activation energy: that takes two temperatures or more.",
    "sigma": "The run gives no spread between lamps.",
    "threshold": "The run has no threshold of lumen maintenance.",
    "reading_noise_pct": "The run does not measure the noise of a reading. Read one lamp several times to find it.",
    "readout_error_pct": "The run does not measure the error shared by a readout. A control lamp's readings show it.",
    "temperature_uncertainty_k": "No run can measure it. Take it from the calibration of the chamber or the probe.",
}
_ONLY_FOR_DEGRADATION = ("threshold", "reading_noise_pct", "readout_error_pct")


def from_result(result: Stored) -> dict[str, Any]:
    """`values` has fields of `PlanningValues`; `missing` says for each other one why not; `notes` are for the user."""
    details = result.get("details", {})
    criterion = details.get("criterion", {})
    limit = next((each for each in details.get("limits", []) if each["label"] == criterion.get("label")), result)
    life = limit.get("life") or {}
    if not life or result["time_unit"] != "hours":
        raise DataError(
            f"This {result['method']} run has no life distribution in hours, so it gives no planning values. Choose a "
            "run of auto, decay, step-stress, mixed-effects or life."
        )
    fading = "paths" in details
    if fading and criterion.get("quantity") != "maintenance":
        raise DataError(
            f"This run is about {criterion.get('label', 'another quantity')}, and plans are made for lumen maintenance "
            "or outright failures. Choose another run, or type the values."
        )
    estimates = {name: each["estimate"] for name, each in result["parameters"].items()}
    found = {
        "kind": "degradation" if fading else "failure",
        "median_life_h": life["B50"]["estimate"],
        "activation_energy_ev": estimates.get("activation_energy_ev"),
        **_spread(details.get("distribution"), estimates, life),
    }
    if temperature := next((name for name in _TEMPERATURES if name in result["use"]), None):
        found |= {"temperature": temperature, "use_c": result["use"][temperature]}
        found |= {"rise_k": 0} if temperature == "ambient_c" else {}
    if fading:
        noise = estimates.get("residual_sd") or details.get("diagnostics", {}).get("residual_sd")
        # Readings that lie exactly on their paths say nothing about an instrument.
        if noise and not any(warning["code"] == "noiseless-data" for warning in result["warnings"]):
            found["reading_noise_pct"] = 100 * noise
        if (shared := estimates.get("readout_sd")) is not None:
            found["readout_error_pct"] = 100 * shared
        found["threshold"] = criterion["threshold"]

    values = {name: value for name, value in found.items() if value is not None}
    missing = {name: why for name, why in _MISSING.items() if name not in values}
    if "shape" in values:
        del missing["sigma"]
    for name in [name for name, value in values.items() if not _allowed(name, value)]:
        missing[name] = f"The run's value, {values.pop(name):.3g}, is beyond what a plan can take."
    missing = {name: why for name, why in missing.items() if fading or name not in _ONLY_FOR_DEGRADATION}
    return {"values": values, "missing": missing, "notes": list(_notes(result, values))}


def _spread(distribution: str | None, estimates: Stored, life: Stored) -> dict[str, Any]:
    if distribution == "exponential":
        return {"distribution": "weibull", "shape": 1.0}
    name = "sigma" if distribution == "lognormal" else "shape"
    if distribution in ("weibull", "lognormal", "log-logistic") and estimates.get(name):
        return {"distribution": distribution, name: estimates[name]}
    early, median = life["B10"]["estimate"], life["B50"]["estimate"]
    if not early or not median:
        return {}
    return {"distribution": "lognormal", "sigma": math.log(early / median) / float(NORMAL.quantile(0.1))}


def _allowed(name: str, value: Any) -> bool:
    field = PlanningValues.model_fields[name]
    declared: Any = Annotated[field.annotation, field]
    try:
        TypeAdapter(declared).validate_python(value)
    except ValidationError:
        return False
    return True


def _notes(result: Stored, values: Stored) -> Iterator[str]:
    details, energy = result["details"], result["parameters"].get("activation_energy_ev", {})
    if energy.get("lower") is not None and energy.get("upper") is not None:
        yield f"The run allows an activation energy of {energy['lower']:.2f} to {energy['upper']:.2f} eV."
    elif energy.get("estimate") is not None:
        yield "The run's activation energy has no interval: it may have been assumed, not measured."
    if "sigma" in values and details.get("distribution") != "lognormal":
        yield "The spread is that of a lognormal through the run's B10 and B50."
    if others := {name: value for name, value in result["use"].items() if name != values.get("temperature")}:
        yield f"The life also holds for {stress_values(others)}. A plan varies only the temperature."
    if values["kind"] == "degradation":
        laws = details.get("candidates", {}).get("laws") or [{"name": details.get("path", "exponential"), "weight": 1}]
        if sum(law["weight"] for law in laws if law["name"] == "exponential") < 0.5:
            yield "The run rests mostly on another law than exp(−αt). A plan assumes that one, with the same life."
        if result["method"] in ("decay", "step-stress"):
            yield "This method counts reading noise as spread between lamps, so the spread errs on the wide side."
    for code in dict.fromkeys(warning["code"] for warning in result["warnings"]):
        if code in DOUBTS:
            yield f"Treat these values with care: {DOUBTS[code]}."
