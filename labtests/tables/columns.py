"""The columns of the canonical tables, with their units and limits."""

from dataclasses import dataclass

# No number that is read from a file, stored or analysed is larger.
LARGEST = 1e15


@dataclass(frozen=True)
class Column:
    """A numeric column. Values outside `minimum` and `maximum`, both included, are not plausible."""

    name: str
    label: str
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def objection(self, value: float) -> str | None:
        """Why `value` cannot be right, or None where it can."""
        unit = f" {self.unit}" if self.unit not in ("", "fraction") else ""
        if self.minimum is not None and value < self.minimum:
            return f"{value:.12g} is below the lowest plausible value, {self.minimum:.12g}{unit}."
        if self.maximum is not None and value > self.maximum:
            return f"{value:.12g} is above the highest plausible value, {self.maximum:.12g}{unit}."
        return None


def _by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


STRESSES = _by_name(
    Column("ambient_c", "Ambient temperature", "°C", -200, 600),
    Column("junction_c", "Junction temperature", "°C", -200, 600),
    Column("case_c", "Case temperature", "°C", -200, 600),
    Column("capacitor_c", "Capacitor temperature", "°C", -200, 600),
    Column("rh_pct", "Relative humidity", "%", 0, 100),
    Column("current_ma", "Current", "mA", 0, 1e6),
    Column("voltage_v", "Voltage", "V", 0, 1e6),
)

# Nearest to the ageing part first: the order in which to choose when a study records several.
TEMPERATURES = ("junction_c", "case_c", "ambient_c", "capacitor_c")

# How a stage switches the lamps and cycles the chamber.
STAGE_SETTINGS = _by_name(
    Column("on_min", "Time on", "min", 0, 1e7),
    Column("off_min", "Time off", "min", 0, 1e7),
    Column("cycle_min_c", "Thermal cycle, coldest", "°C", -200, 600),
    Column("cycle_max_c", "Thermal cycle, hottest", "°C", -200, 600),
    Column("cycles_per_day", "Thermal cycles", "per day", 0, 1e5),
)
THERMAL_CYCLE = ("cycle_min_c", "cycle_max_c", "cycles_per_day")

# All that a stage can say about how its lamps are run.
CONDITIONS = STRESSES | STAGE_SETTINGS

QUANTITIES = _by_name(
    Column("flux_lm", "Luminous flux", "lm", 0, 1e7),
    Column("maintenance", "Maintenance", "fraction", 0, 2),
    Column("maintenance_pct", "Maintenance", "%", 0, 200),
    Column("u_prime", "u′", "", 0, 0.7),
    Column("v_prime", "v′", "", 0, 0.7),
    Column("delta_uv", "Colour shift Δu′v′", "", 0, 1),
    Column("cct_k", "Colour temperature", "K", 500, 100_000),
    Column("cri", "Colour rendering index", "", -100, 100),
    Column("power_w", "Power", "W", 0, 1e5),
    Column("forward_v", "Forward voltage", "V", 0, 2000),
    Column("esr_ohm", "Capacitor ESR", "Ω", 0, 1e6),
)

# Where a lamp came into its group's profile. Its own hours count from there.
JOINED = Column("joined_at_h", "Joined at profile hour", "h", 0, 1e7)

# What a table can say of a group: whether it is a reference, and how many times its stages run.
GROUP_KIND = "group_kind"
LOOPS = Column("loops", "Loops", "", 1, 10_000)

READING_KEYS = ("lamp", "group", "product", "count", "hours", "cycles", "replicate")
FAILURE_COLUMNS = ("lamp", "group", "product", "count", "last_ok", "failed_by", "mode", "subsystem")
STAGE_KEYS = ("group", "duration_h")
TEXT_COLUMNS = frozenset({"lamp", "group", "product", "mode", "subsystem", GROUP_KIND})

# No quantity may take one of these names.
RESERVED = frozenset({*READING_KEYS, *FAILURE_COLUMNS, *STAGE_KEYS, *CONDITIONS, JOINED.name, GROUP_KIND, LOOPS.name})
