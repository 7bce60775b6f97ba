"""Ten lamps aged for 20,000 h at room temperature (Hao et al., 2019)."""

import csv
from importlib.resources import files

from django.db import transaction

from labtests import design, records
from labtests.imports import import_file
from labtests.models import Failure, FailureCriterion, Group, Lamp, Product, Quantity, Stage, Study
from labtests.models.study import Origin, Status

LUMEN_CODE, COLOUR_CODE = "ROOM-2019-LUMEN", "ROOM-2019-COLOUR"
AMBIENT_C = 25  # the paper's room stayed at 22 to 25 °C
END_H = 20_000
CITATION = (
    'J. Hao, H.-L. Ke, L. Jing, Q. Sun and R.-T. Sun, "Prediction of lifetime by lumen degradation and color shift for '
    'LED lamps, in a non-accelerated reliability test over 20,000 h", Applied Optics 58 (2019), Table {table}.'
)
LUMEN = (
    "Ten lamps burned at room temperature until every one had fallen to 70 % of its light. The lives are as observed. "
    "The paper gives its flux readings only as a figure, so there are none here. The claim of 15,000 h is the life "
    "that the paper quotes from the lamp's instructions, taken here as L70B50. The same lamps' colour is in "
    f"{COLOUR_CODE}.\n"
    'Try: run "How long to test" to see how late the lives alone give an answer, or "Life from failures" with the '
    "distribution best."
)
COLOUR = (
    f"The colour shift of the ten lamps of {LUMEN_CODE}, whose light fell to 70 % after a median of 16,900 h. The "
    "readings are reconstructed from the curves that the paper prints, every 500 h, and have no noise. The lives in "
    "the paper's Table 5 do not follow from those curves, lamp 1 aside, so they differ from these.\n"
    'Try: run "Colour shift" with the threshold 0.006 or 0.008, or "How long to test" with the path linear, to see '
    "how far a wrong law misleads."
)


# Two studies, since one is observed and one reconstructed, and a failure record would end a lamp's colour readings.
@transaction.atomic
def load_room_temperature() -> tuple[Study, Study]:
    """The studies of light and of colour. One whose code is already in use is left as it is."""
    return (
        Study.objects.filter(code=LUMEN_CODE).first() or _lumen(),
        Study.objects.filter(code=COLOUR_CODE).first() or _colour(),
    )


def _study(code: str, title: str, description: str, table: int) -> Study:
    source = CITATION.format(table=table)
    return Study(
        code=code, title=title, description=description, source=source, status=Status.COMPLETED, use_ambient_c=AMBIENT_C
    )


def _lumen() -> Study:
    product = Product(maker="Lide", model="LED lamp, room-aged (example)", claim_hours=15_000)
    product.notes = "A 5 W, 350 lm, 3500 K bulb. The claim is the nominal life as the paper quotes it."
    study = _study(LUMEN_CODE, "20,000 h at room temperature: light", LUMEN, table=2)
    known = Product.objects.filter(maker=product.maker, model=product.model).first()
    study.product = known or records.save(product, by=None)
    design.create_study(study, maintenance=0.7, by=None)
    group = records.save(Group(study=study, name="Room"), by=None)
    records.save(Stage(group=group, ambient_c=AMBIENT_C, duration_h=END_H), by=None)
    table = files("labtests.examples").joinpath("room_temperature_lives.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(table.splitlines()):
        lamp = records.save(Lamp(group=group, serial=row["lamp"]), by=None)
        times = {name: float(row[name]) for name in ("last_ok", "failed_by")}
        records.save(Failure(lamp=lamp, mode="lumen depreciation", **times), by=None)
    return study


def _colour() -> Study:
    study = _study(COLOUR_CODE, "20,000 h at room temperature: colour", COLOUR, table=4)
    study.origin = Origin.RECONSTRUCTED
    records.save(study, by=None)
    shift = Quantity.objects.get(name="delta_uv")
    records.save(FailureCriterion(study=study, quantity=shift, threshold=0.007, direction="rising"), by=None)
    name = "room_temperature_colour.csv"
    import_file(study, name, files("labtests.examples").joinpath(name).read_bytes(), by=None)
    return study
