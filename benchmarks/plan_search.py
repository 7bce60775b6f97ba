"""The search for a plan against a brute-force grid, and beside the design of Hao et al. (2017) for the Lide lamps.

python benchmarks/plan_search.py [STUDIES]

The grid shares the evaluator and the rules of soundness with the search, and none of its enumeration or limits.
Exits with 1 if the grid wins. With 0 studies nothing is simulated.
"""

import math
import sys
import time
from collections.abc import Iterator
from itertools import combinations, permutations, product

import numpy as np

from analysis.planning.check import check
from analysis.planning.design import Design
from analysis.planning.evaluate import evaluate
from analysis.planning.limits import ChamberSlot, Limits
from analysis.planning.search import find_plan
from analysis.planning.search_answer import in_words
from analysis.planning.search_rules import breach
from analysis.planning.values import PlanningValues, Target

# The step-stress fit to the paper's rates. The paper gives no noise or temperature uncertainty: those are assumed.
LIDE = PlanningValues(
    use_c=59,
    rise_k=28,
    median_life_h=23_202 * math.log(2) ** (1 / 5.4476),
    activation_energy_ev=0.4981,
    shape=5.4476,
    reading_noise_pct=0.3,
    temperature_uncertainty_k=1,
)
NOISY = PlanningValues(
    use_c=70,
    rise_k=20,
    median_life_h=60_000,
    activation_energy_ev=0.35,
    distribution="lognormal",
    sigma=0.4,
    reading_noise_pct=0.5,
)
DYING = PlanningValues(
    kind="failure", temperature="ambient_c", use_c=45, median_life_h=60_000, activation_energy_ev=0.7, shape=2
)
OVENS = (
    ChamberSlot(name="Small, hot", min_c=60, max_c=150, capacity=12),
    ChamberSlot(name="Large, booked", min_c=40, max_c=95, capacity=60, free_from_h=500),
)
AS_LIDE = Limits(max_temperature_c=118, deadline_h=886, lamps=10, min_readout_interval_h=886 / 12)
REQUESTS = {
    "Lide, 10 lamps, 886 h": (LIDE, AS_LIDE),
    "Lide, 30 lamps, 3000 h, 300 readings": (
        LIDE,
        Limits(max_temperature_c=118, deadline_h=3000, lamps=30, min_readout_interval_h=100, max_readings=300),
    ),
    "Noisy lognormal, 24 lamps, 6000 h": (
        NOISY,
        Limits(max_temperature_c=125, deadline_h=6000, lamps=24, min_readout_interval_h=250),
    ),
    "Failures, 60 lamps, 3000 h": (
        DYING,
        Limits(max_temperature_c=125, deadline_h=3000, lamps=60, min_readout_interval_h=100),
    ),
    "Failures, 50 lamps, 4000 h, two ovens": (
        DYING,
        Limits(max_temperature_c=130, deadline_h=4000, lamps=50, min_readout_interval_h=125, chambers=OVENS),
    ),
}


def design_of(interval_h: float, *groups: tuple[int, list[tuple[float, float]]]) -> Design:
    listed = [{"lamps": n, "stages": [{"ambient_c": c, "duration_h": h} for c, h in stages]} for n, stages in groups]
    return Design(groups=listed, readout_interval_h=interval_h)


def grid(values: PlanningValues, limits: Limits) -> Iterator[Design]:
    step_h, lamps = limits.min_readout_interval_h, limits.lamps
    use_c, top_c = values.use_c - values.rise_k, limits.max_temperature_c - values.rise_k
    ambients = np.unique(np.linspace(use_c, top_c, 13).round()).tolist()
    ends = {
        int((limits.deadline_h - wait_h) / step_h + 1e-9) for wait_h in [0, *(c.free_from_h for c in limits.chambers)]
    }
    counts = sorted({*range(5, lamps + 1, max(1, lamps // 12)), lamps, *(c.capacity for c in limits.chambers)})
    for every, end in product((1, 2, 3, 4) if limits.max_readings else (1,), ends):
        interval_h, whole_h = every * step_h, end * step_h
        yield design_of(interval_h, (lamps, [(use_c, whole_h)]))
        for first, second in permutations(ambients, 2):
            for change in range(3 * every, end - 3 * every + 1, max(1, end // 14)):
                stages = [(first, change * step_h), (second, whole_h - change * step_h)]
                yield design_of(interval_h, (lamps, stages))
        for (cool, hot), n, part in product(combinations(ambients, 2), counts, (1, 0.6, 0.3)):
            if lamps - n >= 5 and round(part * end) >= 3 * every:
                groups = (lamps - n, [(cool, whole_h)]), (n, [(hot, round(part * end) * step_h)])
                yield design_of(interval_h, *groups)
        for cool, n, m, part in product(ambients[:-3], counts, counts[:3], (1, 0.4)):
            if lamps - n - m >= 5 and round(part * end) >= 3 * every:
                lower = (lamps - n - m, [(cool, whole_h)]), (m, [((cool + top_c) // 2, whole_h)])
                yield design_of(interval_h, *lower, (n, [(top_c, round(part * end) * step_h)]))


def allowed(design: Design, limits: Limits) -> bool:
    if design.cost()["readings"] > (limits.max_readings or math.inf):
        return False
    if not limits.chambers:
        return True
    slots = [
        (group, stage, end - stage.duration_h)
        for group in design.groups
        for stage, end in zip(group.stages, group.ends_h, strict=True)
    ]
    return any(
        all(
            oven.min_c <= stage.ambient_c <= oven.max_c
            and group.lamps <= oven.capacity
            and max(oven.free_from_h - begins_h, 0) + design.duration_h <= limits.deadline_h
            for oven, (group, stage, begins_h) in zip(ovens, slots, strict=True)
        )
        for ovens in product(limits.chambers, repeat=len(slots))
        if design.stepped or len(set(ovens)) == len(ovens)
    )


def precision(values: PlanningValues, design: Design) -> float:
    evaluation = evaluate(values, design, Target())
    return math.inf if breach(values, evaluation) else evaluation["life"]["with_temperature"]["factor"]


def simulated(label: str, values: PlanningValues, design: Design, studies: int) -> None:
    print(f"  {label}: {in_words(design)}")
    if studies:
        checked = check(values, design, Target(), studies, seed=2)
        pairs = (
            f"{key} {checked['predicted'][key]:.3f} / {checked['simulated'][key]:.3f}"
            for key in ("factor", "sd_log", "coverage")
        )
        print(f"    predicted / simulated: {', '.join(pairs)}; {checked['refused']} of {studies} refused")


def main(studies: int = 100) -> int:
    lost = 0
    for name, (values, limits) in REQUESTS.items():
        started = time.process_time()
        result = find_plan(values, Target(), limits, studies=0)
        seconds, best = time.process_time() - started, result["plans"][result["best"]]
        found = Design(**best["design"])
        assert allowed(found, limits)
        scores = {design: precision(values, design) for design in grid(values, limits) if allowed(design, limits)}
        rival = min(scores, key=scores.__getitem__)
        lost += best["precision"] > scores[rival] + 1e-9
        print(f"{name}\n  search {best['precision']:.4f} ({result['searched']} designs, {seconds:.1f} s)", end="; ")
        print(f"grid {scores[rival]:.4f} ({len(scores)} designs): {in_words(rival)}")
        simulated("found", values, found, studies)
        if limits is AS_LIDE:
            simulated("paper", values, design_of(886 / 12, (10, [(90, 424), (70, 462)])), studies)
            one_oven = limits.model_copy(update={"chambers": (ChamberSlot(name="Oven"),)})
            alone = find_plan(values, Target(), one_oven, studies=0)
            simulated("found for one chamber", values, Design(**alone["plans"][alone["best"]]["design"]), studies)
    return min(lost, 1)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
