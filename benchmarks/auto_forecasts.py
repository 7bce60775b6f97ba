"""How well `auto` forecasts real readings that it has not seen, beside B·exp(-αt) fitted to each lamp from 1000 h.

    python benchmarks/auto_forecasts.py FOLDER

The folder holds the public data sets named below, which do not ship with LumenLab.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis import analyse


def cases(folder: Path) -> Iterator[tuple[str, pd.DataFrame, str, list[int], dict[str, Any]]]:
    """Name, readings, quantity, the hours at which to cut, and options."""
    yield "luminosity", pd.read_csv(folder / "luminosity.csv"), "maintenance", [2016, 3024, 5040, 7056], {}
    yield "lm80_report", pd.read_csv(folder / "lm80_report.csv"), "maintenance_pct", [4000, 6000, 8000], {}
    averages = pd.read_csv(folder / "lm80_averages.csv").rename(columns={"group": "lamp"}).drop(columns="count")
    yield "lm80_averages", averages, "maintenance", [4000, 6000], {}
    wide = pd.read_csv(folder / "lm80_wide_20_units.csv").rename(columns={"unit": "lamp"})
    long = wide.melt("lamp", var_name="hours", value_name="maintenance").astype({"hours": float})
    yield "lm80_wide_20_units", long, "maintenance", [3000, 4000], {}
    bulbs = pd.read_csv(folder / "bulbs_original.csv")
    bulbs = bulbs.assign(lamp=bulbs["company"] + bulbs["id"].astype(str), maintenance=bulbs["percent_intensity"])
    bulbs = bulbs.rename(columns={"company": "group"})[["lamp", "group", "hours", "maintenance"]]
    yield "bulbs_original", bulbs, "maintenance", [3000, 4000], {}
    yield "gaas_laser", pd.read_csv(folder / "gaas_laser.csv"), "current_increase_pct", [1500, 2500], {"threshold": 10}
    device = pd.read_csv(folder / "device_b.csv")
    yield "device_b", device, "power_drop_db", [500, 750], {"threshold": -0.5}


def exponential(own: pd.DataFrame, quantity: str, at: float) -> float:
    late = own[own["hours"] >= 1000]
    return float(np.exp(np.polyval(np.polyfit(late["hours"], np.log(late[quantity]), 1), at)))


def main(folder: str) -> None:
    print("| Data | Fitted to | Forecast at | `auto` | Exponential | Inside 90 % | Leading law |\n" + "|---" * 7 + "|")
    for name, table, quantity, cuts, options in cases(Path(folder)):
        readings = table.astype({"lamp": str})
        truth = readings.dropna(subset=quantity).sort_values("hours").groupby("lamp").last()
        points = 100 if quantity == "maintenance" else 1
        for cut in cuts:
            early, last = readings[readings["hours"] <= cut], truth[truth["hours"] > cut]
            result = analyse("auto", early, quantity=quantity, forecast_at=last["hours"].unique(), **options)
            rows = pd.DataFrame(result.to_dict()["forecast"]).join(last, on="lamp").query("at == hours")
            error = points * (rows["estimate"] - rows[quantity]).abs().mean()
            inside, usual = rows[quantity].between(rows["lower"], rows["upper"]).mean(), "–"
            if not options:
                lamps = early.dropna(subset=quantity).groupby("lamp")
                theirs = [exponential(lamps.get_group(row.lamp), quantity, row.at) for row in rows.itertuples()]
                usual = f"{points * (theirs - rows[quantity]).abs().mean():.3g}"
            law, at = result.details["candidates"]["laws"][0], last["hours"].max()
            cells = [name, f"{cut:,} h", f"{at:,.0f} h", f"{error:.3g}", usual, f"{100 * inside:.0f} %"]
            print(f"| {' | '.join(cells)} | `{law['name']}` {100 * law['weight']:.0f} % |")


if __name__ == "__main__":
    main(sys.argv[1])
