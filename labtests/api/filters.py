"""The filters of each list."""

from datetime import UTC, datetime
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema_field

from labtests.api.calibration_flags import only_flagged
from labtests.api.fields import LARGEST_ID
from labtests.audit.channels import Channel
from labtests.models import Quantity
from labtests.models.change import Action
from labtests.models.group import Kind
from labtests.models.study import Origin, Status


@extend_schema_field(int)
class Whole(filters.Filter):
    field_class = forms.IntegerField

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, min_value=0, max_value=LARGEST_ID, **options)


@extend_schema_field(float)
class Real(filters.Filter):
    field_class = forms.FloatField


@extend_schema_field(datetime)
class Moment(filters.IsoDateTimeFilter):
    def __init__(self, *args: Any, **options: Any) -> None:
        # The calendar's very ends overflow when they are moved to UTC.
        limits = [MinValueValidator(datetime(2, 1, 1, tzinfo=UTC)), MaxValueValidator(datetime(9999, 1, 1, tzinfo=UTC))]
        super().__init__(*args, validators=limits, **options)


@extend_schema_field(bool)
class Flag(filters.Filter):
    """True or false. The library's own filter ignores any other word."""

    field_class = forms.TypedChoiceField

    def __init__(self, *args: Any, **options: Any) -> None:
        words = [(word, word) for word in ("true", "false", "True", "False")]
        super().__init__(*args, choices=words, coerce=lambda word: word.lower() == "true", **options)


@extend_schema_field(str)
class QuantityName(filters.ModelChoiceFilter):
    def __init__(self) -> None:
        unknown = {"invalid_choice": "No quantity has this name. They are listed at quantities/."}
        super().__init__(queryset=Quantity.objects.all(), to_field_name="name", error_messages=unknown)


class ProductFilters(filters.FilterSet):
    maker = filters.CharFilter()
    model = filters.CharFilter()


class EquipmentFilters(filters.FilterSet):
    name = filters.CharFilter()
    serial = filters.CharFilter()
    calibration_due_max = filters.DateFilter("calibration_due", "lte")


class QuantityFilters(filters.FilterSet):
    name = filters.CharFilter()
    unit = filters.CharFilter()


class StudyFilters(filters.FilterSet):
    code = filters.CharFilter()
    title_contains = filters.CharFilter("title", "icontains")
    product = Whole()
    status = filters.ChoiceFilter(choices=Status.choices)
    origin = filters.ChoiceFilter(choices=Origin.choices)


class CriterionFilters(filters.FilterSet):
    study = Whole()
    quantity = QuantityName()


class GroupFilters(filters.FilterSet):
    study = Whole()
    name = filters.CharFilter()
    kind = filters.ChoiceFilter(choices=Kind.choices)


class StageFilters(filters.FilterSet):
    study = Whole("group__study")
    group = Whole()
    chamber = Whole()


class LampFilters(filters.FilterSet):
    study = Whole()
    group = Whole()
    serial = filters.CharFilter()
    product = Whole(method="of_product", help_text="The lamp's own product, or else its study's.")

    def of_product(self, lamps: Any, name: str, product: int) -> Any:
        return lamps.filter(product=product) | lamps.filter(product=None, study__product=product)


class ObservationFilters(filters.FilterSet):
    study = Whole("lamp__study")
    group = Whole("lamp__group")
    lamp = Whole()
    serial = filters.CharFilter("lamp__serial")
    source_import = Whole()


class MeasurementFilters(ObservationFilters):
    quantity = QuantityName()
    hours = Real()
    hours_min = Real("hours", "gte")
    hours_max = Real("hours", "lte")
    cycles = Real()
    cycles_min = Real("cycles", "gte")
    cycles_max = Real("cycles", "lte")
    replicate = Whole()
    instrument = Whole()
    excluded = Flag()
    out_of_calibration = Flag(method=only_flagged, help_text="Whether the instrument had no valid calibration.")
    entered_at_min = Moment("entered_at", "gte")


class FailureFilters(ObservationFilters):
    failed = Flag("failed_by", "isnull", exclude=True)
    withdrawn = Flag()
    mode = filters.CharFilter()
    subsystem = filters.CharFilter()


class ChangeFilters(filters.FilterSet):
    study = Whole()
    record_type = filters.CharFilter()
    record_id = Whole()
    action = filters.ChoiceFilter(choices=Action.choices)
    user = filters.CharFilter("user__username")
    channel = filters.ChoiceFilter(choices=Channel.choices)
    at_min = Moment("at", "gte")
    at_max = Moment("at", "lte")
