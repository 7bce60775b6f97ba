"""Data that the simulator made keeps its mark."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError

from analysis.plans.models import Simulation
from labtests.models import Study
from labtests.models.study import Origin


def keep_mark(record: Study, old: Mapping[str, Any] | None, **kwargs: Any) -> None:
    """Called within the write of a study, which a refusal undoes. Runs keep the data even after it is deleted."""
    unmarked = old and old.get("origin") == Origin.SIMULATED
    if unmarked and Simulation.objects.filter(study=record).exists():
        cause = "The simulator made this study's data, so it stays marked as simulated."
        raise ValidationError({"origin": f"{cause} For a real test, copy the study: a copy takes no data."})
