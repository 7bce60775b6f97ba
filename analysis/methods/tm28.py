"""Lumen maintenance of whole lamps and luminaires, by the direct method of IES TM-28."""

from dataclasses import replace

from analysis.methods import standard_rules as rules
from analysis.methods.base import Method, Progress
from analysis.methods.result import Caution, Result
from analysis.methods.tm21 import ASSUMPTIONS, FIT_RULES
from analysis.methods.tm21.answer import as_tested, each_condition
from analysis.methods.tm21.options import Tm28Options
from analysis.methods.tm21.projection import Limits
from labtests.tables.dataset import Dataset

# What is checked for TM-21 is only taken over here.
_RULES = [
    replace(rule, checked=False, option="min_duration_h" if rule is rules.DURATION else rule.option)
    for rule in (*FIT_RULES, rules.TM28_CAP, rules.ROUNDING, rules.FLOOR, rules.CROSSING)
]


def run(dataset: Dataset, options: Tm28Options, progress: Progress) -> Result:
    caps = tuple((fewest, options.cap_factor or factor) for fewest, factor in rules.TM28_CAP.value)
    alpha_floor = rules.FLOOR.value if options.alpha_floor is None else options.alpha_floor
    limits = Limits("TM-28", options.min_duration_h or rules.DURATION.value, caps, alpha_floor)
    result = as_tested("tm28", limits, each_condition(dataset, limits, options), options, _RULES)
    message = "None of the TM-28 rules could be checked against the standard. Compare them with your copy of it."
    return replace(result, warnings=[Caution("unchecked-rules", message), *result.warnings])


METHOD = Method(
    name="tm28",
    title="TM-28, direct method",
    description="The capped figure for whole lamps and luminaires at the condition at which they were tested. It fits "
    "as TM-21 does, and needs as few as three lamps.",
    assumptions=ASSUMPTIONS,
    options=Tm28Options,
    run=run,
)
