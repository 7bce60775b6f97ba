"""Lumen maintenance of LED packages, projected from an LM-80 test by the rules of IES TM-21."""

from dataclasses import replace

from analysis.methods import standard_rules as rules
from analysis.methods.base import Method, Progress
from analysis.methods.display import stress_values
from analysis.methods.result import Caution, Result
from analysis.methods.tm21.answer import as_tested, each_condition, refusal_block, with_in_situ
from analysis.methods.tm21.in_situ import interpolate
from analysis.methods.tm21.options import Tm21Options
from analysis.methods.tm21.projection import Limits
from labtests.tables.dataset import Dataset

FIT_RULES = (rules.AVERAGE, rules.SURVIVORS, rules.DURATION, rules.TOLERANCE, rules.WINDOW, rules.GAP)
ASSUMPTIONS = (
    "The average maintenance goes on falling exponentially, as it did in the fitted window.",
    "The figure is about the average's light alone. It has no interval, and says nothing of the scatter between units "
    "or of outright failure.",
    "The standard's own text was not available, so each rule is marked as checked or unchecked. This is a calculation, "
    "not a certificate.",
)


def run(dataset: Dataset, options: Tm21Options, progress: Progress) -> Result:
    is_2011 = options.edition == "2011"
    floor, b_rule = (rules.NO_FLOOR_2011, rules.GEOMETRIC_B_2011) if is_2011 else (rules.FLOOR, rules.LINEAR_B)
    alpha_floor = (floor.value or 0) if options.alpha_floor is None else options.alpha_floor
    limits = Limits(f"TM-21-{options.edition[2:]}", rules.DURATION.value, rules.TM21_CAP.value, alpha_floor)
    used = [*FIT_RULES, rules.TM21_CAP, rules.ROUNDING, floor, rules.CROSSING]
    if options.use:
        used += [rules.LEVELS, rules.CURRENT, rules.ARRHENIUS, b_rule, rules.RANGE]
    outcomes = each_condition(dataset, limits, options)
    result = as_tested("tm21", limits, outcomes, options, used)
    if not options.use:
        return result
    try:
        found = interpolate(outcomes, options, geometric_b=(options.b_interpolation or b_rule.value) == "geometric")
    except rules.RuleError as error:
        headline = f"There is no in-situ result at {stress_values(options.use)}."
        refusal = rules.RuleError(f"{headline} {error}", error.rule, error.brief)
        if options.require_in_situ:
            tested = [f"{row['label']}: {row['reported'] or 'no figure'}" for row in result.details["conditions"]]
            message = "\n".join([str(refusal), "As tested (leave out the use condition for the whole table):", *tested])
            raise rules.RuleError(message, error.rule, error.brief) from None
        return replace(
            result,
            summary=f"{headline} {result.summary}",
            parameters={},
            warnings=[Caution("no-in-situ-result", str(refusal)), *result.warnings],
            details={**result.details, "in_situ_refusal": refusal_block(refusal)},
        )
    return with_in_situ(result, found, options.use, options)


METHOD = Method(
    name="tm21",
    title="TM-21",
    description="The customary capped figure for LED packages, such as L70(10k) > 60,000 h, from an LM-80 test's units "
    "or group averages: for each tested condition, and in situ between them.",
    assumptions=ASSUMPTIONS,
    options=Tm21Options,
    run=run,
)
