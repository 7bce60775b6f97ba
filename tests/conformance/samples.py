"""A request that the lab accepts for each operation that needs one. Data made from the schema alone is nearly always
refused at the door, so the fuzzer also changes these, one value at a time."""

from collections import defaultdict
from datetime import date, timedelta

from tests import spectrum_samples

VALUES = {"use_c": 60, "median_life_h": 36_000, "activation_energy_ev": 0.45, "shape": 8, "reading_noise_pct": 0.3}
DESIGN = {
    "groups": [{"lamps": 4, "stages": [{"ambient_c": ambient_c, "duration_h": 2000}]} for ambient_c in (85, 120)],
    "readout_interval_h": 500,
}
PLAN = {"values": VALUES, "design": DESIGN, "target": {"life": "B10", "claim_h": 20_000}}
TM21 = "lamp,hours,maintenance\n" + "".join(
    f"L{lamp},{hours},{1 - hours * (1 + lamp / 50) / 2e5:.4f}\n" for lamp in range(20) for hours in range(0, 7000, 1000)
)
ARRHENIUS = {"model": "arrhenius", "activation_energy_ev": 0.4, "use_temperature_c": 25}
QUERIES = {
    "acceleration/": ARRHENIUS | {"temperature_c": 120},
    "demonstration/": {"life_h": 25_000, "reliability": 0.9, "shape": 2, "test_h": 6000, "acceleration_factor": 5},
    "search/": {"q": "L"},
}


def table(n):
    rows = [f"N{n}-{lamp},{hours},{800 - hours / (20 + lamp)}" for lamp in range(4) for hours in range(0, 4000, 1000)]
    return "\n".join(["lamp,hours,flux_lm", *rows]).encode()


def bodies(ids, n):
    """By path, for POST, in an order in which each finds the records that it needs. `n` keeps names apart."""
    ids, day = defaultdict(int, ids), str(date(2030, 1, 1) + timedelta(days=n))
    study, group, lamp, chamber = (ids[name] for name in ("studies", "groups", "lamps", "chambers"))
    spectrum = spectrum_samples.two_columns(spectrum_samples.white_led(0.2 + n / 1e5), heading="nm,W/nm")
    return {
        "products/": {"model": f"M{n}", "claim_hours": 25_000},
        "chambers/": {"name": f"Oven {n}", "min_c": 0, "max_c": 150, "capacity": 100},
        "instruments/": {"name": f"Sphere {n}"},
        "quantities/": {"name": f"gloss_{n}"},
        "calibrations/": {"instrument": ids["instruments"], "calibrated_on": "2020-01-01", "valid_until": day},
        "studies/": {"code": f"S{n}", "title": "Simulated", "origin": "simulated", "use": {"ambient_c": 25}},
        "criteria/": {"study": study, "quantity": "maintenance", "threshold": 0.7},
        "groups/": {"study": study, "name": f"G{n}"},
        "stages/": {"group": group, "duration_h": 1000, "ambient_c": 85, "chamber": chamber},
        "lamps/": {"group": group, "serial": f"L{n}"},
        "measurements/": {"lamp": lamp, "quantity": "flux_lm", "hours": n / 100, "value": 800},
        "attachments/": {"lamp": lamp, "file": ("photo.png", spectrum_samples.picture()), "caption": "Lens"},
        "spectra/": {"study": study, "file": [("a.csv", spectrum)], "serial": ["L0"], "hours": 100 + n / 100},
        "failures/": {"lamp": lamp, "last_ok": 500, "failed_by": 600},
        "mappings/": {"name": f"Layout {n}", "headers": ["a", f"b{n}"], "options": {"decimal_mark": "comma"}},
        "bookings/": {"chamber": chamber, "starts_at": f"{day}T00:00Z", "ends_at": f"{day}T08:00Z", "purpose": "Test"},
        "bookings/stages/": {"group": group, "starts_at": f"{day}T09:00Z"},
        "climate-logs/": {"chamber": chamber, "samples": [{"at": f"2020-01-01T00:{n % 60:02}Z", "temperature_c": 85}]},
        "events/": {"study": study, "kind": "started", "at": "2020-01-01T00:00Z"},
        "studies/{id}/copy/": {"code": f"C{n}"},
        "studies/{id}/screen/": {"group": group, "profile_h": 700 + n / 100, "findings": []},
        "studies/{id}/imports/": {"file": ("readings.csv", table(n))},
        "studies/{id}/imports/{import_id}/undo/": {"reason": "Wrong study"},
        "products/{id}/what-if/": {"hours_per_day": 8, "warranty_years": 5},
        "runs/": {"study": ids["analysed"], "method": "step-stress", "options": {"resamples": 200, "seed": n}},
        "approvals/": {"run": ids["runs"]},
        "approvals/{id}/approve/": {"comment": "Checked"},
        "approvals/{id}/reject/": {"comment": "Too few lamps"},
        "approvals/{id}/withdraw/": {"comment": "Too early"},
        "excursions/{id}/acknowledge/": {"note": "Door open"},
        "clearances/": {"key": ids["line"], "note": "Checked"},
        "plans/": {"name": f"Plan {n}", **PLAN},
        "plans/evaluate/": PLAN,
        "plans/{id}/check/": {"seed": n},
        "plans/{id}/study/": {"code": f"P{n}"},
        "simulations/": {"study": ids["planned"], "seed": n},
        "acceleration/": ARRHENIUS | {"stages": [{"duration_h": 100, "temperature_c": 120}]},
        "tm21/": {"tables": [{"text": TM21, "case_c": 85}]},
    }
