"""`auto` with its intervals beside SurPyval's mixed-effects fit, in one run. Needs SurPyval.

python benchmarks/auto_speed.py luminosity.csv
"""

import sys
import time
import timeit
from importlib.resources import files

import pandas as pd
from surpyval_mixed import surpyval_fit

from analysis import analyse


def main(path: str) -> None:
    readings, lide = pd.read_csv(path), str(files("labtests") / "examples" / "step_down_lide.csv")
    calls = {
        "SurPyval, one fit": surpyval_fit(readings),
        "auto": lambda: analyse("auto", readings, use={"ambient_c": 25}),
        "auto, ten lamps in a step-down test": lambda: analyse("auto", lide, use={"junction_c": 59}),
    }
    seconds = {
        name: min(timeit.repeat(call, timer=time.process_time, number=1, repeat=3)) for name, call in calls.items()
    }
    for name, taken in seconds.items():
        print(f"{name}: {taken:.2f} s of CPU, {taken / seconds['SurPyval, one fit']:.2f} SurPyval fits")


if __name__ == "__main__":
    main(sys.argv[1])
