"""The kinds of job. `AnalysisConfig.ready` registers them, so that pages and workers know the same ones."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from analysis.jobs.models import Job

Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class File:
    name: str
    media_type: str
    content: bytes


@dataclass(frozen=True)
class Kind:
    name: str
    # Raises `DataError` or `CannotFinish` with a message for the user. It has to report its progress often,
    # as that is where it is stopped when it is cancelled or out of time.
    perform: Callable[[Job, Progress], dict[str, Any] | File]
    time_limit_s: float = 600
    kept_for: timedelta = timedelta(days=7)
    # Whether a finished job's file still says what the lab's records say. One that does not is withheld.
    is_current: Callable[[Job], bool] = lambda job: True


KINDS: dict[str, Kind] = {}


def register(*kinds: Kind) -> None:
    KINDS.update({kind.name: kind for kind in kinds})
