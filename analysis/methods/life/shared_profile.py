"""Whether all groups met the same stresses, so that plain test hours mean the same for each."""

from collections.abc import Sequence
from itertools import groupby

from analysis.methods.profiles import Stage

# A level of stress, and the hours spent at it.
_Step = tuple[tuple[float | None, ...], float]


def share_one_profile(stages: Sequence[Stage], changing: Sequence[str]) -> bool:
    """Each group ran the start of one profile, or joined its loop at some phase."""
    runs: dict[str, list[_Step]] = {}
    for (group, level), alike in groupby(stages, lambda each: (each.group, tuple(map(each.stresses.get, changing)))):
        runs.setdefault(group, []).append((level, round(sum(each.end_h - each.start_h for each in alike), 6)))
    longest = max(runs.values(), key=lambda run: sum(hours for _, hours in run))
    whole = longest[1:-1]
    loops = len(set(whole)) < len(whole)
    return all(_starts(run, longest) or (loops and _is_part(run, whole)) for run in runs.values())


def _starts(run: list[_Step], profile: list[_Step]) -> bool:
    last = len(run) - 1
    return run[:last] == profile[:last] and any(_fits(run[last], step) for step in profile[last : last + 1])


def _is_part(run: list[_Step], loop: list[_Step]) -> bool:
    """A lamp's first and last steps are cut short by its joining and leaving."""
    return set(run[1:-1]) <= set(loop) and all(any(_fits(end, step) for step in loop) for end in (run[0], run[-1]))


def _fits(part: _Step, step: _Step) -> bool:
    return part[0] == step[0] and part[1] <= step[1]
