from django_filters import rest_framework as filters
from rest_framework.routers import SimpleRouter

from labtests.api.base import RecordSerializer, RecordViewSet
from labtests.api.filters import Whole
from labtests.forms.calibrations import already_made
from labtests.models.calibration import AsFound, Calibration


class CalibrationSerializer(RecordSerializer):
    class Meta:
        model = Calibration
        fields = [
            *("id", "instrument", "chamber", "calibrated_on", "valid_until", "as_found"),
            *("performed_by", "certificate", "notes", "reason"),
        ]
        extra_kwargs = {"calibrated_on": {"validators": [already_made]}}


class CalibrationFilters(filters.FilterSet):
    instrument = Whole()
    chamber = Whole()
    as_found = filters.ChoiceFilter(choices=AsFound.choices)
    certificate = filters.CharFilter()
    calibrated_on_min = filters.DateFilter("calibrated_on", "gte")
    valid_until_max = filters.DateFilter("valid_until", "lte")


class CalibrationViewSet(RecordViewSet):
    """Checks of an instrument or a chamber. Changing or deleting one needs a reason."""

    queryset = Calibration.objects.all()
    serializer_class = CalibrationSerializer
    filterset_class = CalibrationFilters


router = SimpleRouter()
router.register("calibrations", CalibrationViewSet, "api-calibration")
urlpatterns = router.urls
