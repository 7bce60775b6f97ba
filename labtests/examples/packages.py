"""A simulated test of LED packages in the manner of LM-80, long enough for a TM-21 figure."""

import math
import random

from django.db import transaction

from labtests import design, records
from labtests.imports import import_file
from labtests.models import Product, Study
from labtests.models.study import Origin, Status

CODE, MAKER, MODEL = "SIM-LM80", "Simulated", "mid-power LED package"
NOTE = "Simulated for the demo: nothing here exists or was measured."
DESCRIPTION = (
    f"{NOTE} Twenty packages at each of three case temperatures lose light exponentially for 8,000 h, with an "
    "activation energy of 0.35 eV.\nTry: open the product's page, replay the test, and ask about another temperature."
)
SEED, UNITS, CURRENT_MA, USE_CASE_C = 80, 20, 150, 70
# Arrhenius at 0.35 eV.
DECAY_PER_H = {55: 4.5e-6, 85: 1.269e-5, 105: 2.312e-5}
READOUTS_H = range(0, 8001, 1000)
NOISE, UNIT_SPREAD = 0.001, 0.15


@transaction.atomic
def load_packages() -> Study | None:
    """The study. None if it is there, or its names are in use."""
    if Study.objects.filter(code=CODE).exists() or Product.objects.filter(maker=MAKER, model=MODEL).exists():
        return None
    study = Study(
        code=CODE,
        title="LED packages at three case temperatures",
        product=records.save(Product(maker=MAKER, model=MODEL, claim_hours=36_000, notes=NOTE), by=None),
        status=Status.COMPLETED,
        origin=Origin.SIMULATED,
        description=DESCRIPTION,
        use_case_c=USE_CASE_C,
    )
    design.create_study(study, maintenance=0.7, by=None)
    import_file(study, "simulated_packages.csv", _table().encode(), by=None)
    return study


def _table() -> str:
    chance, rows = random.Random(SEED), ["lamp,group,case_c,current_ma,hours,flux_lm"]
    for case_c, decay in DECAY_PER_H.items():
        for unit in range(1, UNITS + 1):
            first_lm, pace = chance.gauss(65, 1), chance.lognormvariate(0, UNIT_SPREAD)
            for hours in READOUTS_H:
                flux_lm = first_lm * math.exp(chance.gauss(-pace * decay * hours, NOISE))
                rows.append(f"P{case_c}-{unit:02},{case_c} °C,{case_c},{CURRENT_MA},{hours},{flux_lm:.2f}")
    return "\n".join(rows)
