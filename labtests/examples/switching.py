"""Three luminaires switched on and off at three temperatures (Padmasali, Lokesh and Kini)."""

from importlib.resources import files

from django.db import transaction

from labtests import records
from labtests.imports import import_file
from labtests.models import FailureCriterion, Quantity, Stage, Study
from labtests.models.study import Origin, Status

CITATION = (
    'Padmasali, Lokesh and Kini, "Design of Test Method for Analysis and Estimation of LED Luminaire Lifetime '
    'Performance Under Cycle Based Realistic Operating Conditions", Tables 2, 3, 4 and 6.'
)
DESCRIPTION = (
    "Luminaires switched on and off every 20 minutes at 80, 60 and 27 °C. Each lamp here stands for the average of "
    "four. Its readings are reconstructed from the printed curves, at counts of cycles chosen for this project, so "
    "there is no scatter and no interval. The use condition is the paper's practical one, its coolest test. The four "
    "switchings a day are illustrative.\n"
    'Try: run "Switching cycles" with other switchings a day, or an ESR limit of {low_esr_ohm:g} Ω, at which the '
    "capacitor fails first. Three conditions fix the factor exactly: the warnings say why it is not to be trusted "
    "at others."
)
USE_AMBIENT_C = 27
SWITCH_MIN = 20
# Junction and capacitor temperatures at 27 °C (Tables 4 and 6), and an ESR that is reached before L70 there.
MODELS = {"M1": (79.25, 37.2, 0.16), "M2": (64.58, 40.9, 0.06), "M3": (85.92, 36.2, 0.17)}


@transaction.atomic
def load_switching() -> list[Study]:
    """A study for each model. One whose code is already in use is left as it is."""
    return [Study.objects.filter(code=f"SWITCH-{model}").first() or _load(model) for model in MODELS]


def _load(model: str) -> Study:
    junction_c, capacitor_c, low_esr_ohm = MODELS[model]
    study = Study(
        code=f"SWITCH-{model}",
        title=f"Switching test of luminaire {model}",
        status=Status.COMPLETED,
        description=DESCRIPTION.format(low_esr_ohm=low_esr_ohm),
        origin=Origin.RECONSTRUCTED,
        source=CITATION,
        use_ambient_c=USE_AMBIENT_C,
        use_junction_c=junction_c,
        use_capacitor_c=capacitor_c,
    )
    records.save(study, by=None)
    for name, threshold, direction in (("maintenance", 0.7, "falling"), ("esr_ohm", 1, "rising")):
        quantity = Quantity.objects.get(name=name)
        records.save(
            FailureCriterion(study=study, quantity=quantity, threshold=threshold, direction=direction), by=None
        )
    name = f"cycling_{model.lower()}.csv"
    import_file(study, name, files("labtests.examples").joinpath(name).read_bytes(), by=None)
    for stage in Stage.objects.filter(group__study=study):
        stage.on_min = stage.off_min = SWITCH_MIN
        records.save(stage, by=None)
    return study
