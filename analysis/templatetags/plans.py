"""Plans in templates."""

from django import template

from analysis.methods import display
from analysis.plans import simulator, wording
from labtests.models.study import Status, Study

register = template.Library()
register.filter("chance", wording.chance)
register.filter("lifetime", display.lifetime)
register.filter("significant", display.significant)


@register.filter
def factor(value: float | None) -> str:
    return "no estimate" if value is None else f"×/÷ {display.significant(value)}"


@register.filter
def whole_percent(share: float) -> str:
    return f"{100 * share:.0f} %"


@register.filter
def can_be_simulated(study: Study) -> bool:
    return study.status == Status.PLANNED and not simulator.obstacle(study)
