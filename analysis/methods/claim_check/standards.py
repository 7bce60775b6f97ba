"""Each standard's limits for one claimed life, from its rules and the options that override them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.methods import standard_rules as rules
from analysis.methods.claim_check.options import ClaimOptions
from analysis.methods.result import Caution
from analysis.methods.standard_rules import Rule, rules_block

# The longest claim in the table against which ENERGY STAR's formula was checked.
_LONGEST_CHECKED_H = 25_000


@dataclass(frozen=True)
class Standard:
    """`survivors` of `lamps` must work after `lit_h`. `behind` has the rule that sets each criterion's limit."""

    name: str
    title: str
    lit_h: float
    switching: tuple[float, float] | None
    survivors: int
    maintenance_limit: float
    colour_limit: float | None
    behind: dict[str, Rule]
    used: tuple[Rule, ...]
    lamps: int = 10
    most_rh_pct: float = rules.CLAIM_CONDITIONS.value["rh_pct"]

    @property
    def ambient_c(self) -> tuple[float, float]:
        return rules.CLAIM_CONDITIONS.value[self.name]

    def status(self, criterion: str, options: ClaimOptions) -> str:
        rule = self.behind[criterion]
        return "overridden" if getattr(options, rule.option) else "checked" if rule.checked else "unchecked"


def standards_for(claim_h: float, options: ClaimOptions) -> dict[str, Standard]:
    cycle, star = rules.EU_CYCLES.value, rules.STAR_MINIMUM.value
    lit_h = cycle["cycles"] * cycle["on_min"] / 60
    eu = Standard(
        "eu",
        "EU 2019/2020 endurance",
        lit_h,
        (cycle["on_min"], cycle["off_min"]),
        options.survivors_of_ten or rules.EU_SURVIVAL.value,
        options.min_maintenance or min(rules.EU_MINIMUM.value ** (lit_h / claim_h), rules.EU_CAP.value),
        None,
        {"survival": rules.EU_SURVIVAL, "maintenance": rules.EU_MINIMUM},
        (rules.EU_CYCLES, rules.EU_SURVIVAL, *[rules.EU_CAP] * (not options.min_maintenance), rules.EU_MINIMUM),
    )
    energy_star = Standard(
        "energy-star",
        "ENERGY STAR",
        star["lit_h"],
        None,
        options.survivors_of_ten or rules.STAR_SURVIVAL.value,
        options.min_maintenance or star["base"] ** (star["lit_h"] / claim_h),
        options.max_colour_shift or rules.STAR_COLOUR.value,
        {"survival": rules.STAR_SURVIVAL, "maintenance": rules.STAR_MINIMUM, "colour": rules.STAR_COLOUR},
        (rules.STAR_MINIMUM, rules.STAR_MEAN, rules.STAR_SURVIVAL, rules.STAR_COLOUR),
    )
    return {each.name: each for each in (eu, energy_star)}


def rules_used(standards: Sequence[Standard], options: ClaimOptions) -> list[dict[str, Any]]:
    used = [*(rule for each in standards for rule in each.used), rules.CLAIM_TOLERANCE, rules.CLAIM_CONDITIONS]
    return rules_block(used, options.model_dump(exclude_defaults=True))


def about_rules(standards: Sequence[Standard], options: ClaimOptions) -> Iterator[Caution]:
    if (options.claim_hours or 0) > _LONGEST_CHECKED_H and any(each.name == "energy-star" for each in standards):
        yield Caution(
            "long-claim",
            f"ENERGY STAR's limit was checked only for claims up to {_LONGEST_CHECKED_H:,} h. A longer claim may need "
            "a longer test.",
        )
