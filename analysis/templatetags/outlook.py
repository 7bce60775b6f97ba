"""A share of lamps, with its interval, in templates."""

from collections.abc import Mapping

from django import template

from analysis.methods.display import significant

register = template.Library()


@register.filter
def share(fraction: float) -> str:
    """Two figures, but never rounded up to all lamps."""
    percent = 100 * fraction
    return (
        f"{percent:.4g} %" if fraction in (0.001, 0.999, 1) else f"{significant(percent, 3 if percent > 99 else 2)} %"
    )


@register.filter
def share_estimate(failed: Mapping[str, float | None]) -> str:
    estimate, lower, upper = (failed[side] for side in ("estimate", "lower", "upper"))
    if estimate is not None:
        return share(estimate)
    if upper is not None and upper < 1:
        return f"< {share(upper)}"
    return f"> {share(lower)}" if lower else "not known"


@register.filter
def share_interval(failed: Mapping[str, float | None]) -> str:
    lower, upper = failed["lower"], failed["upper"]
    if upper is None:
        return f"at least {share(lower)}" if lower else "no interval"
    return f"{share(lower).removesuffix(' %')} to {share(upper)}" if lower else f"at most {share(upper)}"
