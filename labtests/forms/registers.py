"""Forms of the records that all studies share."""

from labtests.forms.record import RecordForm, Section
from labtests.models import Chamber, Instrument, Product, Quantity

CALIBRATION = Section("Calibration", ["calibrated_on", "calibration_due"], "Lists flag it 30 days before it is due.")


class ProductForm(RecordForm):
    sections = (
        Section("Product", ["maker", "model", "notes"]),
        Section(
            "Claimed life",
            ["claim_hours", "claim_maintenance_pct", "claim_failed_pct"],
            "L70B50 at 25,000 h claims that by then at most 50% of lamps have fallen to 70% of their first flux.",
        ),
        Section(
            "Ratings",
            ["rated_power_w", "rated_flux_lm", "rated_cct_k", "rated_voltage_v", "rated_current_ma", "led_count"],
        ),
    )

    class Meta:
        model = Product
        fields = "__all__"


class ChamberForm(RecordForm):
    sections = (
        Section("Chamber", ["name", "serial", "capacity", "notes"]),
        Section("Range", ["min_c", "max_c", "min_rh_pct", "max_rh_pct"]),
        Section(
            "Climate log",
            ["tolerance_c", "tolerance_rh_pct", "settling_min", "log_gap_min"],
            "A sample further from the booked set point is an excursion, once the booking's settling time is over. "
            "A longer wait for a sample is a gap. A change here applies to past bookings too.",
        ),
        CALIBRATION,
    )

    class Meta:
        model = Chamber
        fields = "__all__"


class InstrumentForm(RecordForm):
    sections = (Section("Instrument", ["name", "serial", "kind", "measuring_range", "notes"]), CALIBRATION)

    class Meta:
        model = Instrument
        fields = "__all__"


class QuantityForm(RecordForm):
    sections = (
        Section("Quantity", ["name", "label", "unit"]),
        Section("Plausible range", ["minimum", "maximum"], "A new reading outside this range is refused as a typo."),
    )

    class Meta:
        model = Quantity
        fields = "__all__"
