from typing import Any

from django import template
from django.db.models import Count, Q

from labtests.chambers.excursions import excursions_of
from labtests.models import Study

register = template.Library()


@register.simple_tag
def excursion_counts(study: Study) -> dict[str, Any]:
    return excursions_of(study).aggregate(total=Count("pk"), open=Count("pk", filter=Q(acknowledged_at=None)))
