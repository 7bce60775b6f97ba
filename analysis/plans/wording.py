"""A plan's answer in words."""

from collections.abc import Mapping
from typing import Any

from analysis.methods.display import counted, lifetime, percent, significant


def chance(share: float) -> str:
    """An approximation never promises certainty."""
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def sentence(evaluation: Mapping[str, Any]) -> str:
    cost, life, claim = evaluation["cost"], evaluation["life"], evaluation["claim"]
    test = f"A test of {counted(cost['lamps'], 'lamp')} for {cost['duration_h']:,.6g} h"
    if not evaluation["estimable"]:
        return f"{test} cannot estimate the {life['name']} life with this design."
    wide = life["with_temperature"]
    interval = f"{significant(wide['lower_h'])} to {lifetime(wide['upper_h'])}"
    ending = ""
    if claim:
        once, watched = chance(claim["chance_with_temperature"]), chance(claim["chance_watched"])
        ending = f"; its chance of showing the claim of {claim['hours']:,.8g} h is {once}"
        ending += "" if watched == once else f", or {watched} with a look after every readout"
    return (
        f"{test} should place an assumed {life['name']} life of {lifetime(life['true_h'])} within {interval} "
        f"({percent(evaluation['confidence'])} interval){ending}."
    )
