"""What each role may do, as Django permissions, so that pages and REST ask the same question."""

from django.db import models


class Role(models.TextChoices):
    TECHNICIAN = "technician"
    ENGINEER = "engineer"
    MANAGER = "manager"
    ADMIN = "admin"


def _write(app: str, *model_names: str) -> frozenset[str]:
    return frozenset(f"{app}.{verb}_{name}" for name in model_names for verb in ("add", "change", "delete"))


_ENTER_DATA = _write("labtests", "measurementpoint", "failure", "spectrum", "attachment", "import", "savedmapping")
_RUN_THE_LAB = _write("labtests", "studyevent", "booking", "climatesample", "climatelog", "calibration")
_DESIGN = _write(
    "labtests", "product", "chamber", "instrument", "quantity", "study", "failurecriterion", "group", "stage", "lamp"
)
_ANALYSE = _write("analysis", "analysisrun", "headline", "plan") | {"analysis.add_approval", "analysis.add_simulation"}
_DECIDE = frozenset({"analysis.change_approval"})
_ADMINISTER = _write("accounts", "user") | {"accounts.view_user", "analysis.change_lab", "analysis.change_job"}

# Everybody who is signed in reads all of the lab's records, so reading needs no permission.
PERMISSIONS: dict[str, frozenset[str]] = {
    Role.MANAGER: _DECIDE,
    Role.TECHNICIAN: _ENTER_DATA | _RUN_THE_LAB,
    Role.ENGINEER: _ENTER_DATA | _RUN_THE_LAB | _DESIGN | _ANALYSE,
    Role.ADMIN: _ENTER_DATA | _RUN_THE_LAB | _DESIGN | _ANALYSE | _ADMINISTER,
}
