"""Numbers of a demonstration test in templates."""

from django import template

from analysis.methods import display

register = template.Library()
register.filter("significant", display.significant)


@register.filter
def share(value: float) -> str:
    """With enough digits to tell 99.9 % from 99.99 %, and never a certainty."""
    if value > 0.999999:
        return "> 99.9999 %"
    return display.percent(round(value, 3 if value < 0.99 else 4 if value < 0.999 else 6))
