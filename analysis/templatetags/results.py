"""Results in templates."""

from collections.abc import Mapping
from typing import Any

from django import template

from analysis.methods import display
from analysis.methods.result import B_LIVES

register = template.Library()
register.filter("condition", display.condition)


@register.filter
def life_estimate(life: Mapping[str, float | None], time_unit: str) -> str:
    if life["estimate"] is not None:
        return display.lifetime(life["estimate"], time_unit)
    return "not known" if life["lower"] is None else f"> {display.lifetime(life['lower'], time_unit)}"


@register.filter
def life_interval(life: Mapping[str, float | None], time_unit: str) -> str:
    lower, upper = life["lower"], life["upper"]
    if lower is None:
        return "no interval" if upper is None else f"at most {display.lifetime(upper, time_unit)}"
    if upper is None:
        return f"at least {display.lifetime(lower, time_unit)}"
    return f"{display.significant(lower)} to {display.lifetime(upper, time_unit)}"


@register.filter
def in_share_order(life: Mapping[str, Any]) -> list[tuple[str, str, Any]]:
    """Name, share failed and value of each life. PostgreSQL does not keep the order of a stored object's keys."""
    return [(name, percent(share), life[name]) for name, share in B_LIVES.items() if name in life]


@register.filter
def percent(share: float) -> str:
    return f"{round(100 * share, 1):g} %"


@register.filter
def option_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {option_text(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(option_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
