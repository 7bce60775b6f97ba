from collections.abc import Iterable

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q

from labtests.models.base import Record
from labtests.models.limits import amount, optional_number, within_limits
from labtests.models.study import Study
from labtests.tables.columns import Column

POWER = amount("rated_power_w", "Rated power", "W")
FLUX = amount("rated_flux_lm", "Rated flux", "lm")
CCT = amount("rated_cct_k", "Rated colour temperature", "K")
VOLTAGE = amount("rated_voltage_v", "Rated voltage", "V")
CURRENT = amount("rated_current_ma", "Rated current", "mA")
CLAIM = Column("claim_hours", "Claimed life", "h", 1, 1e7)
PERCENT = [MinValueValidator(1), MaxValueValidator(99)]


class Product(Record):
    """A type of lamp, and the life that its maker claims for it."""

    maker = models.CharField(max_length=100, blank=True)
    model = models.CharField(max_length=100)
    rated_power_w = optional_number(POWER)
    rated_flux_lm = optional_number(FLUX)
    rated_cct_k = optional_number(CCT)
    rated_voltage_v = optional_number(VOLTAGE)
    rated_current_ma = optional_number(CURRENT)
    led_count = models.PositiveIntegerField(
        "LEDs in a lamp", null=True, blank=True, validators=[MinValueValidator(1)], help_text="For counting LED-hours."
    )
    claim_hours = optional_number(CLAIM, help_text="The life printed on the box.")
    claim_maintenance_pct = models.PositiveSmallIntegerField(
        "Claim: maintenance, the x of LxBy (%)", default=70, validators=PERCENT
    )
    claim_failed_pct = models.PositiveSmallIntegerField(
        "Claim: share failed, the y of LxBy (%)", default=50, validators=PERCENT
    )
    notes = models.TextField(blank=True)

    descriptive_fields = frozenset(
        {column.name for column in (POWER, FLUX, CCT, VOLTAGE, CURRENT, CLAIM)}
        | {"led_count", "claim_maintenance_pct", "claim_failed_pct", "notes"}
    )

    class Meta:
        ordering = ["maker", "model"]
        constraints = [
            models.UniqueConstraint(
                fields=["maker", "model"],
                name="product_unique",
                violation_error_message="This maker already has a product with this model name.",
            ),
            models.CheckConstraint(
                name="product_claim_percentages",
                condition=Q(claim_maintenance_pct__range=(1, 99), claim_failed_pct__range=(1, 99)),
            ),
            *within_limits([POWER, FLUX, CCT, VOLTAGE, CURRENT, CLAIM]),
        ]

    def __str__(self) -> str:
        return f"{self.maker} {self.model}".strip()

    @property
    def claim_label(self) -> str:
        return f"L{self.claim_maintenance_pct}B{self.claim_failed_pct}"

    def dependent_studies(self) -> Iterable[Study]:
        return Study.objects.filter(Q(product=self) | Q(lamps__product=self)).distinct() if self.pk else []
