"""The lab's records. Write them through `labtests.records` and `labtests.readings`, which leave the trace."""

from labtests.models.attachment import Attachment
from labtests.models.base import Record
from labtests.models.booking import Booking
from labtests.models.calibration import Calibration
from labtests.models.change import Change
from labtests.models.climate import ClimateLog, ClimateSample, Excursion
from labtests.models.equipment import Chamber, Instrument
from labtests.models.event import StudyEvent
from labtests.models.failure import Failure
from labtests.models.group import Group, Stage
from labtests.models.imports import Import, ImportJob, SavedMapping
from labtests.models.lamp import Lamp
from labtests.models.measurement import MeasurementPoint
from labtests.models.product import Product
from labtests.models.quantity import Quantity
from labtests.models.spectrum import PendingSpectrum, Spectrum
from labtests.models.study import FailureCriterion, Study
from labtests.models.subscription import Subscription
from labtests.models.today import Clearance, StudySummary

__all__ = [
    "Attachment",
    "Booking",
    "Calibration",
    "Chamber",
    "Change",
    "Clearance",
    "ClimateLog",
    "ClimateSample",
    "Excursion",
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
    "StudyEvent",
    "StudySummary",
    "Subscription",
]
