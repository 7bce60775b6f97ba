"""Failure tables for the tests of `life`."""

from pathlib import Path

import numpy as np
import pandas as pd

import labtests
from analysis import analyse

HAMMER = Path(labtests.__file__).parent / "examples" / "hammer_failures.csv"
K_EV = 8.617333262e-5


def table(failures=(), running=(), **columns):
    """A failure is a time or a pair of checks."""
    pairs = [each if isinstance(each, tuple) else (each, each) for each in failures]
    rows = pd.DataFrame([*pairs, *((hours, np.nan) for hours in running)], columns=["last_ok", "failed_by"])
    return rows.astype(float).assign(**columns)


def joined(*tables):
    return pd.concat(tables, ignore_index=True)


def life(source, **options):
    """Wald intervals unless a test asks for others, as they are the quickest."""
    return analyse("life", source, **{"interval": "wald"} | options).to_dict()


def estimates(result):
    return {name: value["estimate"] for name, value in result["parameters"].items()}


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def inverse_kt(celsius):
    return 1 / (K_EV * (celsius + 273.15))


FEW = table([150, 400, 650, 900], [1000] * 60)
THREE_LEVELS = joined(
    table([600, 900, 1200, 1500], ambient_c=105),
    table([1900, 2800], [4000] * 2, ambient_c=85),
    table([], [4000] * 4, ambient_c=75),
)
