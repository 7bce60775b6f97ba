"""The spread, interval and chance of a claim that a plan predicts, against simulated studies.

    python benchmarks/plan_spread.py --studies 1000 constant step-down failure
    python benchmarks/plan_spread.py --studies 100 --intervals constant step-down failure
    python benchmarks/plan_spread.py --studies 20 --intervals --method auto constant
    python benchmarks/plan_spread.py --studies 100 --watched --claim-h 7000 constant step-down

Each study goes through `analyse`. The exit status is 1 if a spread from 1,000 studies is missed by over 15 %.
"""

import argparse
import sys
import time
from typing import Any

from analysis.advice.evidence import sequential_block
from analysis.methods.catalogue import get_method
from analysis.planning.check import MAX_STUDIES, check
from analysis.planning.design import Design
from analysis.planning.evaluate import evaluate
from analysis.planning.simulate import simulate
from analysis.planning.values import PlanningValues, Target
from analysis.runs.digest import digest_of_data, digest_of_result
from analysis.verdict import Claim, Outcome, judge_sequentially
from labtests.tables.errors import DataError
from labtests.tables.read import read_dataset

TOLERANCE = 0.15
LAMP = {"use_c": 59, "rise_k": 35, "median_life_h": 25_000, "activation_energy_ev": 0.5}
FADING = LAMP | {"shape": 5, "reading_noise_pct": 0.3}
DYING = LAMP | {"kind": "failure", "shape": 2.5}


def design(interval_h: float, *groups: tuple[int, list[tuple[float, float]]]) -> Design:
    planned = [
        {"lamps": lamps, "stages": [{"ambient_c": ambient, "duration_h": hours} for ambient, hours in stages]}
        for lamps, stages in groups
    ]
    return Design.model_validate({"groups": planned, "readout_interval_h": interval_h})


CONSTANT = design(125, (10, [(85, 1000)]), (10, [(60, 1000)]))
STEP_DOWN = design(75, (10, [(85, 450), (65, 450)]))
# Planning values, design and claimed B10 in hours.
CASES: dict[str, tuple[dict[str, Any], Design, float]] = {
    "constant": (FADING, CONSTANT, 10_000),
    "step-down": (FADING, STEP_DOWN, 10_000),
    "failure": (DYING, design(250, (15, [(95, 4000)]), (25, [(70, 4000)])), 5000),
    "step-up": (
        LAMP | {"distribution": "lognormal", "sigma": 0.3, "reading_noise_pct": 0.3},
        design(100, (12, [(55, 800), (70, 400), (85, 300)])),
        10_000,
    ),
    "all-errors": (FADING | {"readout_error_pct": 0.2, "temperature_uncertainty_k": 1.5}, STEP_DOWN, 7000),
    "noisy": (FADING | {"reading_noise_pct": 1.0}, CONSTANT, 8000),
    "failure-step-up": (DYING, design(250, (40, [(70, 3000), (95, 1500)])), 4000),
    "large-step-up": (DYING, design(250, (120, [(70, 3000), (95, 1500)])), 2500),
    "few-failures": (DYING, design(250, (10, [(95, 2500)]), (15, [(70, 2500)])), 3000),
}


def watched(values: PlanningValues, planned: Design, claim_h: float, studies: int) -> tuple[float, float]:
    """The chance that the dashboard says "supported" after the last readout: predicted, and simulated."""
    plan, supported = evaluate(values, planned, Target(claim_h=claim_h)), 0
    method = get_method(plan["method"])
    options = method.parse(plan["options"] | {"temperature_uncertainty_k": values.temperature_uncertainty_k})
    for study in range(studies):
        made = simulate(values, planned, MAX_STUDIES + study)
        dataset = read_dataset(made.failures if made.readings is None else made.readings, stages=made.stages)
        try:
            result = method.apply(dataset, options).to_dict()
        except DataError:
            continue
        if (result["life"]["B10"]["lower"] or 0) < claim_h:  # the wider bound is lower still
            continue
        digest = digest_of_data(dataset) | digest_of_result(result)
        digest["sequential"] = sequential_block(method, dataset, options.model_dump(mode="json"), result)
        supported += judge_sequentially(Claim(claim_h, 70, 10), digest, result["use"]).outcome == Outcome.SUPPORTED
    return plan["claim"]["chance_watched"], supported / studies


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="+", choices=CASES)
    parser.add_argument("--studies", type=int, default=MAX_STUDIES)
    parser.add_argument("--intervals", action="store_true", help="also compare the interval and the claim")
    parser.add_argument("--method", help="in place of the one that the prediction is for")
    parser.add_argument("--watched", action="store_true", help="compare only the chance by the wider bound")
    parser.add_argument("--claim-h", type=float, help="in place of the case's own")
    arguments, missed = parser.parse_args(), False
    for name in arguments.cases:
        (values, planned, claim_h), start = CASES[name], time.process_time()
        claim_h = arguments.claim_h or claim_h
        if arguments.watched:
            predicted, simulated = watched(PlanningValues(**values), planned, claim_h, arguments.studies)
            seconds = time.process_time() - start
            print(f"{name}, {claim_h:g} h: predicted {predicted:.3f}, simulated {simulated:.3f}, {seconds:.0f} s")
            continue
        found = check(
            PlanningValues(**values),
            planned,
            Target(claim_h=claim_h),
            arguments.studies,
            method=arguments.method,
            intervals=arguments.intervals,
        )
        seconds = time.process_time() - start
        print(f"{name}: {found['method']}, {found['analysed']} of {found['studies']} analysed, {seconds:.0f} s")
        for key, simulated in found["simulated"].items():
            if simulated is not None:
                print(f"  {key:22} predicted {found['predicted'][key]:7.3f}   simulated {simulated:7.3f}")
        miss = found["predicted"]["sd_log"] / found["simulated"]["sd_log"] - 1
        print(f"  the predicted spread is off by {100 * miss:+.1f} %", flush=True)
        missed |= abs(miss) > TOLERANCE and arguments.studies == MAX_STUDIES
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
