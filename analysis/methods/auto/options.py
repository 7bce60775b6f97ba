"""The options of the method `auto`."""

import math
import re
from collections.abc import Iterable
from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from analysis.methods.options import DegradationOptions, FixedActivationEnergy, ForecastOptions

MAX_CRITERIA = 20
_SIGNS = {"<=": "falling", "≤": "falling", "<": "falling", ">=": "rising", "≥": "rising", ">": "rising"}
_CRITERION = re.compile(rf"([^<>≤≥]+?)\s*({'|'.join(_SIGNS)})\s*(\S+)")


class AutoOptions(ForecastOptions, DegradationOptions):
    distribution: Literal["best", "weibull", "lognormal", "log-logistic", "exponential"] = Field(  # type: ignore[assignment]
        "best",
        title="Life distribution",
        description="How life varies from lamp to lamp. Best is the Weibull, unless the lognormal fits clearly better.",
    )
    other_criteria: str | None = Field(
        None,
        title="Other failure criteria",
        description="Further limits at which a lamp fails, such as delta_uv>=0.007; power_w<=8. If empty, the "
        "study's; write none for none.",
    )
    activation_energy_ev: FixedActivationEnergy = None

    # The draws that average the laws are the interval method.
    interval: ClassVar[str] = "auto"  # type: ignore[misc]

    @field_validator("other_criteria", mode="before")
    @classmethod
    def _readable(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) and all(isinstance(each, str) for each in given):
            given = "; ".join(given)
        return written(_read(given)) if isinstance(given, str) and given.strip() else given or None

    @property
    def others(self) -> list[dict[str, Any]]:
        """`other_criteria`, each as the options `quantity`, `direction` and `threshold`."""
        return _read(self.other_criteria or "")


def written(criteria: Iterable[dict[str, Any]]) -> str:
    """The value of `other_criteria` for these.

    >>> written([{"quantity": "delta_uv", "direction": "rising", "threshold": 0.007}])
    'delta_uv>=0.007'
    """
    signs = {"falling": "<=", "rising": ">="}
    texts = [f"{each['quantity']}{signs[each['direction']]}{each['threshold']:.15g}" for each in criteria]
    return "; ".join(dict.fromkeys(texts)) or "none"


def _read(text: str) -> list[dict[str, Any]]:
    parts = [] if text.strip().lower() == "none" else [part.strip() for part in text.split(";") if part.strip()]
    if len(parts) > MAX_CRITERIA:
        raise ValueError(f"Give at most {MAX_CRITERIA} criteria.")
    return [_criterion(part) for part in parts]


def _criterion(text: str) -> dict[str, Any]:
    refusal = ValueError(
        f'"{text}" is not a criterion. Write a quantity, >= or <=, and a number with a decimal point, with ; between '
        "criteria: delta_uv>=0.007; power_w<=8."
    )
    if not (match := _CRITERION.fullmatch(text)):
        raise refusal
    try:
        threshold = float(match[3])
    except ValueError:
        raise refusal from None
    if not math.isfinite(threshold):
        raise refusal
    return {"quantity": match[1], "direction": _SIGNS[match[2]], "threshold": threshold}
