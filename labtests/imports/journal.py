"""What an import notes down for its undo. Its readings and failures also name it as their source."""

from dataclasses import dataclass, field

from django.db.models import Max

from labtests.models import Change


@dataclass
class Journal:
    # The study is locked meanwhile, so its lines of history after the one and up to the other are the import's.
    after_change: int
    last_change: int = 0
    created: dict[str, list[int]] = field(default_factory=dict)  # ids by model name
    rests_on: list[int] = field(default_factory=list)  # the imports whose records this file repeats


def latest_change() -> int:
    return Change.objects.aggregate(latest=Max("id"))["latest"] or 0
