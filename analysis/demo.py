"""The studies of `lumenlab serve --demo`."""

from typing import Any

from analysis.runs.headline import headline_of, set_headline
from labtests import records
from labtests.examples import load_examples, load_hammer, load_room_temperature, load_switching
from labtests.examples.packages import load_packages
from labtests.examples.running import load_running
from labtests.models import Study


def load_demo() -> None:
    """Load the published studies that are not there yet. A worker then computes their lifetimes, as for any study."""
    for study in load_examples():
        _pin(study, "step-stress", {})
    _pin(load_hammer(), "life", {"distribution": "weibull"})
    lumen, colour = load_room_temperature()
    _pin(lumen, "decay", {})
    _pin(colour, "colour-shift", {})
    for study in load_switching():
        _pin(study, "cycling", {"switchings_per_day": 4})


def load_simulated() -> None:
    """Load a simulated study that is running now, with its chambers and instruments, unless it is there."""
    if study := load_running():
        _pin(study, "step-stress", {})


def load_simulated_packages() -> None:
    """Load a simulated test of LED packages that qualifies for TM-21, unless it is there."""
    if study := load_packages():
        _pin(study, "decay", {"distribution": "lognormal"})


def _pin(study: Study, method: str, options: dict[str, Any]) -> None:
    """Give an example its publication's analysis, once. Every choice leaves a trace, a return to automatic too."""
    with records.locked(study):
        somebody_elses = study.changes.filter(record_type="study", action="created", user__isnull=False).exists()
        chosen = headline_of(study).method or study.changes.filter(record_type="headline").exists()
        if not somebody_elses and not chosen:
            set_headline(study, method, options, by=None)
