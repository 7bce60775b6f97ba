"""Warnings about lives that were projected along each lamp's own path."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.methods.criterion import Criterion
from analysis.methods.display import lamp_list, percent
from analysis.methods.lamp_lives import LampLife
from analysis.methods.lamp_paths import LampPaths
from analysis.methods.result import Caution

# A lamp's life is vague when the ends of its own interval lie further apart than this factor.
VAGUE_LIFE_FACTOR = 3
MAX_SHARE_VAGUE = 0.25
_CONFIDENCE = 0.9
_CENSORING = (
    "Such lamps count as still working (censored) for as long as their own readings vouch for, but no longer than the "
    "longest life projected for another lamp."
)


def about_projections(lives: Sequence[LampLife], paths: LampPaths | None, criterion: Criterion) -> Iterator[Caution]:
    if steady := [life.trace.lamp for life in lives if life.basis == "no-decay"]:
        yield Caution("no-decay", f"No decay stands out from the noise for {lamp_list(steady)}. {_CENSORING}")
    if short := [life.trace.lamp for life in lives if life.basis == "never-crosses"]:
        yield Caution(
            "never-crosses",
            f"The path levels off or turns back short of {criterion.label} for {lamp_list(short)}. {_CENSORING} The "
            "life distribution still has every lamp fail in the end, so trust its later lives less.",
        )
    if paths is None:
        return
    if borrowed := [trace.lamp for trace, own in zip(paths.traces, paths.own, strict=True) if not own]:
        yield Caution(
            "borrowed-shape",
            f"The path needs {paths.curves.path.min_readings} readings, and there are fewer for {lamp_list(borrowed)}. "
            "Such a lamp takes a typical lamp's curve, scaled to its own readings, and its forecasts have no interval.",
        )
    projected = np.array([lives[place].basis == "fitted" for place in paths.places]) & paths.has_errors
    early, late = paths.crossing_bounds(_CONFIDENCE)
    vague = int((projected & (late >= VAGUE_LIFE_FACTOR * early)).sum())
    if vague > MAX_SHARE_VAGUE * sum(np.isfinite(life.failed_by) for life in lives):
        yield Caution(
            "uncertain-lives",
            f"For {vague} of {len(lives)} lamps the readings hardly fix the life: its own {percent(_CONFIDENCE)} "
            f"interval spans more than a factor of {VAGUE_LIFE_FACTOR}. That error passes for scatter between lamps "
            "and can bias the lifetime, which is less certain than its interval shows. Choose a path with fewer "
            "parameters, use the method mixed-effects, or go on testing.",
        )
