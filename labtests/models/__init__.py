"""The lab's records. Write them through `labtests.records` and `labtests.readings`, which leave the trace."""

from labtests.models import booking, calibration, climate, event, subscription  # noqa: F401
from labtests.models.attachment import Attachment
from labtests.models.base import Record
from labtests.models.change import Change
from labtests.models.equipment import Chamber, Instrument
from labtests.models.failure import Failure
from labtests.models.group import Group, Stage
from labtests.models.imports import Import, ImportJob, SavedMapping
from labtests.models.lamp import Lamp
from labtests.models.measurement import MeasurementPoint
from labtests.models.product import Product
from labtests.models.quantity import Quantity
from labtests.models.spectrum import PendingSpectrum, Spectrum
from labtests.models.study import FailureCriterion, Study

__all__ = [
    "Attachment",
    "Chamber",
    "Change",
    "Failure",
    "FailureCriterion",
    "Group",
    "Import",
    "ImportJob",
    "Instrument",
    "Lamp",
    "MeasurementPoint",
    "PendingSpectrum",
    "Product",
    "Quantity",
    "Record",
    "SavedMapping",
    "Spectrum",
    "Stage",
    "Study",
]
