"""How a study's estimate has moved over its test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError

from analysis.dashboard import Line
from analysis.jobs import queue
from analysis.jobs.models import Job
from analysis.models import AnalysisRun, State
from analysis.products.reruns import REPLAY
from analysis.verdict import WITHOUT_INTERVAL, as_claimed
from labtests.records import Actor

MAX_RUNS = 1000


@dataclass(frozen=True)
class Point:
    """The life as estimated after `tested_h`: by the headline `run` of that time, or else in a replay."""

    tested_h: float
    life: Mapping[str, float | None] | None
    run: int | None = None
    error: str | None = None

    @property
    def replayed(self) -> bool:
        return self.run is None


@dataclass(frozen=True)
class History:
    line: Line
    points: list[Point]
    replay: Job | None = None

    @property
    def may_replay(self) -> bool:
        return replayable(self.line) and not (self.replay and (self.replay.pending or self.replay.result))


def replayable(line: Line) -> bool:
    digest = line.digest
    hours = digest.get("tested_h") and digest.get("time_unit") == "hours"
    return bool(line.life and hours and digest.get("method") not in WITHOUT_INTERVAL)


def start_replay(line: Line, *, by: Actor) -> Job:
    if not line.run or not replayable(line):
        raise ValidationError("There is no lifetime in hours, with an interval, to replay yet.")
    return queue.submit(REPLAY, {"run": line.run.pk}, study=line.study, by=by)


def history_of(line: Line) -> History:
    """A point for each length of test, of the newest run there. Runs that asked another question stay out."""
    if not line.run or not line.life or line.digest.get("tested_h") is None:
        return History(line, [])
    replay = queue.find(REPLAY, {"run": line.run.pk}, study=line.study)
    points = {}
    for step in replay.result["steps"] if replay and replay.result else []:
        life = _same_life(line, step)
        error = None if life else step.get("error", "The data up to here gives no such life.")
        points[step["tested_h"]] = Point(step["tested_h"], life, error=error)
    runs = AnalysisRun.objects.filter(study=line.study, is_headline=True, state=State.SUCCEEDED, pk__lte=line.run.pk)
    for run, digest in reversed(runs.values_list("pk", "digest")[:MAX_RUNS]):
        hours = digest.get("tested_h")
        if hours is not None and hours <= line.digest["tested_h"] and (life := _same_life(line, digest)):
            points[hours] = Point(hours, life, run)
    return History(line, [points[hours] for hours in sorted(points)], replay)


def _same_life(line: Line, digest: Mapping[str, Any]) -> Mapping[str, float | None] | None:
    digest = as_claimed(digest, line.product.claim_maintenance_pct) if line.product else digest
    alike = all(digest.get(key) == line.digest[key] for key in ("criterion", "use", "time_unit", "confidence"))
    return digest["life"].get(line.life_name) if alike else None
