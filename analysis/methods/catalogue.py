"""The methods by name."""

from importlib import import_module
from typing import Any

from analysis.methods.base import Method
from labtests.tables.errors import DataError

# These apply a standard's rules, and estimate no life distribution.
STANDARDS = ("tm21", "tm28", "claim-check")
# Each is the `METHOD` of the module with that name, loaded on first use.
NAMES = (
    "auto",
    "step-stress",
    "decay",
    "life",
    "colour-shift",
    "mixed-effects",
    "wiener",
    "gamma",
    "cycling",
    "cutoff",
    *STANDARDS,
)


def get_method(name: str) -> Method[Any]:
    if name not in NAMES:
        raise DataError(f'There is no method "{name}". Choose one of: {", ".join(NAMES)}.')
    return import_module(f"analysis.methods.{name.replace('-', '_')}").METHOD


def all_methods() -> list[Method[Any]]:
    return [get_method(name) for name in NAMES]
