"""The plain resources. Their docstrings are the API reference's descriptions."""

from labtests import models
from labtests.api import filters, serializers
from labtests.api.audit import ChangeViewSet as ChangeViewSet
from labtests.api.base import RecordViewSet


class ProductViewSet(RecordViewSet):
    """Types of lamp, with their ratings and claimed life."""

    queryset = models.Product.objects.all()
    serializer_class = serializers.ProductSerializer
    filterset_class = filters.ProductFilters


class ChamberViewSet(RecordViewSet):
    """Ovens, climate chambers and racks in which lamps age."""

    queryset = models.Chamber.objects.all()
    serializer_class = serializers.ChamberSerializer
    filterset_class = filters.EquipmentFilters


class InstrumentViewSet(RecordViewSet):
    """What readings are taken with."""

    queryset = models.Instrument.objects.all()
    serializer_class = serializers.InstrumentSerializer
    filterset_class = filters.EquipmentFilters


class QuantityViewSet(RecordViewSet):
    """What can be measured, with its unit and plausible range. A quantity is addressed by its name."""

    queryset = models.Quantity.objects.all()
    serializer_class = serializers.QuantitySerializer
    filterset_class = filters.QuantityFilters
    lookup_field = "name"
    lookup_value_regex = r"[^\x00]+"


class StudyViewSet(RecordViewSet):
    """Ageing tests. A code and a title are enough to create one."""

    queryset = models.Study.objects.all()
    serializer_class = serializers.StudySerializer
    filterset_class = filters.StudyFilters


class CriterionViewSet(RecordViewSet):
    """When a lamp that still lights counts as failed. A study without any is judged by L70."""

    queryset = models.FailureCriterion.objects.select_related("quantity")
    serializer_class = serializers.CriterionSerializer
    filterset_class = filters.CriterionFilters


class GroupViewSet(RecordViewSet):
    """Sets of lamps that share one stress profile."""

    queryset = models.Group.objects.all()
    serializer_class = serializers.GroupSerializer
    filterset_class = filters.GroupFilters


class StageViewSet(RecordViewSet):
    """The steps of a group's stress profile, which run by `order`."""

    queryset = models.Stage.objects.select_related("group")
    serializer_class = serializers.StageSerializer
    filterset_class = filters.StageFilters


class LampViewSet(RecordViewSet):
    """Units under test. A serial is unique within its study."""

    queryset = models.Lamp.objects.all()
    serializer_class = serializers.LampSerializer
    filterset_class = filters.LampFilters


class FailureViewSet(RecordViewSet):
    """How a lamp's test ended or stands: failed, withdrawn, or still working. At most one a lamp."""

    queryset = models.Failure.objects.select_related("lamp__study")
    serializer_class = serializers.FailureSerializer
    filterset_class = filters.FailureFilters
