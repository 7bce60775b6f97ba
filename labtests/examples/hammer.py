"""The Hammer test of 17 luminaires (RTI International for the US DOE, 2013)."""

import csv
from importlib.resources import files

from django.db import transaction

from labtests import design, records
from labtests.models import Failure, Lamp, Product, Study
from labtests.models.study import Status
from labtests.study_templates import HAMMER, apply_template

CODE = "HAMMER-2013"
END_H = 1680  # 40 loops (section 4.2)
LED_COUNTS = dict(zip("ABCDEFG", (34, 7, 22, 1, 36, 256, 28), strict=True))  # Table 3-1
# The report places the boards in the driver, and the solder joints between the driver and the LED board.
SUBSYSTEMS = {"board": "driver", "capacitor": "driver", "component": "driver", "solder": "interconnect"}
DESCRIPTION = (
    "Seventeen luminaires of seven types, checked after every 42 h loop. Failures and modes are as observed; life is "
    "in Hammer hours, not hours in service. The report gives no insertion times. The five survivors ran until the test "
    "ended at 1,680 h, which dates theirs; the failed luminaires are shown from 0 h, though they may have joined "
    "later. That does not affect the fit. Assumed: capacitors and other components belong to the driver, and "
    "switching was hourly during the shocks too. Type G is taken at the 714 h of Table 4-2; the text also says 756 h."
)


@transaction.atomic
def load_hammer() -> Study:
    """The study. If its code is already in use, that study is left as it is."""
    if study := Study.objects.filter(code=CODE).first():
        return study
    study = Study(
        code=CODE,
        title="Hammer test of 17 luminaires",
        status=Status.COMPLETED,
        description=DESCRIPTION,
        source=f"{HAMMER.source}, Tables 3-1, 4-2 and 4-3.",
    )
    design.create_study(study, maintenance=0.7, by=None)
    apply_template(study, HAMMER, by=None)
    group = study.groups.get()
    table = files("labtests.examples").joinpath("hammer_failures.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(table.splitlines()):
        last_ok, failed_by = float(row["last_ok"]), float(row["failed_by"]) if row["failed_by"] else None
        lamp = Lamp(group=group, serial=row["lamp"], product=_product(row["product"]))
        lamp.joined_at_h = 0.0 if failed_by else END_H - last_ok
        records.save(lamp, by=None)
        cause = {"mode": row["mode"], "subsystem": SUBSYSTEMS.get(row["mode"], "")}
        records.save(Failure(lamp=lamp, last_ok=last_ok, failed_by=failed_by, **cause), by=None)
    return study


def _product(name: str) -> Product:
    model = f"{name} (example)"
    product = Product(model=model, led_count=LED_COUNTS[name[-1]], notes=f"A type of luminaire in {CODE}.")
    return Product.objects.filter(maker="", model=model).first() or records.save(product, by=None)
