"""The calculator's figures in templates."""

from collections.abc import Mapping

from django import template

from analysis.calculator.inputs import STRESSES
from analysis.methods.display import significant

register = template.Library()
register.filter("significant", significant)


@register.filter
def stage_stresses(stresses: Mapping[str, float]) -> str:
    words = {name: f"{value:g} {STRESSES[name].unit}" for name, value in stresses.items()}
    if "cycle_min_c" in words and "cycle_max_c" in words:
        words["cycle_min_c"] = f"{stresses['cycle_min_c']:g} to {words.pop('cycle_max_c')}"
    return ", ".join(words.values())
