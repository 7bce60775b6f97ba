"""The addresses whose cost must not grow with the lab. Django must be set up before this is imported."""

from collections.abc import Iterator
from typing import Any

from django.urls import URLResolver, get_resolver, reverse

from labtests.models import Study

# Lists that are no viewset's, and so do not show as such in the routes.
OTHER_LISTS = ("api-dashboard", "api-today-list", "api-clearance-list", "api-template-list")
OF_A_STUDY = ("measurement", "lamp", "failure", "change", "run", "event", "booking")


def api_lists(patterns: Any = None) -> Iterator[str]:
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from api_lists(each.url_patterns)
        elif getattr(each.callback, "actions", {}).get("get") == "list" or each.name in OTHER_LISTS:
            yield reverse(each.name)


def addresses(study: Study) -> dict[str, str]:
    """By a name that is the same in every lab. Filters pick `study`, its last lamp, or what is rare."""
    lamp = study.lamps.latest("id")
    found = {
        "Dashboard": reverse("dashboard"),
        "Today": reverse("today"),
        "Study": reverse("study-detail", args=[study.pk]),
        "Grid": reverse("study-grid", args=[study.pk]),
        "Study list": reverse("study-list"),
        "Audit trail": reverse("audit-trail"),
        "Study history": reverse("study-history", args=[study.pk]),
        "Search for part of a serial": reverse("search", query={"q": lamp.serial[:-3]}),
        "Search for a word": reverse("search", query={"q": "temperatures"}),
    }
    found |= {path.removeprefix("/api/v1/"): path for path in api_lists()}
    filtered: list[tuple[str, dict[str, Any]]] = [
        *((kind, {"study": study.pk}) for kind in OF_A_STUDY),
        ("measurement", {"lamp": lamp.pk}),
        ("measurement", {"group": lamp.group_id}),
        ("measurement", {"serial": lamp.serial}),
        ("measurement", {"quantity": "flux_lm"}),
        ("measurement", {"study": study.pk, "quantity": "flux_lm", "hours": 0}),
        ("measurement", {"excluded": "true"}),
        ("measurement", {"entered_at_min": lamp.measurements.latest("id").entered_at.isoformat()}),
        ("lamp", {"serial": lamp.serial}),
        ("study", {"status": "running"}),
        ("change", {"record_type": "lamp"}),
    ]
    for kind, query in filtered:
        path = reverse(f"api-{kind}-list")
        found[f"{path.removeprefix('/api/v1/')}?{'&'.join(query)}"] = reverse(f"api-{kind}-list", query=query)
    return found
