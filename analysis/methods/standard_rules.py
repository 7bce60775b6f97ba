"""The rules of the standards, as data.

The standards' own texts were not available. A checked rule agrees with a primary text, a lab's printed report or PNNL's
public TM-21-21 calculator. An unchecked one does not rest on any of these, and an option can override it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from labtests.tables.errors import DataError


@dataclass(frozen=True)
class Rule:
    """`option` is the method's option that overrides the rule, and `value` its figure, where it has one."""

    key: str
    text: str
    checked: bool
    value: Any = None
    option: str = ""


class RuleError(DataError):
    """Data for which a standard gives no figure. `rule` is the rule's key, and `brief` the cause in a few words."""

    def __init__(self, message: str, rule: str = "", brief: str = "") -> None:
        super().__init__(message)
        self.rule, self.brief = rule, brief


def rules_block(rules: Iterable[Rule], overrides: Mapping[str, Any]) -> list[dict[str, Any]]:
    """`details.rules`. `overrides` are the options that differ from their defaults."""
    return [
        {
            "key": rule.key,
            "text": rule.text,
            "checked": rule.checked and rule.option not in overrides,
            "option": rule.option or None,
            "override": overrides.get(rule.option),
        }
        for rule in rules
    ]


AVERAGE = Rule(
    "average", "Each unit is normalised to 0 h, and B·exp(-αt) is fitted to the average at the true hours.", True
)
SURVIVORS = Rule("survivors", "Only units that work at the last readout are in the average.", False, None, "average_of")
DURATION = Rule("duration", "The test lasts at least 6,000 h.", True, 6000)
TOLERANCE = Rule("tolerance", "Each readout may be up to 48 h early or late.", True, 48)
WINDOW = Rule(
    "window",
    "Up to 10,000 h the last 5,000 h are fitted, and nothing before the 1,000 h readout. Beyond, the last half is, "
    "from a readout earlier if none lies at half time.",
    True,
    {"first_h": 1000, "span_h": 5000, "long_h": 10_000},
    "window",
)
GAP = Rule("gap", "Fitted readouts are at most 1,048 h apart.", True, 1048)
# Pairs of the fewest surviving units and the multiple of the test's duration that may be reported.
TM21_CAP = Rule(
    "units",
    "At most 6 times the test's duration is reported for 20 or more surviving units, 5.5 times for 10 to 19, and "
    "nothing for fewer.",
    True,
    ((10, 5.5), (20, 6)),
)
ROUNDING = Rule("rounding", "A life within the cap is reported to the nearest 100 h.", True, 100)
FLOOR = Rule(
    "alpha-floor", "An α below 2e-6 /h becomes 2e-6 /h, on a curve through the last average.", True, 2e-6, "alpha_floor"
)
CROSSING = Rule(
    "crossing",
    "An average that reaches the threshold during the test gives the life by interpolation, in place of the fit.",
    False,
    None,
    "observed_crossings",
)
LEVELS = Rule(
    "levels",
    "Test temperatures within 1.5 °C count as one, at their mean, and so do currents under 5 mA apart.",
    True,
    {"temperature_k": 1.5, "current_ma": 5},
)
CURRENT = Rule(
    "current-ratio",
    "α and B are linear in current, between currents at most a factor 2 apart; 1.5 for packages up to 0.6 W.",
    True,
    {"ratio": 2, "small_ratio": 1.5, "small_w": 0.6},
)
ARRHENIUS = Rule("arrhenius", "Between two temperatures α follows Arrhenius. The smallest cap applies.", True)
LINEAR_B = Rule("linear-b", "B is linear in temperature.", True, "linear", "b_interpolation")
RANGE = Rule("range", "Below the tested range its lowest value is used. Above it there is no result.", True)

NO_FLOOR_2011 = Rule(
    "no-alpha-floor",
    "The 2011 edition has no floor on α, and reports the cap for an α of 0 or less. In situ, a condition with such an "
    "α gives way to one that decays.",
    False,
    None,
    "alpha_floor",
)
GEOMETRIC_B_2011 = Rule(
    "geometric-b", "The 2011 edition takes B = √(B₁B₂) between two temperatures.", False, "geometric", "b_interpolation"
)

TM28_CAP = Rule(
    "units",
    "At most 3 times the test's duration is reported for 3 surviving lamps, 3.5 times for 4, 4 for 5 or 6, 5 for 7 to "
    "9, 6 for 10 or more, and nothing for fewer than 3.",
    False,
    ((3, 3), (4, 3.5), (5, 4), (7, 5), (10, 6)),
    "cap_factor",
)

EU_CYCLES = Rule(
    "eu-cycles",
    "EU: 1,200 cycles of 150 min on and 30 min off, which is 3,000 h lit in 3,600 h.",
    True,
    {"cycles": 1200, "on_min": 150, "off_min": 30},
)
EU_SURVIVAL = Rule("eu-survival", "EU: at least 9 of 10 lamps survive.", True, 9, "survivors_of_ten")
EU_CAP = Rule("eu-cap", "EU: the survivors' mean maintenance reaches a minimum that is at most 96 %.", True, 0.96)
EU_MINIMUM = Rule("eu-minimum", "EU: that minimum is 0.7^(3000 / claim).", False, 0.7, "min_maintenance")
STAR_MINIMUM = Rule(
    "star-minimum",
    "ENERGY STAR: maintenance at 6,000 h is at least 0.7^(6000 / claim).",
    True,
    {"base": 0.7, "lit_h": 6000},
    "min_maintenance",
)
STAR_MEAN = Rule("star-mean", "ENERGY STAR: that is the survivors' mean, and the hours are hours lit.", False)
STAR_SURVIVAL = Rule("star-survival", "ENERGY STAR: at least 9 of 10 lamps survive.", False, 9, "survivors_of_ten")
STAR_COLOUR = Rule(
    "star-colour",
    "ENERGY STAR: Δu′v′ is at most 0.007, as Hao et al. (2019) quote it; taken for each lamp at each reading.",
    False,
    0.007,
    "max_colour_shift",
)
CLAIM_TOLERANCE = Rule("check-hour", "A reading up to 48 h from the check stands for it.", False, 48, "tolerance_h")
CLAIM_CONDITIONS = Rule(
    "conditions",
    "A test is not accelerated at 15 to 35 °C (ENERGY STAR: to 60 °C), up to 65 % humidity, and steady stresses.",
    False,
    {"eu": (15, 35), "energy-star": (15, 60), "rh_pct": 65},
    "any_conditions",
)
