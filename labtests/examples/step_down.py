"""The two step-down tests of Hao et al. (2017)."""

import csv
from dataclasses import dataclass
from importlib.resources import files

from django.db import transaction

from labtests import records
from labtests.imports import import_file
from labtests.models import Chamber, Failure, FailureCriterion, Group, Lamp, Product, Quantity, Stage, Study
from labtests.models.group import Kind
from labtests.models.study import Origin, Status

CITATION = (
    'J. Hao, D. Li, C. He, Q. Sun and H. Ke, "Step-down accelerated aging test for LED lamps based on Nelson models", '
    "Optik 149 (2017), Tables {tables}."
)
CLAIM_NOTE = "The claim of {hours:,} h is illustrative: the paper states none, and it is not the maker's."
DESCRIPTION = (
    "Ten lamps aged at a high temperature and then at a lower one. The readings are reconstructed from the decay rates "
    "that the paper prints. They have no noise, so intervals are narrower than real readings would give. "
    "The reference group holds the lives that the authors projected from a 6000 h test at room temperature."
)
REFERENCE_NOTE = "Not observed: the authors projected this life from a 6000 h test at room temperature."
USE_AMBIENT_C = 25


@dataclass(frozen=True)
class Example:
    maker: str
    tables: str
    use_junction_c: float
    last_stage_h: float
    claim_hours: int

    @property
    def code(self) -> str:
        return f"{self.maker.upper()}-2017"


EXAMPLES = (
    Example("Lide", tables="1 and 4", use_junction_c=59, last_stage_h=462, claim_hours=15_000),
    Example("Philips", tables="5 and 8", use_junction_c=70, last_stage_h=510, claim_hours=25_000),
)


@transaction.atomic
def load_examples() -> list[Study]:
    """The example studies. One whose code is already in use is left as it is."""
    return [Study.objects.filter(code=example.code).first() or _load(example) for example in EXAMPLES]


def _load(example: Example) -> Study:
    claim_note = CLAIM_NOTE.format(hours=example.claim_hours)
    product = Product(maker=example.maker, model="LED lamp (example)", claim_hours=example.claim_hours)
    product.notes = claim_note
    study = Study(
        code=example.code,
        title=f"Step-down test of {example.maker} lamps",
        product=Product.objects.filter(maker=product.maker, model=product.model).first() or _save(product),
        status=Status.COMPLETED,
        description=f"{DESCRIPTION} {claim_note}",
        origin=Origin.RECONSTRUCTED,
        source=CITATION.format(tables=example.tables),
        use_ambient_c=USE_AMBIENT_C,
        use_junction_c=example.use_junction_c,
    )
    _save(study)
    _save(FailureCriterion(study=study, quantity=Quantity.objects.get(name="maintenance"), threshold=0.7))
    name = f"step_down_{example.maker.lower()}"
    import_file(study, f"{name}.csv", _content(f"{name}.csv"), by=None)
    oven = Chamber.objects.filter(name="Example oven").first() or _save(
        Chamber(name="Example oven", notes="Stands for the temperature chamber of the example studies.")
    )
    for stage in Stage.objects.filter(group__study=study):
        stage.chamber, stage.duration_h = oven, stage.duration_h or example.last_stage_h
        _save(stage)
    _add_reference(study, _content(f"{name}_reference_lives.csv"))
    return study


def _add_reference(study: Study, lives: bytes) -> None:
    group = _save(Group(study=study, name="Reference", kind=Kind.REFERENCE))
    _save(Stage(group=group, **study.use))
    for row in csv.DictReader(lives.decode().splitlines()):
        lamp = _save(Lamp(group=group, serial=row["lamp"]))
        times = {name: float(row[name]) for name in ("last_ok", "failed_by")}
        _save(Failure(lamp=lamp, mode="lumen depreciation", notes=REFERENCE_NOTE, **times))


def _content(name: str) -> bytes:
    return files("labtests.examples").joinpath(name).read_bytes()


def _save(record: records.RecordT) -> records.RecordT:
    return records.save(record, by=None)
