"""The path that a method follows: the one asked for, or else the plainest that suits the quantity."""

from collections.abc import Sequence

from analysis.methods.criterion import Criterion
from analysis.methods.result import Caution
from analysis.methods.traces import Trace, require_ratios


def choose_path(
    traces: Sequence[Trace], criterion: Criterion, chosen: str | None, without_ratios: Sequence[str]
) -> tuple[str, list[Caution]]:
    """`without_ratios` are the method's paths that also suit a quantity which is not always above 0."""
    others = ", ".join(without_ratios)
    if chosen is None and not all(trace.has_ratios for trace in traces if len(trace.hours)):
        message = (
            f'"{criterion.quantity}" is not always above 0, so it has no exponential path, and a straight line was '
            f"fitted. The paths that suit it are: {others}."
        )
        return "linear", [Caution("linear-path", message)]
    name = chosen or "exponential"
    if name not in without_ratios:
        require_ratios(traces, criterion, f"The path {name}", f"Choose one of: {others}.")
    return name, []
